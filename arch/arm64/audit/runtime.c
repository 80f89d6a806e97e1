// SPDX-License-Identifier: MIT
/* What AArch64 adds to the runtime of `audit verify`. */

/* libgcc's own would bring a constructor that asks the kernel. The driver sets this one. */
_Bool __aarch64_have_lse_atomics;

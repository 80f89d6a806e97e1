/* SPDX-License-Identifier: MIT */
/* Claims the names that begin with "atomic", once for each flavour that defines them. No guard. */

#ifdef __KATOMIC_FLAVOUR
#error "katomic: the Linux, Xen and unprefixed QEMU flavours share names; include only one"
#elif defined(atomic_fetch_add)
#error "katomic: <stdatomic.h> or the host's own atomics use these names; import with --prefix"
#endif
#define __KATOMIC_FLAVOUR

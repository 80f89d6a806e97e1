/* SPDX-License-Identifier: MIT */
/* The smallest port: one fence. */
#define __katomic_arch_mb() __atomic_thread_fence(__ATOMIC_SEQ_CST)

/* SPDX-License-Identifier: MIT */
/* POWER fences. */
#ifndef __KATOMIC_PPC64_BARRIER_H
#define __KATOMIC_PPC64_BARRIER_H

/* The only one that orders a store before a later load. */
#define __katomic_arch_mb() __asm__ __volatile__("sync" : : : "memory")
/* LWSYNC orders the other three pairs, so it serves on both sides. */
#define __katomic_arch_acquire() __asm__ __volatile__("lwsync" : : : "memory")
#define __katomic_arch_release() __asm__ __volatile__("lwsync" : : : "memory")

/* Lowers this thread's priority, then restores it. */
#define __katomic_pause() __asm__ __volatile__("or 1,1,1\n\tor 2,2,2" :)

#endif /* __KATOMIC_PPC64_BARRIER_H */

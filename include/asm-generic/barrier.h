/* SPDX-License-Identifier: MIT */
/* Fences. A port must define __katomic_arch_mb(); each weaker one defaults to a stronger. */
#ifndef __KATOMIC_GENERIC_BARRIER_H
#define __KATOMIC_GENERIC_BARRIER_H

#ifndef __katomic_arch_acquire
#define __katomic_arch_acquire() __katomic_arch_mb()
#endif
#ifndef __katomic_arch_release
#define __katomic_arch_release() __katomic_arch_mb()
#endif
#ifndef __katomic_arch_wmb
#define __katomic_arch_wmb() __katomic_arch_release()
#endif

#ifdef CONFIG_KATOMIC_SMP
#define __katomic_mb() __katomic_arch_mb()
#define __katomic_wmb() __katomic_arch_wmb()
#define __katomic_acquire_fence() __katomic_arch_acquire()
#define __katomic_release_fence() __katomic_arch_release()
#else
/* One CPU: only the compiler can reorder. */
#define __katomic_mb() __katomic_barrier()
#define __katomic_wmb() __katomic_barrier()
#define __katomic_acquire_fence() __katomic_barrier()
#define __katomic_release_fence() __katomic_barrier()
#endif

/* The two sides of a relaxed operation that make it one of order o. */
#define __katomic_fence_before(o)                                                   \
	__katomic_order(o)((void)0, __katomic_barrier(), __katomic_release_fence(), \
			   __katomic_mb(), __katomic_mb())
#define __katomic_fence_after(o)                                                    \
	__katomic_order(o)((void)0, __katomic_acquire_fence(), __katomic_barrier(), \
			   __katomic_mb(), __katomic_mb())

/* Tells the CPU that it is spinning. Not a compiler barrier. */
#ifndef __katomic_pause
#define __katomic_pause() __asm__ __volatile__("")
#endif

/* Waits until *p may no longer hold seen. It may return early. */
#ifndef __katomic_wait
#define __katomic_wait(w, p, seen) ((void)(p), (void)(seen), __extension__({ __katomic_pause(); }))
#endif

#endif /* __KATOMIC_GENERIC_BARRIER_H */

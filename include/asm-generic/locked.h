/* SPDX-License-Identifier: MIT */
/* The locked back end: every update runs with interrupts masked, under a lock hashed from p. */
#ifndef __KATOMIC_GENERIC_LOCKED_H
#define __KATOMIC_GENERIC_LOCKED_H

#include <asm-generic/section.h>

#define __KATOMIC_LOCK_FREE 0
#ifdef CONFIG_KATOMIC_SMP
#define __KATOMIC_BACKEND "hashed locks"
#else
#define __KATOMIC_BACKEND "masked interrupts"
#endif

/* Such an operation has a full fence on each side. */
#define __katomic_mb_before_seq_cst() __katomic_barrier()
#define __katomic_mb_after_seq_cst() __katomic_barrier()

/* clang-format off */
/* The lock orders only its own holders. Readers take none, so the order comes from fences. */
#define __katomic_update(w, o, p, guard, next) __extension__({			\
	unsigned long __flags;							\
	__katomic_bool __did;							\
	__katomic_u##w __old;							\
										\
	__katomic_fence_before_section(o);					\
	__flags = __katomic_enter(p);						\
	__old = __katomic_fenced_read(w, _relaxed, p);				\
	__did = (guard);							\
	if (__did)								\
		__katomic_fenced_set(w, _relaxed, p, next);			\
	__katomic_leave(p, __flags);						\
	/* Only _seq_cst holds after a failure. */				\
	if (__katomic_order(o)(__did, __did, __did, __did, 1))			\
		__katomic_fence_after_section(o);				\
	__old;									\
})

#define __katomic_cas(w, o, p, seen, expected, i)				\
	(((seen) = __katomic_update(w, o, p, __old == (__katomic_u##w)(expected), i)) == \
	 (__katomic_u##w)(expected))

#define __katomic_locked_read(w, o, p) __extension__({				\
	unsigned long __flags = __katomic_enter(p);				\
	__katomic_u##w __whole = __katomic_fenced_read(w, _relaxed, p);		\
										\
	__katomic_leave(p, __flags);						\
	__katomic_fence_after_section(o);					\
	__whole;								\
})

#define __katomic_locked_set(w, o, p, i) ((void)__katomic_xchg(w, o, p, i))

/* A value wider than a register would tear outside the section. */
#if __SIZEOF_LONG__ == 8
#define __katomic_if_tears(w, locked, plain) plain
#else
#define __katomic_if_tears(w, locked, plain) __katomic_if64(w, locked, plain)
#endif

#define __katomic_read(w, o, p) \
	__katomic_if_tears(w, __katomic_locked_read, __katomic_fenced_read)(w, o, p)

#ifdef CONFIG_KATOMIC_SMP
/* A plain store could land between another CPU's load and store, and be lost. */
#define __katomic_set __katomic_locked_set
#else
#define __katomic_set(w, o, p, i) \
	__katomic_if_tears(w, __katomic_locked_set, __katomic_fenced_set)(w, o, p, i)
#endif
/* clang-format on */

#endif /* __KATOMIC_GENERIC_LOCKED_H */

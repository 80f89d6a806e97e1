/* SPDX-License-Identifier: MIT */
/* 128-bit primitives, all from one compare-and-swap. Operands are __katomic_any128. */
#ifndef __KATOMIC_GENERIC_ATOMIC128_H
#define __KATOMIC_GENERIC_ATOMIC128_H

/* clang-format off */
#ifdef __katomic_cas128
#define __KATOMIC_LOCK_FREE_128 1
#define __katomic_fence_after128 __katomic_fence_after
#else
#include <asm-generic/section.h>

#define __KATOMIC_LOCK_FREE_128 0
#define __katomic_fence_after128 __katomic_fence_after_section

/* Stores i if *p holds value. Leaves the value found there, and yields whether it stored. */
#define __katomic_cas128(o, p, value, i) __extension__({			\
	__katomic_u64 __first, __second;					\
	__katomic_bool __equal;							\
	unsigned long __flags;							\
										\
	__katomic_fence_before_section(o);					\
	__flags = __katomic_enter(p);						\
	__first = (p)->__first;							\
	__second = (p)->__second;						\
	__equal = __first == (value).__first && __second == (value).__second;	\
	if (__equal) {								\
		(p)->__first = (i).__first;					\
		(p)->__second = (i).__second;					\
	}									\
	__katomic_leave(p, __flags);						\
	if (__equal)								\
		__katomic_fence_after128(o);					\
	(value).__first = __first;						\
	(value).__second = __second;						\
	__equal;								\
})
#endif

/* By halves: a structure copy could become a call to memcpy(). */
#define __katomic_copy128(to, from) \
	((void)((to).__first = (from).__first, (to).__second = (from).__second))

#define __katomic_try_cmpxchg128(o, p, old, i) __extension__({			\
	__katomic_any128 __value;						\
	__katomic_bool __stored;						\
										\
	__katomic_copy128(__value, *(old));					\
	__stored = __katomic_cas128(o, p, __value, *(i));			\
	if (__katomic_unlikely(!__stored))					\
		__katomic_copy128(*(old), __value);				\
	__stored;								\
})

/* Swaps zero for zero. That fails as a rule, and a failure has no order, hence the fence. */
#define __katomic_read128(o, p, result) do {					\
	__katomic_any128 __zero;						\
										\
	__zero.__first = __zero.__second = 0;					\
	__katomic_copy128(*(result), __zero);					\
	(void)__katomic_cas128(_relaxed, p, *(result), __zero);			\
	__katomic_fence_after128(o);						\
} while (0)

#define __katomic_set128(o, p, i) do {						\
	__katomic_any128 __guess;						\
										\
	__guess.__first = __guess.__second = 0;					\
	while (!__katomic_cas128(o, p, __guess, *(i)))				\
		;								\
} while (0)
/* clang-format on */

#endif /* __KATOMIC_GENERIC_ATOMIC128_H */

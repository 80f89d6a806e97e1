/* SPDX-License-Identifier: MIT */
/*
 * Updates that give up, for memory that a guest can write too. They yield false on a timeout, and
 * then have stored and ordered nothing. At least one try is made.
 *
 * __katomic_weak_cas(w, p, seen, expected, i) is one relaxed try that may fail for no reason. A
 * back end without it has no loop inside its compare-and-swap.
 */
#ifndef __KATOMIC_GENERIC_BOUNDED_H
#define __KATOMIC_GENERIC_BOUNDED_H

/* clang-format off */
#ifdef __katomic_weak_cas
/* Ends when the swap is made or the comparison has failed; *old receives the value found. */
#define __katomic_bounded_cmpxchg(w, p, old, i, tries) __extension__({		\
	__katomic_u##w __seen, __expected = (__katomic_u##w)*(old);		\
	__katomic_bool __done;							\
										\
	/* Fully ordered even when it fails, with no store to carry a release. */ \
	__katomic_mb();								\
	do {									\
		__done = __katomic_weak_cas(w, p, __seen, __expected, i) ||	\
			 __seen != __expected;					\
	} while (!__done && (tries)-- > 1);					\
	if (__done)								\
		__katomic_mb();							\
	*(old) = (__katomic_value_type(*(old)))__seen;				\
	__done;									\
})
#else
#define __katomic_weak_cas(w, p, ...) __katomic_cas(w, _relaxed, p, __VA_ARGS__)
#define __katomic_bounded_cmpxchg(w, p, old, i, tries)				\
	((void)(tries), *(old) = (__katomic_value_type(*(old)))			\
		__katomic_strict_cmpxchg(w, p, (__katomic_u##w)*(old), i), 1)
#endif

/* Stores next(old, i), leaving the old value in old. */
#define __katomic_bounded_update(w, o, p, old, next, i, tries) __extension__({	\
	__katomic_bool __done;							\
										\
	__katomic_fence_before(o);						\
	(old) = __katomic_read(w, _relaxed, p);					\
	do {									\
		__katomic_u##w __then = (__katomic_u##w)(old);			\
		__katomic_u##w __with = (__katomic_u##w)next(__then, i);	\
										\
		__done = __katomic_weak_cas(w, p, old, __then, __with);		\
	} while (!__done && (tries)-- > 1);					\
	if (__done)								\
		__katomic_fence_after(o);					\
	__done;									\
})

/* Bit operations. Where one instruction does the whole update, exact runs and cannot time out. */
#ifdef __KATOMIC_WAIT_FREE_BITS
#define __katomic_bounded_void(w, exact, p, next, mask, tries) \
	((void)(tries), (void)exact(w, _relaxed, _void, p, mask), 1)
#define __katomic_bounded_test(w, exact, bit, oldbit, p, next, mask, tries) \
	((void)(tries), (void)(mask), *(oldbit) = exact(w, _full, p, bit), 1)
#else
#define __katomic_bounded_void(w, exact, p, next, mask, tries) __extension__({	\
	__katomic_u##w __word;							\
										\
	__katomic_bounded_update(w, _relaxed, p, __word, next, mask, tries);	\
})
#define __katomic_bounded_test(w, exact, bit, oldbit, p, next, mask, tries) __extension__({ \
	__katomic_u##w __word;							\
	__katomic_bool __in_time = __katomic_bounded_update(w, _full, p, __word, next, mask, tries); \
										\
	*(oldbit) = (__word & (mask)) != 0;					\
	__in_time;								\
})
#endif
/* clang-format on */

#endif /* __KATOMIC_GENERIC_BOUNDED_H */

/* SPDX-License-Identifier: MIT */
/*
 * The core primitives, for a back end that lacks them. All that it must have is
 * __katomic_cmpxchg_relaxed(w, p, expected, i), or __katomic_cas() itself.
 *
 * Primitives are only expanded inside inline functions, on plain variables, so they may evaluate
 * an argument more than once. Values are unsigned, so arithmetic wraps.
 */
#ifndef __KATOMIC_GENERIC_ATOMIC_H
#define __KATOMIC_GENERIC_ATOMIC_H

/* clang-format off */
#define __katomic_volatile(p) (*(volatile __typeof__(*(p)) *)(p))

#define __katomic_fenced_read(w, o, p) __extension__({				\
	__katomic_u##w __loaded = (__katomic_u##w)__katomic_volatile(p);	\
										\
	__katomic_fence_after(o);						\
	__loaded;								\
})

#define __katomic_fenced_set(w, o, p, i) __extension__({			\
	__katomic_fence_before(o);						\
	(void)(__katomic_volatile(p) = (__katomic_value_type(*(p)))(i));	\
})

#ifndef __katomic_read
#define __katomic_read __katomic_fenced_read
#endif
#ifndef __katomic_set
#define __katomic_set __katomic_fenced_set
#endif

/* Stores i if *p holds expected. Puts the value found in seen, and yields whether it stored. */
#ifndef __katomic_cas
#define __katomic_cas(w, o, p, seen, expected, i) __extension__({		\
	__katomic_u##w __wanted = (__katomic_u##w)(expected);			\
										\
	__katomic_fence_before(o);						\
	(seen) = __katomic_cmpxchg_relaxed(w, p, __wanted, (__katomic_u##w)(i));\
	__katomic_fence_after(o);						\
	(seen) == __wanted;							\
})
#endif

#define __katomic_cmpxchg(w, o, p, expected, i) __extension__({			\
	__katomic_u##w __seen;							\
										\
	(void)__katomic_cas(w, o, p, __seen, expected, i);			\
	__seen;									\
})

/* The same, for a caller that may retry, and reads seen only after a failure. */
#ifndef __katomic_try_cas
#define __katomic_try_cas __katomic_cas
#endif

/* *old may be shared, so it is written only on failure. */
#ifndef __katomic_try_cmpxchg
#define __katomic_try_cmpxchg(w, o, p, old, i) __extension__({			\
	__katomic_u##w __seen, __expected = (__katomic_u##w)*(old);		\
	__katomic_bool __stored = __katomic_try_cas(w, o, p, __seen, __expected, i); \
										\
	if (__katomic_unlikely(!__stored))					\
		*(old) = (__katomic_value_type(*(old)))__seen;			\
	__stored;								\
})
#endif

/* A cmpxchg that is fully ordered when it fails, too. With no store then, it needs both fences. */
#define __katomic_fenced_cmpxchg_with(cas, w, p, expected, i) __extension__({	\
	__katomic_u##w __found;							\
										\
	__katomic_mb();								\
	(void)cas(w, _relaxed, p, __found, expected, i);			\
	__katomic_mb();								\
	__found;								\
})

#ifndef __katomic_strict_cmpxchg
#define __katomic_strict_cmpxchg(...) __katomic_fenced_cmpxchg_with(__katomic_cas, __VA_ARGS__)
#endif

#ifdef CONFIG_KATOMIC_BACKOFF
/* The wait leaves old stale, so it is read again. */
#define __katomic_backoff(w, p, old, pauses) do {				\
	unsigned int __left;							\
										\
	for (__left = (pauses); __left; __left--)				\
		__katomic_pause();						\
	if ((pauses) <= CONFIG_KATOMIC_BACKOFF_LIMIT / 2)			\
		(pauses) *= 2;							\
	(old) = __katomic_read(w, _relaxed, p);					\
} while (0)
#else
#define __katomic_backoff(w, p, old, pauses) ((void)(pauses))
#endif

/*
 * Yields result, an expression in __old, in __did (whether it stored), and in __with, which is next
 * even if the guard failed.
 */
#define __katomic_cas_loop(cas, result, w, o, p, guard, next) __extension__({	\
	__katomic_u##w __old = __katomic_read(w, _relaxed, p), __with;		\
	__katomic_bool __did __katomic_unused = 0;				\
	unsigned int __pauses = 1;						\
										\
	while (__with = (__katomic_u##w)(next), __katomic_likely(guard)) {	\
		__katomic_u##w __then = __old;					\
										\
		if (__katomic_likely(cas(w, o, p, __old, __then, __with))) {	\
			/* Said so that the caller need not test it again. */	\
			if (!(guard))						\
				__builtin_unreachable();			\
			__did = 1;						\
			break;							\
		}								\
		__katomic_backoff(w, p, __old, __pauses);			\
	}									\
	result;									\
})

/* The loop of an operation that has no operand, such as _dec_if_positive. */
#define __katomic_cas_guarded(cas, result, op, w, o, p) \
	__katomic_cas_loop(cas, result, w, o, p, __katomic_guard##op(w, __old), __katomic_next##op(__old))

/* The caller wants the difference, so the compiler cancels the addition. */
#define __katomic_cas_dec_if_positive(cas, ...) \
	__katomic_cas_guarded(cas, __with + 1, _dec_if_positive, __VA_ARGS__)

/*
 * Stores next if guard holds, both being expressions in __old, and yields the old value. When the
 * guard fails there is no order.
 */
#ifndef __katomic_update
#define __katomic_update(...) __katomic_cas_loop(__katomic_cas, __old, __VA_ARGS__)
#endif

/* Subtracts i from an int. Yields whether that was greater, and sets equal to whether it was i. */
#ifndef __katomic_sub_exceeds
#define __katomic_sub_exceeds(o, p, equal, i) __extension__({			\
	__katomic_u32 __minuend = __katomic_sub(32, o, _fetch, p, i);		\
										\
	(equal) = __minuend == (i);						\
	(int)__minuend > (int)(i);						\
})
#endif

/* Fences that make a relaxed read-modify-write fully ordered. */
#ifndef __katomic_mb_beside_atomic
#define __katomic_mb_beside_atomic() __katomic_mb()
#endif

/* The same for one of order _seq_cst, which may have a full fence on that side already. */
#ifndef __katomic_mb_before_seq_cst
#define __katomic_mb_before_seq_cst() __katomic_mb_beside_atomic()
#endif
#ifndef __katomic_mb_after_seq_cst
#define __katomic_mb_after_seq_cst() __katomic_mb_beside_atomic()
#endif

/* A store of order o, and then a full fence. */
#ifndef __katomic_store_mb
#define __katomic_store_mb(w, o, p, i) __extension__({				\
	__katomic_set(w, o, p, i);						\
	__katomic_mb();								\
})
#endif

/* Whether an acquiring load is cheap enough to poll with, rather than fencing after the wait. */
#ifndef __KATOMIC_POLL_WITH_ACQUIRE
#define __KATOMIC_POLL_WITH_ACQUIRE 0
#endif

#ifndef __KATOMIC_LOCK_FREE
#define __KATOMIC_LOCK_FREE 1
#endif
#ifndef __KATOMIC_BACKEND
#define __KATOMIC_BACKEND "compare-and-swap"
#endif
/* clang-format on */

#endif /* __KATOMIC_GENERIC_ATOMIC_H */

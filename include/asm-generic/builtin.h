/* SPDX-License-Identifier: MIT */
/*
 * The compiler's __atomic builtins, relaxed, between the port's fences. Their own orders do not
 * serve: C11 has nothing as strong as "fully ordered".
 */
#ifndef __KATOMIC_GENERIC_BUILTIN_H
#define __KATOMIC_GENERIC_BUILTIN_H

#define __KATOMIC_BACKEND "compiler builtins"

/* gcc would call helpers in libgcc, which a kernel does not link. */
#if defined(__aarch64__) && !defined(__clang__)
#pragma GCC target("no-outline-atomics")
#endif

/* clang-format off */
#define __katomic_builtin_operand(w, p) ((volatile __katomic_aligned##w *)__katomic_unconst(p))

typedef __katomic_any8 __katomic_aligned8;
typedef __katomic_any16 __katomic_aligned16;
typedef __katomic_any32 __katomic_aligned32;
typedef __katomic_any64 __attribute__((__aligned__(8))) __katomic_aligned64;

#define __katomic_builtin(w, o, call) __extension__({				\
	__katomic_u##w __result;						\
										\
	__katomic_fence_before(o);						\
	__result = (call);							\
	/* Dropped, it may become a read that an acquire fence does not order. */ \
	if (__katomic_order(o)(0, 1, 0, 0, 0))					\
		__asm__ __volatile__("" : : "r"(__result));			\
	__katomic_fence_after(o);						\
	__result;								\
})

#define __katomic_read(w, o, p) \
	__katomic_builtin(w, o, __atomic_load_n(__katomic_builtin_operand(w, p), __ATOMIC_RELAXED))

#define __katomic_set(w, o, p, i) __extension__({				\
	__katomic_fence_before(o);						\
	__atomic_store_n(__katomic_builtin_operand(w, p), i, __ATOMIC_RELAXED);	\
})

#define __katomic_builtin_rmw(w, o, builtin, p, i) \
	__katomic_builtin(w, o, builtin(__katomic_builtin_operand(w, p), i, __ATOMIC_RELAXED))

#define __katomic_builtin_op(op, w, o, f, p, i)					\
	__katomic_result_from_old(w, f, __katomic_builtin_rmw(w, o, __atomic_fetch##op, p, i), \
				  __katomic_next##op, i)

#define __katomic_add(...) __katomic_builtin_op(_add, __VA_ARGS__)
#define __katomic_sub(...) __katomic_builtin_op(_sub, __VA_ARGS__)
#define __katomic_and(...) __katomic_builtin_op(_and, __VA_ARGS__)
#define __katomic_or(...) __katomic_builtin_op(_or, __VA_ARGS__)
#define __katomic_xor(...) __katomic_builtin_op(_xor, __VA_ARGS__)
#define __katomic_xchg(w, o, p, i) __katomic_builtin_rmw(w, o, __atomic_exchange_n, p, i)

#define __katomic_builtin_cas(w, o, p, weak, seen, expected, i) __extension__({	\
	__katomic_aligned##w __value = (__katomic_u##w)(expected);		\
	__katomic_bool __swapped;						\
										\
	(seen) = __katomic_builtin(w, o, (__swapped = __atomic_compare_exchange_n( \
		__katomic_builtin_operand(w, p), &__value, i, weak, __ATOMIC_RELAXED, \
		__ATOMIC_RELAXED), __value));					\
	__swapped;								\
})

#define __katomic_cas(w, o, p, ...) __katomic_builtin_cas(w, o, p, 0, __VA_ARGS__)
#define __katomic_weak_cas(w, p, ...) __katomic_builtin_cas(w, _relaxed, p, 1, __VA_ARGS__)
/* clang-format on */

#endif /* __KATOMIC_GENERIC_BUILTIN_H */

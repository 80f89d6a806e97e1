/* SPDX-License-Identifier: MIT */
/*
 * The compiler's __atomic builtins, relaxed, between the port's fences. Their own orders do not
 * serve: C11 has nothing as strong as "fully ordered".
 */
#ifndef __KATOMIC_GENERIC_BUILTIN_H
#define __KATOMIC_GENERIC_BUILTIN_H

#define __KATOMIC_BACKEND "compiler builtins"

/* Such an operation has a full fence on each side. */
#define __katomic_mb_before_seq_cst() __katomic_barrier()
#define __katomic_mb_after_seq_cst() __katomic_barrier()

/* clang-format off */
#define __katomic_builtin_operand(w, p) ((volatile __katomic_aligned##w *)__katomic_unconst(p))

typedef __katomic_any8 __katomic_aligned8;
typedef __katomic_any16 __katomic_aligned16;
typedef __katomic_any32 __katomic_aligned32;
typedef __katomic_any64 __attribute__((__aligned__(8))) __katomic_aligned64;

#define __katomic_direct_rmw(w, builtin, p, i) __atomic##builtin(p, i, __ATOMIC_RELAXED)
#define __katomic_direct_cas(w, p, old, i, weak) \
	__atomic_compare_exchange_n(p, old, i, weak, __ATOMIC_RELAXED, __ATOMIC_RELAXED)

/*
 * For AArch64 Linux both compilers would call helpers in libgcc, which a kernel does not link. A
 * header can stop gcc, but clang only in a function of its own that is never inlined.
 */
#if defined(__aarch64__) && defined(__clang__) && defined(__linux__) && !defined(__ARM_FEATURE_ATOMICS)
#define __katomic_helper \
	static __attribute__((__noinline__, __unused__, __target__("no-outline-atomics")))
#define __katomic_define_rmw(w, builtin)					\
	__katomic_helper __katomic_u##w						\
	__katomic_helper##builtin##w(volatile __katomic_aligned##w *p, __katomic_u##w i) \
	{									\
		return __katomic_direct_rmw(w, builtin, p, i);			\
	}
#define __katomic_define_cas(w, weak)						\
	__katomic_helper __katomic_bool						\
	__katomic_helper_cas##w##_##weak(volatile __katomic_aligned##w *p,	\
					 __katomic_aligned##w *old, __katomic_u##w i) \
	{									\
		__katomic_aligned##w seen = *old;				\
		__katomic_bool stored = __katomic_direct_cas(w, p, &seen, i, weak); \
										\
		*old = seen;							\
		return stored;							\
	}
#define __katomic_define_helpers(w)						\
	__katomic_define_rmw(w, _fetch_add) __katomic_define_rmw(w, _fetch_sub)	\
	__katomic_define_rmw(w, _fetch_and) __katomic_define_rmw(w, _fetch_or)	\
	__katomic_define_rmw(w, _fetch_xor) __katomic_define_rmw(w, _exchange_n) \
	__katomic_define_cas(w, 0) __katomic_define_cas(w, 1)

__katomic_define_helpers(8)
__katomic_define_helpers(16)
__katomic_define_helpers(32)
__katomic_define_helpers(64)

#define __katomic_relaxed_rmw(w, builtin, p, i) __katomic_helper##builtin##w(p, (__katomic_u##w)(i))
#define __katomic_relaxed_cas(w, p, old, i, weak) \
	__katomic_helper_cas##w##_##weak(p, old, (__katomic_u##w)(i))
#else
#if defined(__aarch64__) && !defined(__clang__)
#pragma GCC target("no-outline-atomics")
#endif
#define __katomic_relaxed_rmw __katomic_direct_rmw
#define __katomic_relaxed_cas __katomic_direct_cas
#endif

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
	__katomic_builtin(w, o, __katomic_relaxed_rmw(w, builtin, __katomic_builtin_operand(w, p), i))

#define __katomic_builtin_op(op, w, o, f, p, i)					\
	__katomic_result_from_old(w, f, __katomic_builtin_rmw(w, o, _fetch##op, p, i), \
				  __katomic_next##op, i)

#define __katomic_add(...) __katomic_builtin_op(_add, __VA_ARGS__)
#define __katomic_sub(...) __katomic_builtin_op(_sub, __VA_ARGS__)
#define __katomic_and(...) __katomic_builtin_op(_and, __VA_ARGS__)
#define __katomic_or(...) __katomic_builtin_op(_or, __VA_ARGS__)
#define __katomic_xor(...) __katomic_builtin_op(_xor, __VA_ARGS__)
#define __katomic_xchg(w, o, p, i) __katomic_builtin_rmw(w, o, _exchange_n, p, i)

#define __katomic_builtin_cas(w, o, p, weak, seen, expected, i) __extension__({	\
	__katomic_aligned##w __value = (__katomic_u##w)(expected);		\
	__katomic_bool __swapped;						\
										\
	(seen) = __katomic_builtin(w, o, (__swapped = __katomic_relaxed_cas(	\
		w, __katomic_builtin_operand(w, p), &__value, i, weak), __value)); \
	__swapped;								\
})

#define __katomic_cas(w, o, p, ...) __katomic_builtin_cas(w, o, p, 0, __VA_ARGS__)
#define __katomic_weak_cas(w, p, ...) __katomic_builtin_cas(w, _relaxed, p, 1, __VA_ARGS__)
/* clang-format on */

#endif /* __KATOMIC_GENERIC_BUILTIN_H */

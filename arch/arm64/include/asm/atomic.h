/* SPDX-License-Identifier: MIT */
/* The AArch64 back ends: LSE, exclusives, or whichever the CPU has. */
#ifndef __KATOMIC_ARM64_ATOMIC_H
#define __KATOMIC_ARM64_ATOMIC_H

#include "llsc.h"
#include "lse.h"

/* clang-format off */
#if defined(CONFIG_KATOMIC_ARM64_LSE)
#define __katomic_pick(lse, llsc) lse
#define __KATOMIC_WAIT_FREE_BITS
#elif defined(CONFIG_KATOMIC_ARM64_AUTO)
#define __katomic_pick(lse, llsc) (__katomic_likely(__katomic_has_feature) ? (lse) : (llsc))
#else
#define __katomic_pick(lse, llsc) llsc
#endif

#define __KATOMIC_BACKEND __katomic_pick("LSE", "LL/SC")
#define __KATOMIC_POLL_WITH_ACQUIRE 1

#define __katomic_load_acquire(w, o, p) __extension__({				\
	__katomic_u##w __loaded;						\
										\
	__asm__ __volatile__("ldar" __katomic_suffix(w) " " __katomic_reg(w, val) ", %[v]" \
			     : [val] "=r"(__loaded) : [v] "Q"(*(p)) : "memory"); \
	__loaded;								\
})

#define __katomic_store_release(w, o, p, i) __extension__({			\
	__asm__ __volatile__("stlr" __katomic_suffix(w) " " __katomic_reg(w, val) ", %[v]" \
			     : [v] "=Q"(*(p)) : [val] "rZ"(__katomic_extend(w, i)) : "memory"); \
})

#define __katomic_read(w, o, p) \
	__katomic_hardware(o)(__katomic_fenced_read, __katomic_load_acquire, , , )(w, o, p)
#define __katomic_set(w, o, p, i) \
	__katomic_hardware(o)(__katomic_fenced_set, , __katomic_store_release, , )(w, o, p, i)

#define __katomic_either(op, ...) \
	__katomic_pick(__katomic_lse##op(__VA_ARGS__), __katomic_llsc##op(__VA_ARGS__))

#define __katomic_add(...) __katomic_either(_add, __VA_ARGS__)
#define __katomic_sub(...) __katomic_either(_sub, __VA_ARGS__)
#define __katomic_and(...) __katomic_either(_and, __VA_ARGS__)
#define __katomic_andnot(...) __katomic_either(_andnot, __VA_ARGS__)
#define __katomic_or(...) __katomic_either(_or, __VA_ARGS__)
#define __katomic_xor(...) __katomic_either(_xor, __VA_ARGS__)
#define __katomic_xchg(...) __katomic_either(_xchg, __VA_ARGS__)
#define __katomic_cas(...) __katomic_either(_cas, __VA_ARGS__)
#define __katomic_try_cas(...) __katomic_either(_try_cas, __VA_ARGS__)
#define __katomic_cas128(...) __katomic_either(_cas128, __VA_ARGS__)

#define __katomic_strict_cmpxchg(w, p, expected, i)				\
	__katomic_pick(__katomic_lse_strict_cmpxchg(w, p, expected, i),		\
		       __katomic_fenced_cmpxchg_with(__katomic_llsc_cas, w, p, expected, i))

#ifndef CONFIG_KATOMIC_ARM64_LSE
#define __katomic_weak_cas(w, p, ...)						\
	__katomic_pick(__katomic_lse_cas(w, _relaxed, p, __VA_ARGS__),		\
		       __katomic_llsc_weak_cas(w, p, __VA_ARGS__))
#endif

/* LSE has no conditional updates, so that side loops around CAS. */
#define __katomic_update(...) __katomic_cas_loop(__katomic_lse_try_cas, __old, __VA_ARGS__)
#define __katomic_conditional(op, ...) \
	__katomic_pick(__katomic_generic##op(__VA_ARGS__), __katomic_llsc##op(__VA_ARGS__))

#define __katomic_add_unless(...) __katomic_conditional(_add_unless, __VA_ARGS__)
#define __katomic_inc_not_zero(...) __katomic_conditional(_inc_not_zero, __VA_ARGS__)
#define __katomic_inc_unless_negative(...) __katomic_conditional(_inc_unless_negative, __VA_ARGS__)
#define __katomic_dec_unless_positive(...) __katomic_conditional(_dec_unless_positive, __VA_ARGS__)
#define __katomic_dec_if_positive(...)						\
	__katomic_pick(__katomic_cas_dec_if_positive(__katomic_lse_try_cas, __VA_ARGS__), \
		       __katomic_llsc_dec_if_positive(__VA_ARGS__))

/* gcc forgets the sign that the loop tested, and would test it again. */
#define __katomic_did(op, w, ...)						\
	__katomic_pick(__katomic_cas_guarded(__katomic_lse_try_cas, __did, op, w, __VA_ARGS__), \
		       __katomic_guard##op(w, __katomic_llsc##op(w, __VA_ARGS__)))
#define __katomic_did_inc_unless_negative(...) __katomic_did(_inc_unless_negative, __VA_ARGS__)
#define __katomic_did_dec_unless_positive(...) __katomic_did(_dec_unless_positive, __VA_ARGS__)
/* clang-format on */

#endif /* __KATOMIC_ARM64_ATOMIC_H */

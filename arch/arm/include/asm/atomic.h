/* SPDX-License-Identifier: MIT */
/* The AArch32 back ends: exclusives, ordered by DMB on ARMv7 and by LDAEX/STLEX on Armv8. */
#ifndef __KATOMIC_ARM_ATOMIC_H
#define __KATOMIC_ARM_ATOMIC_H

#include <asm-generic/llsc.h>

/* clang-format off */
#define __KATOMIC_BACKEND __katomic_pick("LDAEX/STLEX", "LDREX/STREX")
#ifdef CONFIG_KATOMIC_ARM_V8
#define __KATOMIC_POLL_WITH_ACQUIRE 1
#endif

#define __KATOMIC_DMB "	dmb	ish\n"

/*
 * What stands before the loop, its load and store, and what follows it on success and always.
 * ARMv7 has only the full fence. On Armv8 a full order is not LDAEX/STLEX: a later load could then
 * pass the store. The release orders what came before, the DMB the rest.
 *
 *							 relaxed acquire release full seq_cst
 */
#define __katomic_before_v7(o)  __katomic_hardware(o)("", "", __KATOMIC_DMB, __KATOMIC_DMB, __KATOMIC_DMB)
#define __katomic_load_v7(o)    "ldrex"
#define __katomic_store_v7(o)   "strex"
#define __katomic_success_v7(o) __katomic_hardware(o)("", __KATOMIC_DMB, "", __KATOMIC_DMB, "")
#define __katomic_always_v7(o)  __katomic_hardware(o)("", "", "", "", __KATOMIC_DMB)

#define __katomic_before_v8(o)  __KATOMIC_V8
#define __katomic_load_v8(o)    __katomic_hardware(o)("ldrex", "ldaex", "ldrex", "ldrex", "ldaex")
#define __katomic_store_v8(o)   __katomic_hardware(o)("strex", "strex", "stlex", "stlex", "stlex")
#define __katomic_success_v8(o) __katomic_hardware(o)("", "", "", __KATOMIC_DMB, "")
#define __katomic_always_v8(o)  ""

#if !defined(CONFIG_KATOMIC_ARM_V8) && !defined(CONFIG_KATOMIC_ARM_AUTO)
#define __katomic_mb_before_seq_cst() __katomic_barrier()
#define __katomic_mb_after_seq_cst() __katomic_barrier()
#endif

/* A value as the exclusives name it, and its halves. Below 64 bits there is no high half. */
#define __katomic_whole(w, name) \
	__katomic_operand("", name) __katomic_if64(w, ", " __katomic_operand("H", name), "")
#define __katomic_low(w, name) __katomic_operand(__katomic_if64(w, "Q", ""), name)
#define __katomic_high(name) __katomic_operand("R", name)

/* An input by halves: they need no register pair, and each can be an immediate. */
#define __katomic_halves(w, name, x)						\
	[name##_low] "Ir"((__katomic_u32)__katomic_extend(w, x)),		\
	[name##_high] "Ir"(__katomic_if64(w, (__katomic_u32)((__katomic_u64)(x) >> 32), 0))

/* One more shape: as _compare, but a success yields nothing, so %[val] can take the status. */
#define __katomic_llsc_stored_try next
#define __katomic_llsc_outputs_try __katomic_llsc_outputs_compare
#define __katomic_llsc_clobbers_try __katomic_llsc_clobbers_compare

#define __katomic_if_try(shape) __katomic_if_try##shape
#define __katomic_if_try_in_place(yes, ...) __VA_ARGS__
#define __katomic_if_try_keep_old(yes, ...) __VA_ARGS__
#define __katomic_if_try_swap(yes, ...) __VA_ARGS__
#define __katomic_if_try_compare(yes, ...) __VA_ARGS__
#define __katomic_if_try_try(yes, ...) yes

#define __katomic_status(w, shape) __katomic_if_try(shape)(__katomic_low(w, val), "%[retry]")

#define __katomic_llsc_on(isa, w, o, shape, p, body, ...) __extension__({	\
	__katomic_u##w __val, __next __katomic_unused;				\
	/* R12 belongs to no pair; any other choice would spoil one. */		\
	__katomic_if64(w, register __katomic_u32 __retry __asm__("r12"), __katomic_u32 __retry) \
		__katomic_unused;						\
										\
	__asm__ __volatile__(							\
		__katomic_before##isa(o)					\
	"1:	" __katomic_load##isa(o) __katomic_suffix(w) " "		\
			__katomic_whole(w, val) ", %[v]\n"			\
		body								\
	"	" __katomic_store##isa(o) __katomic_suffix(w) " " __katomic_status(w, shape) ", " \
			__katomic_whole(w, __katomic_llsc_stored(shape)) ", %[v]\n" \
	"	cmp	" __katomic_status(w, shape) ", #0\n"			\
	"	bne	1b\n"							\
		__katomic_success##isa(o)					\
	"2:\n"									\
		__katomic_always##isa(o)					\
	: __katomic_llsc_outputs(shape), __katomic_if_try(shape)(, [retry] "=&r"(__retry),) \
	  [v] "+Q"(*(p))							\
	: __VA_ARGS__								\
	: __katomic_llsc_clobbers(shape, o));					\
	__val;									\
})

/* A relaxed loop is the same on both, so it needs no choice at run time. */
#define __katomic_llsc_either(...) \
	__katomic_pick(__katomic_llsc_on(_v8, __VA_ARGS__), __katomic_llsc_on(_v7, __VA_ARGS__))
#define __katomic_llsc_v7(...) __katomic_llsc_on(_v7, __VA_ARGS__)
#define __katomic_llsc(w, o, ...)						\
	__katomic_hardware(o)(__katomic_llsc_v7, __katomic_llsc_either, __katomic_llsc_either, \
			      __katomic_llsc_either, __katomic_llsc_either)(w, o, __VA_ARGS__)

#define __katomic_alu(w, low, high, target)					\
	"	" low " " __katomic_low(w, target) ", " __katomic_low(w, val) ", %[i_low]\n" \
	__katomic_if64(w,							\
	"	" high " " __katomic_high(target) ", " __katomic_high(val) ", %[i_high]\n", "")

#define __katomic_llsc_alu(low, high, w, o, f, p, operand)			\
	__katomic_llsc_op(w, o, f, p, __katomic_alu(w, low, high, __katomic_llsc_target(f)), \
			  __katomic_halves(w, i, operand))

#define __katomic_add(...) __katomic_llsc_alu("adds", "adc", __VA_ARGS__)
#define __katomic_sub(...) __katomic_llsc_alu("subs", "sbc", __VA_ARGS__)
#define __katomic_and(...) __katomic_llsc_alu("and", "and", __VA_ARGS__)
#define __katomic_andnot(...) __katomic_llsc_alu("bic", "bic", __VA_ARGS__)
#define __katomic_or(...) __katomic_llsc_alu("orr", "orr", __VA_ARGS__)
#define __katomic_xor(...) __katomic_llsc_alu("eor", "eor", __VA_ARGS__)

#define __katomic_xchg(w, o, p, i) \
	__katomic_llsc(w, o, _swap, p, "", [next] "r"(__katomic_extend(w, i)))

/* Armv8 deprecates all but the 16-bit instructions in an IT block, so that half is a register. */
#define __katomic_compare(w)							\
	"	cmp	" __katomic_low(w, val) ", %[with_low]\n"		\
	__katomic_if64(w,							\
	"	it	eq\n"							\
	"	cmpeq	" __katomic_high(val) ", %[with_high]\n", "")

#if defined(__thumb__) && (defined(CONFIG_KATOMIC_ARM_V8) || defined(CONFIG_KATOMIC_ARM_AUTO) || __ARM_ARCH >= 8)
#define __katomic_compared(w, x)						\
	[with_low] "Ir"((__katomic_u32)__katomic_extend(w, x)),			\
	[with_high] __katomic_if64(w, "r"((__katomic_u32)((__katomic_u64)(x) >> 32)), "I"(0))
#else
#define __katomic_compared(w, x) __katomic_halves(w, with, x)
#endif

#define __katomic_llsc_cmpxchg(w, o, shape, p, expected, i)			\
	__katomic_llsc(w, o, shape, p,						\
		__katomic_compare(w)						\
	"	bne	2f\n",							\
		__katomic_compared(w, expected), [next] "r"(__katomic_extend(w, i)))

#define __katomic_cas(...) __katomic_llsc_cas_with(__katomic_llsc_cmpxchg, __VA_ARGS__)

#ifdef __GCC_ASM_FLAG_OUTPUTS__
#define __katomic_llsc_try(w, o, shape, ...) __katomic_llsc_cmpxchg(w, o, _try, __VA_ARGS__)
#define __katomic_try_cas(...) __katomic_llsc_cas_with(__katomic_llsc_try, __VA_ARGS__)
#endif

#define __katomic_weak_cas(w, p, seen, expected, i) __extension__({		\
	__katomic_u32 __failed = 1;						\
	__katomic_u##w __val;							\
										\
	__asm__ __volatile__(							\
	"	ldrex" __katomic_suffix(w) " " __katomic_whole(w, val) ", %[v]\n" \
		__katomic_compare(w)						\
	"	bne	1f\n"							\
	"	strex" __katomic_suffix(w) " %[failed], " __katomic_whole(w, next) ", %[v]\n" \
	"1:"									\
	: [val] "=&r"(__val), [failed] "+&r"(__failed), [v] "+Q"(*(p))		\
	: __katomic_compared(w, expected), [next] "r"(__katomic_extend(w, i))	\
	: "cc");								\
	(seen) = __val;								\
	!__failed;								\
})

#define __katomic_add_unless(w, o, p, a, u)					\
	__katomic_llsc(w, o, _keep_old, p,					\
		__katomic_compare(w)						\
	"	beq	2f\n"							\
		__katomic_alu(w, "adds", "adc", next),				\
		__katomic_compared(w, u), __katomic_halves(w, i, a))

#define __katomic_inc_unless_negative(w, o, p)					\
	__katomic_llsc(w, o, _keep_old, p,					\
	"	cmp	" __katomic_if64(w, __katomic_high(val), "%[val]") ", #0\n" \
	"	blt	2f\n"							\
		__katomic_alu(w, "adds", "adc", next),				\
		__katomic_halves(w, i, 1))

/* The subtraction is also the signed comparison with 1. */
#define __katomic_dec_unless(condition, shape, w, o, p)				\
	__katomic_llsc(w, o, shape, p,						\
		__katomic_alu(w, "subs", "sbcs", __katomic_llsc_stored(shape))	\
	"	b" condition "	2f\n",						\
		__katomic_halves(w, i, 1))

#define __katomic_dec_unless_positive(...) __katomic_dec_unless("ge", _keep_old, __VA_ARGS__)
/* The caller wants the difference, so the compiler cancels this addition. */
#define __katomic_dec_if_positive(...) (__katomic_dec_unless("lt", _in_place, __VA_ARGS__) + 1)

/* LDRD and STRD can tear on a CPU without LPAE, so 64 bits go through the exclusives. */
#define __katomic_load_with(insn, w, o, p) __extension__({			\
	__katomic_u##w __loaded;						\
										\
	__asm__ __volatile__(insn __katomic_suffix(w) " " __katomic_whole(w, val) ", %[v]" \
			     : [val] "=r"(__loaded) : [v] "Q"(*(p)) : __katomic_memory(o)); \
	__loaded;								\
})

#define __katomic_read_v7(w, o, p) __katomic_if64(w, __extension__({		\
	__katomic_u64 __pair = __katomic_load_with("ldrex", w, _relaxed, p);	\
										\
	__katomic_fence_after(o);						\
	__pair;									\
}), __katomic_fenced_read(w, o, p))

#define __katomic_read_v8(w, o, p) \
	__katomic_load_with(__KATOMIC_V8 __katomic_if64(w, "ldaex", "lda"), w, o, p)

#define __katomic_read(w, o, p) __katomic_hardware(o)(__katomic_read_v7(w, o, p), \
	__katomic_pick(__katomic_read_v8(w, o, p), __katomic_read_v7(w, o, p)), , , )

#define __katomic_set_v8(w, p, i) __extension__({				\
	__asm__ __volatile__(__KATOMIC_V8 "stl" __katomic_suffix(w) " %[val], %[v]" \
			     : [v] "=Q"(*(p)) : [val] "r"(__katomic_extend(w, i)) : "memory"); \
})

#define __katomic_set(w, o, p, i) __katomic_if64(w, (void)__katomic_xchg(w, o, p, i), \
	__katomic_hardware(o)(__katomic_fenced_set(w, o, p, i), ,		\
		__katomic_pick(__katomic_set_v8(w, p, i), __katomic_fenced_set(w, o, p, i)), , ))
/* clang-format on */

#endif /* __KATOMIC_ARM_ATOMIC_H */

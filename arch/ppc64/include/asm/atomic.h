/* SPDX-License-Identifier: MIT */
/* The POWER back end: load-and-reserve and store-conditional. */
#ifndef __KATOMIC_PPC64_ATOMIC_H
#define __KATOMIC_PPC64_ATOMIC_H

#include <asm-generic/llsc.h>

/* clang-format off */
#define __KATOMIC_BACKEND "larx/stcx."

/*
 * A full order needs SYNC on both sides: LWSYNC lets a later load pass an earlier store. ISYNC
 * acquires only after a branch that depends on the load, which the loop ends in.
 *
 *						     relaxed acquire release full seq_cst
 */
#define __katomic_before(o)  __katomic_hardware(o)("", "",        "lwsync\n", "sync\n", "sync\n")
#define __katomic_success(o) __katomic_hardware(o)("", "isync\n", "",         "sync\n", "")
#define __katomic_always(o)  __katomic_hardware(o)("", "",        "",         "",       "isync\n")

#define __katomic_mb_before_seq_cst() __katomic_barrier()

/* The compiler's default CPU may be older than the instructions. */
#define __katomic_power8(insns) ".machine push\n.machine power8\n" insns ".machine pop\n"

#define __katomic_size(w) __katomic_width(w)("b", "h", "w", "d")
#define __katomic_larx(w) __katomic_power8("	l" __katomic_size(w) "arx %[val], %y[v]\n")
#define __katomic_stcx(w, name) \
	__katomic_power8("	st" __katomic_size(w) "cx. " __katomic_operand("", name) ", %y[v]\n")

/* %[val] is the base of an ADDI, where r0 would read as zero. */
#undef __katomic_llsc_outputs_in_place
#undef __katomic_llsc_outputs_keep_old
#define __katomic_llsc_outputs_in_place [val] "=&b"(__val)
#define __katomic_llsc_outputs_keep_old [val] "=&b"(__val), [next] "=&r"(__next)

#define __katomic_cr0_memory(o) "cr0" __katomic_order(o)(, __KATOMIC_AND_MEMORY, __KATOMIC_AND_MEMORY, __KATOMIC_AND_MEMORY, __KATOMIC_AND_MEMORY)
#define __KATOMIC_AND_MEMORY , "memory"

#define __katomic_llsc(w, o, shape, p, body, ...) __extension__({		\
	__katomic_u##w __val, __next __katomic_unused;				\
										\
	__asm__ __volatile__(							\
		__katomic_before(o)						\
	"1:"	__katomic_larx(w)						\
		body								\
		__katomic_stcx(w, __katomic_llsc_stored(shape))			\
	"	bne-	1b\n"							\
		__katomic_success(o)						\
	"2:\n"									\
		__katomic_always(o)						\
	: __katomic_llsc_outputs(shape), [v] "+Z"(*(p))				\
	: __VA_ARGS__								\
	: __katomic_cr0_memory(o));						\
	__val;									\
})

/* Sign-extended, so that a small negative constant fits the 16-bit immediate. */
#define __katomic_signed(w, x) ((__katomic_if64(w, __katomic_s64, __katomic_s32))__katomic_extend(w, x))

/* "%I" adds the "i" of the immediate form when the operand is a constant. */
#define __katomic_alu(insn, target) "	" insn " " __katomic_operand("", target) ", %[val], %[i]\n"
#define __katomic_llsc_alu(insn, constraint, w, o, f, p, operand)		\
	__katomic_llsc_op(w, o, f, p, __katomic_alu(insn, __katomic_llsc_target(f)), \
			  [i] constraint(__katomic_signed(w, operand)))

#define __katomic_add(...) __katomic_llsc_alu("add%I[i]", "rI", __VA_ARGS__)
#define __katomic_and(...) __katomic_llsc_alu("and", "r", __VA_ARGS__)
#define __katomic_andnot(...) __katomic_llsc_alu("andc", "r", __VA_ARGS__)
#define __katomic_or(...) __katomic_llsc_alu("or%I[i]", "rK", __VA_ARGS__)
#define __katomic_xor(...) __katomic_llsc_alu("xor%I[i]", "rK", __VA_ARGS__)

#define __katomic_sub(w, o, f, p, i)						\
	(__builtin_constant_p(i) ? __katomic_add(w, o, f, p, 0 - (__katomic_u##w)(i)) : \
				   __katomic_llsc_alu("sub", "r", w, o, f, p, i))

#define __katomic_xchg(w, o, p, i) __katomic_llsc(w, o, _swap, p, "", [next] "r"(i))

#define __katomic_compare(w) "	cmp" __katomic_if64(w, "d", "w") "%I[with] %[val], %[with]\n"
#define __katomic_compared(w, x) [with] "rI"(__katomic_signed(w, x))

#define __katomic_llsc_cmpxchg(w, o, shape, p, expected, i)			\
	__katomic_llsc(w, o, shape, p,						\
		__katomic_compare(w)						\
	"	bne-	2f\n",							\
		__katomic_compared(w, expected), [next] "r"(i))

#define __katomic_cas(...) __katomic_llsc_cas_with(__katomic_llsc_cmpxchg, __VA_ARGS__)

#define __katomic_weak_cas(w, p, seen, expected, i) __extension__({		\
	__katomic_u32 __failed = 1;						\
	__katomic_u##w __val;							\
										\
	__asm__ __volatile__(							\
		__katomic_larx(w)						\
		__katomic_compare(w)						\
	"	bne-	1f\n"							\
		__katomic_stcx(w, next)						\
	"	bne-	1f\n"							\
	"	li	%[failed], 0\n"						\
	"1:"									\
	: [val] "=&r"(__val), [failed] "+&r"(__failed), [v] "+Z"(*(p))		\
	: __katomic_compared(w, expected), [next] "r"(i)			\
	: "cr0");								\
	(seen) = __val;								\
	!__failed;								\
})

/* Adds a unless the old value compares with u as condition says. */
#define __katomic_add_guarded(condition, shape, w, o, p, a, u)			\
	__katomic_llsc(w, o, shape, p,						\
		__katomic_compare(w)						\
		__katomic_alu("add%I[i]", __katomic_llsc_stored(shape))		\
	"	b" condition "-	2f\n",						\
		__katomic_compared(w, u), [i] "rI"(__katomic_signed(w, a)))

#define __katomic_add_unless(...) __katomic_add_guarded("eq", _keep_old, __VA_ARGS__)
#define __katomic_inc_unless_negative(...) __katomic_add_guarded("lt", _keep_old, __VA_ARGS__, 1, 0)
#define __katomic_dec_unless_positive(...) __katomic_add_guarded("gt", _keep_old, __VA_ARGS__, -1, 0)
/* The caller wants the difference, so the compiler cancels this addition. */
#define __katomic_dec_if_positive(...) (__katomic_add_guarded("le", _in_place, __VA_ARGS__, -1, 0) + 1)

/* The even register of a pair holds the more significant half, wherever that is in memory. */
#ifdef __LITTLE_ENDIAN__
#define __katomic_high(x) (x).__second
#define __katomic_low(x) (x).__first
#else
#define __katomic_high(x) (x).__first
#define __katomic_low(x) (x).__second
#endif

#define __katomic_cas128(o, p, value, i) __extension__({			\
	__katomic_u64 __old_high = __katomic_high(value), __old_low = __katomic_low(value); \
	register __katomic_u64 __new_high __asm__("r8") = __katomic_high(i);	\
	register __katomic_u64 __new_low __asm__("r9") = __katomic_low(i);	\
	register __katomic_u64 __high __asm__("r10");				\
	register __katomic_u64 __low __asm__("r11");				\
										\
	__asm__ __volatile__(							\
		__katomic_before(o)						\
	"1:"	__katomic_power8("	lqarx	%[high], %y[v]\n")		\
	"	cmpd	%[high], %[old_high]\n"					\
	"	bne-	2f\n"							\
	"	cmpd	%[low], %[old_low]\n"					\
	"	bne-	2f\n"							\
		__katomic_power8("	stqcx.	%[new_high], %y[v]\n")		\
	"	bne-	1b\n"							\
		__katomic_success(o)						\
	"2:"									\
	: [high] "=&r"(__high), [low] "=&r"(__low), [v] "+Z"(*(p))		\
	: [old_high] "r"(__old_high), [old_low] "r"(__old_low),			\
	  [new_high] "r"(__new_high), "r"(__new_low)				\
	: __katomic_cr0_memory(o));						\
	__katomic_high(value) = __high;						\
	__katomic_low(value) = __low;						\
	__katomic_high(value) == __old_high && __katomic_low(value) == __old_low; \
})
/* clang-format on */

#endif /* __KATOMIC_PPC64_ATOMIC_H */

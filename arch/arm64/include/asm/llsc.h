/* SPDX-License-Identifier: MIT */
/* AArch64 with exclusive loads and stores. */
#ifndef __KATOMIC_ARM64_LLSC_H
#define __KATOMIC_ARM64_LLSC_H

#include <asm-generic/llsc.h>

/* clang-format off */
/*
 * A full order is not LDAXR/STLXR: a later load could then pass the store. The release orders what
 * came before, the DMB the rest.
 *
 *						       relaxed acquire release full seq_cst
 */
#define __katomic_llsc_load(o)  __katomic_hardware(o)("ldx", "ldax", "ldx",  "ldx",       "ldax")
#define __katomic_llsc_store(o) __katomic_hardware(o)("stx", "stx",  "stlx", "stlx",      "stlx")
#define __katomic_llsc_fence(o) __katomic_hardware(o)("",    "",     "",     "dmb ish\n", "")

#define __katomic_llsc(w, o, shape, p, body, ...) __extension__({		\
	__katomic_u##w __val, __next __katomic_unused;				\
	__katomic_u32 __retry;							\
										\
	__asm__ __volatile__(							\
	"1:	" __katomic_llsc_load(o) "r" __katomic_suffix(w) " "		\
			__katomic_reg(w, val) ", %[v]\n"			\
		body								\
	"	" __katomic_llsc_store(o) "r" __katomic_suffix(w) " %w[retry], " \
			__katomic_reg(w, __katomic_llsc_stored(shape)) ", %[v]\n" \
	"	cbnz	%w[retry], 1b\n"					\
		__katomic_llsc_fence(o)						\
	"2:"									\
	: __katomic_llsc_outputs(shape), [retry] "=&r"(__retry), [v] "+Q"(*(p))	\
	: __VA_ARGS__								\
	: __katomic_llsc_clobbers(shape, o));					\
	__val;									\
})

/* Constraints for the immediates that each class of instruction can encode. */
#define __katomic_arithmetic(w) "IJr"
#define __katomic_logical(w) __katomic_if64(w, "Lr", "Kr")
#define __katomic_no_immediate(w) "r"

#define __katomic_alu(w, insn, target, source)					\
	"	" insn " " __katomic_reg(w, target) ", " __katomic_reg(w, val) ", " source "\n"

#define __katomic_llsc_alu(insn, constraint, w, o, f, p, operand)		\
	__katomic_llsc_op(w, o, f, p,						\
		__katomic_alu(w, insn, __katomic_llsc_target(f), __katomic_reg(w, i)), \
		[i] constraint(w)(__katomic_extend(w, operand)))

#define __katomic_llsc_add(...) __katomic_llsc_alu("add", __katomic_arithmetic, __VA_ARGS__)
#define __katomic_llsc_sub(...) __katomic_llsc_alu("sub", __katomic_arithmetic, __VA_ARGS__)
#define __katomic_llsc_and(...) __katomic_llsc_alu("and", __katomic_logical, __VA_ARGS__)
#define __katomic_llsc_or(...) __katomic_llsc_alu("orr", __katomic_logical, __VA_ARGS__)
#define __katomic_llsc_xor(...) __katomic_llsc_alu("eor", __katomic_logical, __VA_ARGS__)

/* BIC takes no immediate, but AND does. */
#define __katomic_llsc_andnot(w, o, f, p, i)					\
	(__builtin_constant_p(i) ? __katomic_llsc_and(w, o, f, p, ~(i)) :	\
		__katomic_llsc_alu("bic", __katomic_no_immediate, w, o, f, p, i))

#define __katomic_llsc_xchg(w, o, p, i) \
	__katomic_llsc(w, o, _swap, p, "", [next] "rZ"(__katomic_extend(w, i)))

#define __katomic_compare(w) "	cmp	" __katomic_reg(w, val) ", " __katomic_reg(w, with) "\n"
#define __katomic_compared(w, x) [with] __katomic_arithmetic(w)(__katomic_extend(w, x))

#define __katomic_llsc_cmpxchg(w, o, shape, p, expected, i)			\
	__katomic_llsc(w, o, shape, p,						\
		__katomic_compare(w)						\
	"	b.ne	2f\n",							\
		__katomic_compared(w, expected), [next] "rZ"(__katomic_extend(w, i)))

#define __katomic_llsc_cas(...) __katomic_llsc_cas_with(__katomic_llsc_cmpxchg, __VA_ARGS__)
#define __katomic_llsc_try_cas __katomic_llsc_cas

#define __katomic_llsc_weak_cas(w, p, seen, expected, i) __extension__({	\
	__katomic_u32 __failed = 1;						\
	__katomic_u##w __val;							\
										\
	__asm__ __volatile__(							\
	"	ldxr" __katomic_suffix(w) " " __katomic_reg(w, val) ", %[v]\n"	\
		__katomic_compare(w)						\
	"	b.ne	1f\n"							\
	"	stxr" __katomic_suffix(w) " %w[failed], " __katomic_reg(w, next) ", %[v]\n" \
	"1:"									\
	: [val] "=&r"(__val), [failed] "+&r"(__failed), [v] "+Q"(*(p))		\
	: __katomic_compared(w, expected), [next] "rZ"(__katomic_extend(w, i))	\
	: "cc");								\
	(seen) = __val;								\
	!__failed;								\
})

#define __katomic_llsc_add_unless(w, o, p, a, u)				\
	__katomic_llsc(w, o, _keep_old, p,					\
		__katomic_compare(w)						\
	"	b.eq	2f\n"							\
		__katomic_alu(w, "add", next, __katomic_reg(w, i)),		\
		__katomic_compared(w, u), [i] __katomic_arithmetic(w)(__katomic_extend(w, a)))

#define __katomic_llsc_inc_not_zero(w, o, p)					\
	__katomic_llsc(w, o, _keep_old, p,					\
	"	cbz	" __katomic_reg(w, val) ", 2f\n"			\
		__katomic_alu(w, "add", next, "#1"), )

#define __katomic_llsc_inc_unless_negative(w, o, p)				\
	__katomic_llsc(w, o, _keep_old, p,					\
	"	tbnz	" __katomic_reg(w, val) ", #" #w " - 1, 2f\n"		\
		__katomic_alu(w, "add", next, "#1"), )

/* The subtraction is also the signed comparison with 1. */
#define __katomic_llsc_dec_unless(condition, shape, w, o, p)			\
	__katomic_llsc(w, o, shape, p,						\
		__katomic_alu(w, "subs", __katomic_llsc_stored(shape), "#1")	\
	"	b." condition "	2f\n", )

#define __katomic_llsc_dec_unless_positive(...) __katomic_llsc_dec_unless("ge", _keep_old, __VA_ARGS__)
/* The caller wants the difference, so the compiler cancels this addition. */
#define __katomic_llsc_dec_if_positive(...) (__katomic_llsc_dec_unless("lt", _in_place, __VA_ARGS__) + 1)

/* LDXP is atomic only if the STXP succeeds, so a failed comparison stores back what it found. */
#define __katomic_llsc_cas128(o, p, value, i) __extension__({			\
	__katomic_u64 __first, __second, __next_first, __next_second;		\
	__katomic_u32 __status;							\
										\
	__asm__ __volatile__(							\
	"1:	" __katomic_llsc_load(o) "p %[first], %[second], %[v]\n"	\
	"	cmp	%[first], %[old_first]\n"				\
	"	ccmp	%[second], %[old_second], #0, eq\n"			\
	"	csel	%[next_first], %x[new_first], %[first], eq\n"		\
	"	csel	%[next_second], %x[new_second], %[second], eq\n"	\
	"	" __katomic_llsc_store(o) "p %w[status], %[next_first], %[next_second], %[v]\n" \
	"	cbnz	%w[status], 1b\n"					\
		__katomic_llsc_fence(o)						\
	"	cset	%w[status], eq"						\
	: [first] "=&r"(__first), [second] "=&r"(__second),			\
	  [next_first] "=&r"(__next_first), [next_second] "=&r"(__next_second),	\
	  [status] "=&r"(__status), [v] "+Q"(*(p))				\
	: [old_first] "r"((value).__first), [old_second] "r"((value).__second),	\
	  [new_first] "rZ"((i).__first), [new_second] "rZ"((i).__second)	\
	: __katomic_cc_memory(o));						\
	(value).__first = __first;						\
	(value).__second = __second;						\
	__status != 0;								\
})
/* clang-format on */

#endif /* __KATOMIC_ARM64_LLSC_H */

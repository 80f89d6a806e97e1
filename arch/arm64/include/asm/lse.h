/* SPDX-License-Identifier: MIT */
/* AArch64 with the single-instruction atomics of the Large System Extensions. */
#ifndef __KATOMIC_ARM64_LSE_H
#define __KATOMIC_ARM64_LSE_H

/* clang-format off */
#define __KATOMIC_LSE ".arch_extension lse\n"

/*
 * An instruction that both acquires and releases is a full fence, unlike an exclusive pair.
 *
 *						      relaxed acquire release full seq_cst
 */
#define __katomic_lse_order(o) __katomic_hardware(o)("", "a", "l", "al", "al")

/*
 * Where all memory is clobbered, the address alone will do. gcc would not let the result share a
 * register with the address of a memory output.
 */
#define __katomic_lse_operands(o, p, result, input)				\
	__katomic_order(o)(__katomic_lse_on_object, __katomic_lse_on_memory, __katomic_lse_on_memory, \
			   __katomic_lse_on_memory, __katomic_lse_on_memory)(p, result, input)
#define __katomic_lse_on_object(p, result, input) "%[v]" : result, [v] "+Q"(*(p)) : input
#define __katomic_lse_on_memory(p, result, input) "[%x[v]]" : result : input, [v] "r"(p) : "memory"

/* The old value always goes to a real register: into WZR, the load would not acquire. */
#define __katomic_lse_fetch(insn, w, o, p, operand) __extension__({		\
	__katomic_u##w __val;							\
										\
	__asm__ __volatile__(__KATOMIC_LSE					\
	"	" insn __katomic_lse_order(o) __katomic_suffix(w) " "		\
			__katomic_reg(w, i) ", " __katomic_reg(w, val) ", "	\
		__katomic_lse_operands(o, p, [val] "=r"(__val),			\
				       [i] "rZ"(__katomic_extend(w, operand))));\
	__val;									\
})

/* With no result to wait for, the update can be left to a distant cache. */
#define __katomic_lse_post(insn, w, p, operand) __extension__({			\
	__asm__ __volatile__(__KATOMIC_LSE					\
	"	" insn __katomic_suffix(w) " " __katomic_reg(w, i) ", %[v]"	\
	: [v] "+Q"(*(p))							\
	: [i] "rZ"(__katomic_extend(w, operand)));				\
	(__katomic_u##w)0;							\
})

#define __katomic_lse_valued(insn, next, w, o, f, p, i) \
	__katomic_result_from_old(w, f, __katomic_lse_fetch("ld" insn, w, o, p, i), next, i)
#define __katomic_lse_unvalued(insn, next, w, o, f, p, i)			\
	__katomic_order(o)(__katomic_lse_post("st" insn, w, p, i),		\
		__katomic_lse_fetch("ld" insn, w, o, p, i), __katomic_lse_fetch("ld" insn, w, o, p, i), \
		__katomic_lse_fetch("ld" insn, w, o, p, i), __katomic_lse_fetch("ld" insn, w, o, p, i))
#define __katomic_lse_op(insn, next, w, o, f, p, i)				\
	__katomic_form(f)(__katomic_lse_unvalued, __katomic_lse_valued, __katomic_lse_valued, \
			  __katomic_lse_valued, __katomic_lse_valued)(insn, next, w, o, f, p, i)

#define __katomic_lse_add(...) __katomic_lse_op("add", __katomic_next_add, __VA_ARGS__)
#define __katomic_lse_andnot(...) __katomic_lse_op("clr", __katomic_next_andnot, __VA_ARGS__)
#define __katomic_lse_or(...) __katomic_lse_op("set", __katomic_next_or, __VA_ARGS__)
#define __katomic_lse_xor(...) __katomic_lse_op("eor", __katomic_next_xor, __VA_ARGS__)
#define __katomic_lse_sub(w, o, f, p, i) __katomic_lse_add(w, o, f, p, (0 - (__katomic_u##w)(i)))
#define __katomic_lse_and(w, o, f, p, i) __katomic_lse_andnot(w, o, f, p, (~(i)))
#define __katomic_lse_xchg(...) __katomic_lse_fetch("swp", __VA_ARGS__)

#define __katomic_lse_cas(w, o, p, seen, expected, i) __extension__({		\
	__katomic_u##w __val = (__katomic_u##w)(expected);			\
										\
	__asm__ __volatile__(__KATOMIC_LSE					\
	"	cas" __katomic_lse_order(o) __katomic_suffix(w) " "		\
			__katomic_reg(w, val) ", " __katomic_reg(w, next) ", %[v]" \
	: [val] "+r"(__val), [v] "+Q"(*(p))					\
	: [next] "rZ"(__katomic_extend(w, i))					\
	: __katomic_memory(o));							\
	(seen) = __val;								\
	__val == (__katomic_u##w)(expected);					\
})

/*
 * For a loop. CAS overwrites the expected value, so one copy must be kept to compare with. Left to
 * itself, gcc gives CAS the copy, and then has to move the result back before each retry.
 */
#define __katomic_lse_try_cas(w, o, p, seen, expected, i) __extension__({	\
	__katomic_u##w __kept = (__katomic_u##w)(expected);			\
										\
	if (!__builtin_constant_p(__kept))					\
		__asm__ __volatile__("" : "+r"(__kept));			\
	(void)__katomic_lse_cas(w, o, p, seen, expected, i);			\
	(seen) == __kept;							\
})

/* A CASAL that fails still acquires, but releases nothing: the fence stands in for that. */
#define __katomic_lse_strict_cmpxchg(w, p, expected, i) __extension__({		\
	__katomic_u##w __found;							\
										\
	__katomic_mb();								\
	(void)__katomic_lse_cas(w, _full, p, __found, expected, i);		\
	__found;								\
})

/* CASP takes even-odd register pairs, for which there is no constraint. */
#define __katomic_lse_cas128(o, p, value, i) __extension__({			\
	__katomic_u64 __old_first = (value).__first, __old_second = (value).__second; \
	register __katomic_u64 __first __asm__("x4") = __old_first;		\
	register __katomic_u64 __second __asm__("x5") = __old_second;		\
	register __katomic_u64 __new_first __asm__("x6") = (i).__first;		\
	register __katomic_u64 __new_second __asm__("x7") = (i).__second;	\
										\
	__asm__ __volatile__(__KATOMIC_LSE					\
	"	casp" __katomic_lse_order(o) " %[first], %[second], %[new_first], %[new_second], %[v]" \
	: [first] "+&r"(__first), [second] "+&r"(__second), [v] "+Q"(*(p))	\
	: [new_first] "r"(__new_first), [new_second] "r"(__new_second)		\
	: __katomic_memory(o));							\
	(value).__first = __first;						\
	(value).__second = __second;						\
	(value).__first == __old_first && (value).__second == __old_second;	\
})
/* clang-format on */

#endif /* __KATOMIC_ARM64_LSE_H */

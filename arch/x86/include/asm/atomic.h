/* SPDX-License-Identifier: MIT */
/*
 * The x86 back end. A locked instruction is a full fence, whether or not it stores, so the order
 * decides only what the compiler may move.
 */
#ifndef __KATOMIC_X86_ATOMIC_H
#define __KATOMIC_X86_ATOMIC_H

/* clang-format off */
#define __KATOMIC_BACKEND "lock prefix"
#define __KATOMIC_WAIT_FREE_BITS

/* An interrupt cannot split an instruction, so one CPU needs no lock. */
#ifdef CONFIG_KATOMIC_SMP
#define __KATOMIC_LOCK "lock "
#else
#define __KATOMIC_LOCK ""
#endif

#define __katomic_suffix(w) __katomic_width(w)("b", "w", "l", "q")

/* On x86_32 only four registers have a byte half. A 64-bit immediate is 32 bits, sign-extended. */
#define __katomic_register(w) __katomic_width(w)("q", "r", "r", "r")
#define __katomic_source(w) __katomic_width(w)("qi", "ri", "ri", "re")

/* x86_32 has one 64-bit instruction, CMPXCHG8B, and the rest are loops around it. */
#ifdef __x86_64__
#define __katomic_if_fits(w, native, pair) native
#else
#define __katomic_if_fits(w, native, pair) __katomic_if64(w, pair, native)
#endif

/* Updates in place, and yields the condition cc of the flags. */
#define __katomic_locked(insn, cc, constraint, w, o, p, operand) __extension__({ \
	__katomic_bool __flag;							\
										\
	__asm__ __volatile__(__KATOMIC_LOCK insn __katomic_suffix(w) " %[i], %[v]" \
			     : [v] "+m"(*(p)), "=@cc" cc(__flag)		\
			     : [i] constraint((__katomic_u##w)(operand))	\
			     : __katomic_memory(o));				\
	__flag;									\
})

#define __katomic_exchange(insn, w, o, p, i) __extension__({			\
	__katomic_u##w __val = (__katomic_u##w)(i);				\
										\
	__asm__ __volatile__(insn __katomic_suffix(w) " %[val], %[v]"		\
			     : [val] "+" __katomic_register(w)(__val), [v] "+m"(*(p)) \
			     : : __katomic_memory(o));				\
	__val;									\
})

/* Forms that need no value take the flags of a plain locked instruction; the others use valued. */
#define __katomic_x86_op(insn, valued, generic, w, o, f, p, i)			\
	__katomic_if_fits(w, __katomic_form(f)(					\
		__katomic_locked(insn, "z", __katomic_source(w), w, o, p, i),	\
		valued(w, o, f, p, i),						\
		valued(w, o, f, p, i),						\
		__katomic_locked(insn, "z", __katomic_source(w), w, o, p, i),	\
		__katomic_locked(insn, "s", __katomic_source(w), w, o, p, i)),	\
		generic(w, o, f, p, i))

#define __katomic_xadd(w, o, f, p, i)						\
	__katomic_result_from_old(w, f, __katomic_exchange(__KATOMIC_LOCK "xadd", w, o, p, i), \
				  __katomic_next_add, i)
#define __katomic_xsub(w, o, f, p, i) __katomic_xadd(w, o, f, p, (0 - (__katomic_u##w)(i)))
#define __katomic_x86_logic(insn, generic, ...) __katomic_x86_op(insn, generic, generic, __VA_ARGS__)

#define __katomic_add(...) __katomic_x86_op("add", __katomic_xadd, __katomic_generic_add, __VA_ARGS__)
#define __katomic_sub(...) __katomic_x86_op("sub", __katomic_xsub, __katomic_generic_sub, __VA_ARGS__)
#define __katomic_and(...) __katomic_x86_logic("and", __katomic_generic_and, __VA_ARGS__)
#define __katomic_or(...) __katomic_x86_logic("or", __katomic_generic_or, __VA_ARGS__)
#define __katomic_xor(...) __katomic_x86_logic("xor", __katomic_generic_xor, __VA_ARGS__)

/* The flags of the subtraction are those of the comparison. */
#define __katomic_sub_exceeds(o, p, equal, operand) __extension__({		\
	__katomic_bool __greater;						\
										\
	__asm__ __volatile__(__KATOMIC_LOCK "subl %[i], %[v]"			\
			     : [v] "+m"(*(p)), "=@ccg"(__greater), "=@cce"(equal) \
			     : [i] "ri"(operand)				\
			     : __katomic_memory(o));				\
	__greater;								\
})

/* XCHG with memory is locked without the prefix. */
#define __katomic_xchg(w, o, p, i) \
	__katomic_if_fits(w, __katomic_exchange("xchg", w, o, p, i), __katomic_generic_xchg(w, o, p, i))

/* The bit number is below the width, so the access stays inside *p. */
#define __katomic_bit_test(insn, w, o, p, bit) \
	__katomic_locked(insn, "c", __katomic_if64(w, "rJ", "rI"), w, o, p, bit)

#define __katomic_set_bit(...) __katomic_bit_test("bts", __VA_ARGS__)
#define __katomic_clear_bit(...) __katomic_bit_test("btr", __VA_ARGS__)
#define __katomic_change_bit(...) __katomic_bit_test("btc", __VA_ARGS__)

/* With a bool for the flag, gcc would put a SETE inside the loops. */
#define __katomic_cas_register(w, o, p, seen, expected, i) __extension__({	\
	__katomic_u##w __val = (__katomic_u##w)(expected);			\
	int __equal;								\
										\
	__asm__ __volatile__(__KATOMIC_LOCK "cmpxchg" __katomic_suffix(w) " %[next], %[v]" \
			     : "+a"(__val), [v] "+m"(*(p)), "=@ccz"(__equal)	\
			     : [next] __katomic_register(w)((__katomic_u##w)(i)) \
			     : __katomic_memory(o));				\
	(seen) = __val;								\
	__equal;								\
})

#define __katomic_cas_pair(w, o, p, seen, expected, i) __extension__({		\
	__katomic_u64 __val = (expected);					\
	__katomic_bool __equal;							\
										\
	__asm__ __volatile__(__KATOMIC_LOCK "cmpxchg8b %[v]"			\
			     : "+A"(__val), [v] "+m"(*(p)), "=@ccz"(__equal)	\
			     : "b"((__katomic_u32)(i)), "c"((__katomic_u32)((__katomic_u64)(i) >> 32)) \
			     : __katomic_memory(o));				\
	(seen) = __val;								\
	__equal;								\
})

#define __katomic_cas(w, ...) \
	__katomic_if_fits(w, __katomic_cas_register, __katomic_cas_pair)(w, __VA_ARGS__)

/* The empty statement keeps the two results apart: merged, they wait in a register for EAX. */
#define __katomic_try_cmpxchg(w, o, p, old, i) __extension__({			\
	__katomic_u##w __seen;							\
										\
	__katomic_likely(__katomic_cas(w, o, p, __seen, (__katomic_u##w)*(old), i)) ? \
		__extension__({ __asm__ __volatile__(""); 1; }) :		\
		(*(old) = (__katomic_value_type(*(old)))__seen, 0);		\
})

#define __katomic_dec_if_positive(...) __katomic_cas_dec_if_positive(__katomic_cas, __VA_ARGS__)
#define __katomic_strict_cmpxchg(w, p, expected, i) __katomic_cmpxchg(w, _full, p, expected, i)

/* A kernel cannot use the x87 or SSE for an untorn load, so this swaps zero for zero. */
#define __katomic_read_pair(w, o, p) __extension__({				\
	__katomic_u64 __pair;							\
										\
	(void)__katomic_cas_pair(w, o, (volatile __katomic_any64 *)__katomic_unconst(p), \
				 __pair, 0, 0); \
	__pair;									\
})

#define __katomic_read(w, o, p) __katomic_if_fits(w, __katomic_fenced_read, __katomic_read_pair)(w, o, p)
#define __katomic_set(w, o, p, i) \
	__katomic_if_fits(w, __katomic_fenced_set(w, o, p, i), (void)__katomic_xchg(w, o, p, i))

#define __katomic_mb_beside_atomic() __katomic_barrier()
#ifdef CONFIG_KATOMIC_SMP
/* One locked instruction is both the store and the fence. */
#define __katomic_store_mb(w, o, p, i) ((void)__katomic_xchg(w, _full, p, i))
#endif

#ifdef __x86_64__
#define __katomic_cas128(o, p, value, i) __extension__({			\
	__katomic_bool __equal;							\
										\
	__asm__ __volatile__(__KATOMIC_LOCK "cmpxchg16b %[v]"			\
			     : "+a"((value).__first), "+d"((value).__second), [v] "+m"(*(p)), \
			       "=@ccz"(__equal)					\
			     : "b"((i).__first), "c"((i).__second)		\
			     : __katomic_memory(o));				\
	__equal;								\
})
#endif
/* clang-format on */

#endif /* __KATOMIC_X86_ATOMIC_H */

/* SPDX-License-Identifier: MIT */
/*
 * What the load-linked/store-conditional back ends share. Each has one loop,
 *
 *	__katomic_llsc(w, o, shape, p, body, inputs...)
 *
 * which loads %[val], runs body and stores. Body may leave by label 2 without storing. The loop is
 * a single asm statement, so no spill can land inside it and clear the reservation. The shape is
 *
 *	_in_place	body changes %[val], which is stored and yielded
 *	_keep_old	body computes %[next], which is stored; the old value is yielded
 *	_swap		the input %[next] is stored; the old value is yielded
 *	_compare	as _swap, and sets the caller's __equal from the flags
 */
#ifndef __KATOMIC_GENERIC_LLSC_H
#define __KATOMIC_GENERIC_LLSC_H

/* clang-format off */
#define __katomic_llsc_stored(shape) __katomic_llsc_stored##shape
#define __katomic_llsc_stored_in_place val
#define __katomic_llsc_stored_keep_old next
#define __katomic_llsc_stored_swap next
#define __katomic_llsc_stored_compare next

/* Early clobbers: the inputs are needed again on a retry, even when two of them are one value. */
#define __katomic_llsc_outputs(shape) __katomic_llsc_outputs##shape
#define __katomic_llsc_outputs_in_place [val] "=&r"(__val)
#define __katomic_llsc_outputs_keep_old [val] "=&r"(__val), [next] "=&r"(__next)
#define __katomic_llsc_outputs_swap [val] "=&r"(__val)
#define __katomic_llsc_outputs_compare [val] "=&r"(__val), "=@cceq"(__equal)

/* gcc refuses a flag output beside a clobber of the flags. */
#define __katomic_llsc_clobbers(shape, o) __katomic_llsc_clobbers##shape(o)
#define __katomic_llsc_clobbers_in_place __katomic_cc_memory
#define __katomic_llsc_clobbers_keep_old __katomic_cc_memory
#define __katomic_llsc_clobbers_swap __katomic_cc_memory
#define __katomic_llsc_clobbers_compare __katomic_memory

/* Only a fetch needs a second register. */
#define __katomic_llsc_shape(f) \
	__katomic_form(f)(_in_place, _keep_old, _in_place, _in_place, _in_place)

/* The operand that body must compute for form f. */
#define __katomic_llsc_target(f) __katomic_form(f)(val, next, val, val, val)

#define __katomic_llsc_op(w, o, f, p, ...) \
	__katomic_result(f)(w, __katomic_llsc(w, o, __katomic_llsc_shape(f), p, __VA_ARGS__))

/*
 * Builds a compare-and-swap on loop(shape), which yields the value found. Where the compiler can
 * take the flags from it, the comparison is not made twice.
 */
#ifdef __GCC_ASM_FLAG_OUTPUTS__
#define __katomic_llsc_cas_with(loop, w, o, p, seen, expected, i) __extension__({ \
	__katomic_bool __equal;							\
										\
	(seen) = loop(w, o, _compare, p, expected, i);				\
	__equal;								\
})
#else
#define __katomic_llsc_cas_with(loop, w, o, p, seen, expected, i) \
	(((seen) = loop(w, o, _swap, p, expected, i)) == (__katomic_u##w)(expected))
#endif

#define __katomic_string(name) __katomic_string_expanded(name)
#define __katomic_string_expanded(name) #name
#define __katomic_operand(modifier, name) "%" modifier "[" __katomic_string(name) "]"
/* clang-format on */

#endif /* __KATOMIC_GENERIC_LLSC_H */

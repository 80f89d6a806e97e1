/* SPDX-License-Identifier: MIT */
/*
 * The interface of an out-of-tree port; nothing else uses this file, and no import holds it. Such a
 * port states each operation as a macro over three tokens: a width w, an order o and a form f.
 * The selectors turn a token into one of their arguments: __katomic_width(w)("b", "h", "w", "d").
 */
#ifndef __KATOMIC_GENERIC_PORT_H
#define __KATOMIC_GENERIC_PORT_H

#include <atomic/internal/compiler.h>

/* clang-format off */
#define __katomic_width(w) __katomic_width##w
#define __katomic_width8(byte, half, word, dword) byte
#define __katomic_width16(byte, half, word, dword) half
#define __katomic_width32(byte, half, word, dword) word
#define __katomic_width64(byte, half, word, dword) dword
#define __katomic_if64(w, wide, narrow) __katomic_width(w)(narrow, narrow, narrow, wide)
#define __katomic_extend(w, x) \
	((__katomic_if64(w, __katomic_u64, __katomic_u32))(__katomic_u##w)(x))
#define __katomic_order(o) __katomic_order##o
#define __katomic_order_relaxed(relaxed, acquire, release, full, seq_cst) relaxed
#define __katomic_order_acquire(relaxed, acquire, release, full, seq_cst) acquire
#define __katomic_order_release(relaxed, acquire, release, full, seq_cst) release
#define __katomic_order_full(relaxed, acquire, release, full, seq_cst) full
#define __katomic_order_seq_cst(relaxed, acquire, release, full, seq_cst) seq_cst
#ifdef CONFIG_KATOMIC_SMP
#define __katomic_hardware(o) __katomic_order(o)
#else
#define __katomic_hardware(o) __katomic_order_relaxed
#endif
#define __katomic_memory(o) __katomic_order(o)(, "memory", "memory", "memory", "memory")
#define __katomic_cc_memory(o)                                                     \
	__katomic_order(o)(__KATOMIC_CC, __KATOMIC_CC_MEMORY, __KATOMIC_CC_MEMORY, \
			   __KATOMIC_CC_MEMORY, __KATOMIC_CC_MEMORY)
#define __KATOMIC_CC "cc"
#define __KATOMIC_CC_MEMORY "cc", "memory"
#define __katomic_form(f) __katomic_form##f
#define __katomic_form_void(none, old, next, zero, negative) none
#define __katomic_form_fetch(none, old, next, zero, negative) old
#define __katomic_form_return(none, old, next, zero, negative) next
#define __katomic_form_test(none, old, next, zero, negative) zero
#define __katomic_form_negative(none, old, next, zero, negative) negative
#define __katomic_result(f) __katomic_result##f
#define __katomic_result_void(w, x) x
#define __katomic_result_fetch(w, x) x
#define __katomic_result_return(w, x) (__katomic_u##w)(x)
#define __katomic_result_test(w, x) ((__katomic_u##w)(x) == 0)
#define __katomic_result_negative(w, x) ((__katomic_s##w)(x) < 0)
#define __katomic_result_from_old(w, f, old, next, i) \
	__katomic_result(f)(                          \
		w, __katomic_form(f)(__katomic_first, __katomic_first, next, next, next)(old, i))
#define __katomic_first(old, i) old
#define __katomic_fence_before(o) __katomic_order(o)((void)0, __katomic_barrier(), \
	__katomic_release_fence(), __katomic_mb(), __katomic_mb())
#define __katomic_fence_after(o) __katomic_order(o)((void)0, __katomic_acquire_fence(), \
	__katomic_barrier(), __katomic_mb(), __katomic_mb())

/*
 * For a port with one loop, __katomic_llsc(w, o, shape, p, body, inputs...), that loads %[val].
 * _in_place stores and yields %[val]. The others store %[next] and yield the old value: body
 * computes it for _keep_old, it is an input for _swap, and _compare also sets __equal.
 */
#define __katomic_llsc_stored(shape) __katomic_llsc_stored##shape
#define __katomic_llsc_stored_in_place val
#define __katomic_llsc_stored_keep_old next
#define __katomic_llsc_stored_swap next
#define __katomic_llsc_stored_compare next
#define __katomic_llsc_outputs(shape) __katomic_llsc_outputs##shape
#define __katomic_llsc_outputs_in_place [val] "=&r"(__val)
#define __katomic_llsc_outputs_keep_old [val] "=&r"(__val), [next] "=&r"(__next)
#define __katomic_llsc_outputs_swap [val] "=&r"(__val)
#define __katomic_llsc_outputs_compare [val] "=&r"(__val), "=@cceq"(__equal)
#define __katomic_llsc_clobbers(shape, o) __katomic_llsc_clobbers##shape(o)
#define __katomic_llsc_clobbers_in_place __katomic_cc_memory
#define __katomic_llsc_clobbers_keep_old __katomic_cc_memory
#define __katomic_llsc_clobbers_swap __katomic_cc_memory
#define __katomic_llsc_clobbers_compare __katomic_memory
#define __katomic_llsc_shape(f) \
	__katomic_form(f)(_in_place, _keep_old, _in_place, _in_place, _in_place)
#define __katomic_llsc_target(f) __katomic_form(f)(val, next, val, val, val)
#define __katomic_llsc_op(w, o, f, p, ...) \
	__katomic_result(f)(w, __katomic_llsc(w, o, __katomic_llsc_shape(f), p, __VA_ARGS__))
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

/* Fallbacks that a port's own macros may call. */
#define __katomic_volatile(p) (*(volatile __typeof__(*(p)) *)(p))
#define __katomic_fenced_read(w, o, p) __extension__({ \
	__katomic_u##w __loaded = (__katomic_u##w)__katomic_volatile(p); \
	__katomic_fence_after(o); __loaded; })
#define __katomic_fenced_set(w, o, p, i) __extension__({ \
	__katomic_fence_before(o); (void)(__katomic_volatile(p) = (__katomic_value_type(*(p)))(i)); })
#define __katomic_fenced_cas(w, o, p, seen, expected, i) __extension__({ \
	__katomic_u##w __wanted = (__katomic_u##w)(expected); __katomic_fence_before(o); \
	(seen) = __katomic_cmpxchg_relaxed(w, p, __wanted, (__katomic_u##w)(i)); \
	__katomic_fence_after(o); (seen) == __wanted; })
#define __katomic_cmpxchg(w, o, p, expected, i) __extension__({ \
	__katomic_u##w __seen; (void)__katomic_cas(w, o, p, __seen, expected, i); __seen; })
#define __katomic_cas_loop(cas, result, w, o, p, guard, next) __extension__({ \
	__katomic_u##w __was = __katomic_read(w, _relaxed, p), __old, __with; \
	unsigned int __pauses __katomic_unused = 1; \
	while (__old = __was, __with = (__katomic_u##w)(next), \
	       (guard) && !cas(w, o, p, __was, __old, __with)) \
		__katomic_port_back_off(__pauses, __was = __katomic_read(w, _relaxed, p)); \
	result; })
#define __katomic_cas_dec_if_positive(cas, w, o, p) \
	__katomic_cas_loop(cas, __old, w, o, p, (__katomic_s##w)__old > 0, __old - 1)
#ifdef CONFIG_KATOMIC_BACKOFF
#define __katomic_port_back_off(pauses, reload) (pauses = __katomic_back_off(pauses), reload)
#else
#define __katomic_port_back_off(pauses, reload) ((void)0)
#endif
/* clang-format on */

#endif /* __KATOMIC_GENERIC_PORT_H */

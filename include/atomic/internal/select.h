/* SPDX-License-Identifier: MIT */
/*
 * A back end states each operation once, as a macro over three tokens: a width w, an order o and a
 * form f. The selectors here turn a token into one of their arguments, as in
 *
 *	__katomic_width(w)("b", "h", "w", "d")
 */
#ifndef __KATOMIC_SELECT_H
#define __KATOMIC_SELECT_H

#include <atomic/internal/compiler.h>

#define __katomic_width(w) __katomic_width##w
#define __katomic_width8(byte, half, word, dword) byte
#define __katomic_width16(byte, half, word, dword) half
#define __katomic_width32(byte, half, word, dword) word
#define __katomic_width64(byte, half, word, dword) dword

#define __katomic_if64(w, wide, narrow) __katomic_width(w)(narrow, narrow, narrow, wide)

/* Zero-extends x to a whole register, so that a narrow value compares equal to what was loaded. */
#define __katomic_extend(w, x) \
	((__katomic_if64(w, __katomic_u64, __katomic_u32))(__katomic_u##w)(x))

#if __SIZEOF_LONG__ == 8
#define __katomic_long(primitive, ...) primitive(64, __VA_ARGS__)
#else
#define __katomic_long(primitive, ...) primitive(32, __VA_ARGS__)
#endif

/*
 * _full is Linux's "fully ordered". _seq_cst is C11's: weaker towards relaxed accesses, but it
 * also holds when a compare fails.
 */
#define __katomic_order(o) __katomic_order##o
#define __katomic_order_relaxed(relaxed, acquire, release, full, seq_cst) relaxed
#define __katomic_order_acquire(relaxed, acquire, release, full, seq_cst) acquire
#define __katomic_order_release(relaxed, acquire, release, full, seq_cst) release
#define __katomic_order_full(relaxed, acquire, release, full, seq_cst) full
#define __katomic_order_seq_cst(relaxed, acquire, release, full, seq_cst) seq_cst

/* Picks instructions. A lone CPU sees its own accesses in order, so the relaxed ones serve. */
#ifdef CONFIG_KATOMIC_SMP
#define __katomic_hardware(o) __katomic_order(o)
#else
#define __katomic_hardware(o) __katomic_order_relaxed
#endif

/* Clobber lists: an ordered operation is a compiler barrier and a relaxed one is not. */
#define __katomic_memory(o) __katomic_order(o)(, "memory", "memory", "memory", "memory")
#define __katomic_cc_memory(o)                                                     \
	__katomic_order(o)(__KATOMIC_CC, __KATOMIC_CC_MEMORY, __KATOMIC_CC_MEMORY, \
			   __KATOMIC_CC_MEMORY, __KATOMIC_CC_MEMORY)
#define __KATOMIC_CC "cc"
#define __KATOMIC_CC_MEMORY "cc", "memory"

/* What an update yields: nothing, the old value, the new one, or whether that is 0 or negative. */
#define __katomic_form(f) __katomic_form##f
#define __katomic_form_void(none, old, next, zero, negative) none
#define __katomic_form_fetch(none, old, next, zero, negative) old
#define __katomic_form_return(none, old, next, zero, negative) next
#define __katomic_form_test(none, old, next, zero, negative) zero
#define __katomic_form_negative(none, old, next, zero, negative) negative

/*
 * Form f's result from x, which is the old value for _fetch and the new one otherwise. The form is
 * chosen first: x is long, and the preprocessor would copy it for each.
 */
#define __katomic_result(f) __katomic_result##f
#define __katomic_result_void(w, x) x
#define __katomic_result_fetch(w, x) x
#define __katomic_result_return(w, x) (__katomic_u##w)(x)
#define __katomic_result_test(w, x) ((__katomic_u##w)(x) == 0)
#define __katomic_result_negative(w, x) ((__katomic_s##w)(x) < 0)

/* Form f's result from the old value alone; next(old, i) computes the new one again. */
#define __katomic_result_from_old(w, f, old, next, i) \
	__katomic_result(f)(                          \
		w, __katomic_form(f)(__katomic_first, __katomic_first, next, next, next)(old, i))
#define __katomic_first(old, i) old

#endif /* __KATOMIC_SELECT_H */

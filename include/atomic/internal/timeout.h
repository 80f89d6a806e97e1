/* SPDX-License-Identifier: MIT */
/* The bounded compare-and-swap, on an object of any size. */
#ifndef __KATOMIC_TIMEOUT_H
#define __KATOMIC_TIMEOUT_H

#include <atomic/internal/sized.h>
#include <asm-generic/bounded.h>

/* clang-format off */
#define __katomic_sized_timeout(w, tries) __answer = \
	__katomic_bounded_cmpxchg(w, __katomic_target(w), &__katomic_local(w), __katomic_argument(w), tries)

__katomic_inline __katomic_bool __katomic_any_cmpxchg_timeout(volatile void *__p, void *__local,
							      const void *__operand,
							      unsigned int size, unsigned int tries)
{
	__katomic_bool __answer;

	__katomic_check_alignment(__p, size);
	__katomic_by_size(size, __katomic_sized_timeout, tries);
	return __answer;
}

#define __katomic_call_timeout(check, value, input, function, p, old, i, tries)	\
	__katomic_value_type(*(p)) input = (i);					\
	check(p);								\
	__katomic_check_old(p, old);						\
	function(p, old, &input, sizeof(input), tries)

#define __katomic_cmpxchg_timeout(...) \
	__katomic_call(_timeout, _sized, __katomic_any_cmpxchg_timeout, __VA_ARGS__)
/* clang-format on */

#endif /* __KATOMIC_TIMEOUT_H */

/* SPDX-License-Identifier: MIT */
/*
 * Operations on a plain object of any type. A macro copies its arguments into locals, once each,
 * and passes their addresses to an inline function that switches on the size. So integers and
 * pointers take one path, with no cast between them, and the compiler folds it all away.
 */
#ifndef __KATOMIC_SIZED_H
#define __KATOMIC_SIZED_H

#include <atomic/internal/backend.h>

/* clang-format off */
#define __katomic_by_size(size, body, ...) do {		\
	switch (size) {					\
	case 1:	body(8, __VA_ARGS__); break;		\
	case 2:	body(16, __VA_ARGS__); break;		\
	case 4:	body(32, __VA_ARGS__); break;		\
	case 8:	body(64, __VA_ARGS__); break;		\
	default: __builtin_trap();			\
	}						\
} while (0)

#define __katomic_only128(size, body, ...) body(__VA_ARGS__)

/* Defines name(), which runs body on p with the caller's two locals, value and operand. */
#define __katomic_define_any(name, dispatch, ...)					\
	__katomic_inline __katomic_bool name(const volatile void *__pointer,		\
					     void *__local __katomic_unused,		\
					     const void *__operand __katomic_unused,	\
					     unsigned int __size __katomic_unused)	\
	{										\
		volatile void *__p = __katomic_unconst(__pointer);			\
		__katomic_bool __answer = 0;						\
											\
		__katomic_check_alignment(__p, __size);					\
		dispatch(__size, __VA_ARGS__);						\
		return __answer;							\
	}										\
	struct __katomic_semicolon

#define __katomic_define_sized(name, ...) __katomic_define_any(name, __katomic_by_size, __VA_ARGS__)
#define __katomic_define_wide(name, ...) __katomic_define_any(name, __katomic_only128, __VA_ARGS__)

#define __katomic_target(w) ((volatile __katomic_any##w *)__p)
#define __katomic_local(w) (*(__katomic_any##w *)__local)
#define __katomic_argument(w) (*(const __katomic_any##w *)__operand)

#define __katomic_sized_read(w, o) __katomic_local(w) = __katomic_read(w, o, __katomic_target(w))
#define __katomic_sized_set(w, o) __katomic_set(w, o, __katomic_target(w), __katomic_argument(w))
#define __katomic_sized_store_mb(w, o) __katomic_store_mb(w, o, __katomic_target(w), __katomic_argument(w))
#define __katomic_sized_wait(w, o) __katomic_wait(w, __katomic_target(w), __katomic_argument(w))
#define __katomic_sized_xchg(w, o) \
	__katomic_local(w) = __katomic_xchg(w, o, __katomic_target(w), __katomic_argument(w))
#define __katomic_sized_cmpxchg(w, o) __katomic_local(w) = \
	__katomic_cmpxchg(w, o, __katomic_target(w), __katomic_local(w), __katomic_argument(w))
#define __katomic_sized_strict_cmpxchg(w, o) __katomic_local(w) = \
	__katomic_strict_cmpxchg(w, __katomic_target(w), __katomic_local(w), __katomic_argument(w))
#define __katomic_sized_try_cmpxchg(w, o) __answer = \
	__katomic_try_cmpxchg(w, o, __katomic_target(w), &__katomic_local(w), __katomic_argument(w))

/* An addend is always 64 bits wide, so that it is widened before anything negates it. */
#define __katomic_sized_update(w, o, primitive, f) do {					\
	__katomic_u##w __by = (__katomic_u##w)__katomic_argument(64);			\
											\
	__katomic_local(w) = (__katomic_u##w)primitive(w, o, f, __katomic_target(w), __by); \
} while (0)

#define __katomic_wide_read(o) __katomic_read128(o, __katomic_target(128), &__katomic_local(128))
#define __katomic_wide_set(o) __katomic_set128(o, __katomic_target(128), &__katomic_argument(128))
#define __katomic_wide_cmpxchg(o) \
	(void)__katomic_cas128(o, __katomic_target(128), __katomic_local(128), __katomic_argument(128))
#define __katomic_wide_try_cmpxchg(o) __answer = __katomic_try_cmpxchg128(o,		\
	__katomic_target(128), &__katomic_local(128), &__katomic_argument(128))

#define __katomic_check_sized(p)							\
	__katomic_assert(sizeof(*(p)) == 1 || sizeof(*(p)) == 2 || sizeof(*(p)) == 4 ||	\
			 sizeof(*(p)) == 8,						\
			 "katomic: unsupported operand size, expected 1, 2, 4 or 8 bytes")
#define __katomic_check_wide(p) \
	__katomic_assert(sizeof(*(p)) == 16, "katomic: unsupported operand size, expected 16 bytes")
#define __katomic_check_old(p, old)							\
	__katomic_assert(sizeof(*(p)) == sizeof(*(old)),				\
			 "katomic: wrong type, the old value must have the operand's size")

/* Only a load may be given a pointer to const: the assignment is never run, but must compile. */
#define __katomic_writable(p) ((void)sizeof(*(p) = *(p)), (p))

/* Runs one of the shapes below, with fresh names for its locals. */
#define __katomic_call(shape, kind, ...)						\
	__katomic_call_named(shape, kind, __katomic_unique(__katomic_value),		\
			     __katomic_unique(__katomic_input), __VA_ARGS__)
#define __katomic_call_named(shape, kind, value, input, function, ...) __extension__({	\
	__katomic_call##shape(__katomic_check##kind, value, input, function, __VA_ARGS__); \
})

#define __katomic_call_read(check, value, input, function, p)				\
	__katomic_value_type(*(p)) value;						\
	check(p);									\
	function(p, &value, 0, sizeof(value));						\
	value

#define __katomic_call_set(check, value, input, function, p, i)				\
	__katomic_value_type(*(p)) input = (i);						\
	check(p);									\
	(void)function(__katomic_writable(p), 0, &input, sizeof(input))

#define __katomic_call_xchg(check, value, input, function, p, i)			\
	__katomic_value_type(*(p)) value, input = (i);					\
	check(p);									\
	function(__katomic_writable(p), &value, &input, sizeof(value));			\
	value

#define __katomic_call_cmpxchg(check, value, input, function, p, old, i)		\
	__katomic_value_type(*(p)) value = (old), input = (i);				\
	check(p);									\
	function(__katomic_writable(p), &value, &input, sizeof(value));			\
	value

#define __katomic_call_try_cmpxchg(check, value, input, function, p, old, i)		\
	__katomic_value_type(*(p)) input = (i);						\
	check(p);									\
	__katomic_check_old(p, old);							\
	function(__katomic_writable(p), old, &input, sizeof(input))

#define __katomic_call_update(check, value, input, function, p, i)			\
	__katomic_value_type(*(p)) value;						\
	__katomic_u64 input = (__katomic_u64)(i);					\
	check(p);									\
	function(__katomic_writable(p), &value, &input, sizeof(value));			\
	value

__katomic_define_sized(__katomic_any_read, __katomic_sized_read, _relaxed);
__katomic_define_sized(__katomic_any_read_acquire, __katomic_sized_read, _acquire);
__katomic_define_sized(__katomic_any_set, __katomic_sized_set, _relaxed);
__katomic_define_sized(__katomic_any_set_release, __katomic_sized_set, _release);
__katomic_define_sized(__katomic_any_wait, __katomic_sized_wait, _relaxed);

#define __katomic_load(p) __katomic_call(_read, _sized, __katomic_any_read, p)
#define __katomic_load_acquiring(p) __katomic_call(_read, _sized, __katomic_any_read_acquire, p)
#define __katomic_store(p, i) __katomic_call(_set, _sized, __katomic_any_set, p, i)
#define __katomic_store_releasing(p, i) __katomic_call(_set, _sized, __katomic_any_set_release, p, i)

/* Polls *p as VAL until condition holds. Where an acquiring load is dear, one fence follows. */
#define __katomic_poll(acquire, p, condition) \
	__katomic_poll_named(acquire, p, condition, __katomic_unique(__katomic_polled))
#define __katomic_poll_named(acquire, p, condition, pointer) __extension__({		\
	__typeof__(&*(p)) pointer = (p);						\
	__katomic_value_type(*pointer) VAL;						\
	__katomic_check_sized(pointer);							\
											\
	for (;;) {									\
		if ((acquire) && __KATOMIC_POLL_WITH_ACQUIRE)				\
			__katomic_any_read_acquire(pointer, &VAL, 0, sizeof(VAL));	\
		else									\
			__katomic_any_read(pointer, &VAL, 0, sizeof(VAL));		\
		if (__katomic_likely(condition))					\
			break;								\
		__katomic_any_wait(pointer, 0, &VAL, sizeof(VAL));			\
		/* The condition may read other memory, which must be read again. */	\
		__katomic_barrier();							\
	}										\
	if ((acquire) && !__KATOMIC_POLL_WITH_ACQUIRE)					\
		__katomic_acquire_fence();						\
	VAL;										\
})
/* clang-format on */

#endif /* __KATOMIC_SIZED_H */

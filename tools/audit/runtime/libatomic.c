// SPDX-License-Identifier: MIT
/*
 * What a compiler calls for an atomic operation that it does not inline. As in libatomic, one that
 * a compare-and-swap can reach is lock-free, and ordered only as asked. The rest take a lock.
 */
#include "runtime.h"

#define LOCKS 16
#define RELAXED __ATOMIC_RELAXED

/* The compiler owns these names, so each function has another in C. */
#define EXPORT(type, name, symbol, ...)               \
	type name(__VA_ARGS__) __asm__("__" #symbol); \
	type name(__VA_ARGS__)

typedef unsigned char u1;
typedef unsigned short u2;
typedef unsigned int u4;
typedef unsigned long long u8;

static int locks[LOCKS];

static int *lock(const void *object)
{
	int *held = &locks[(size_t)object / 16 % LOCKS];

	katomic_irq_save();
	take(held);
	return held;
}

static void unlock(int *held)
{
	release(held, 0);
	katomic_irq_restore(0);
}

static void before(int order)
{
	if (order == __ATOMIC_SEQ_CST)
		__verify_fence();
	else if (order >= __ATOMIC_RELEASE)
		__atomic_thread_fence(__ATOMIC_RELEASE);
}

static void after(int order)
{
	if (order == __ATOMIC_SEQ_CST)
		__verify_fence();
	else if (order != RELAXED && order != __ATOMIC_RELEASE)
		acquire();
}

static _Bool swap_locked(size_t size, void *object, void *expected, const void *desired)
{
	int *held = lock(object);
	_Bool is_equal = !memcmp(object, expected, size);

	memcpy(is_equal ? object : expected, is_equal ? desired : object, size);
	unlock(held);
	return is_equal;
}

/* Each size has a relaxed load_N() and a strong, relaxed swap_N(). */
#define LOCKED(n)                                                     \
	static u##n load_##n(u##n *object)                            \
	{                                                             \
		int *held = lock(object);                             \
		u##n value = *object;                                 \
                                                                      \
		unlock(held);                                         \
		return value;                                         \
	}                                                             \
	static _Bool swap_##n(u##n *object, u##n *expected, u##n new) \
	{                                                             \
		int *held = lock(object);                             \
		u##n old = *object;                                   \
		_Bool is_equal = old == *expected;                    \
                                                                      \
		if (is_equal)                                         \
			*object = new;                                \
		unlock(held);                                         \
		if (!is_equal)                                        \
			*expected = old;                              \
		return is_equal;                                      \
	}

#define IN_A_WORD(n)                                                                       \
	static u##n load_##n(u##n *object)                                                 \
	{                                                                                  \
		return *(volatile u##n *)object;                                           \
	}                                                                                  \
	static _Bool swap_##n(u##n *object, u##n *expected, u##n new)                      \
	{                                                                                  \
		u4 *word = (u4 *)((size_t)object & ~3UL), seen = *(volatile u4 *)word;     \
		union {                                                                    \
			u4 whole;                                                          \
			u##n parts[4 / (n)];                                               \
		} next;                                                                    \
		u##n *part = &next.parts[(size_t)object % 4 / (n)];                        \
                                                                                           \
		do {                                                                       \
			next.whole = seen;                                                 \
			if (*part != *expected) {                                          \
				*expected = *part;                                         \
				return 0;                                                  \
			}                                                                  \
			*part = new;                                                       \
		} while (!__atomic_compare_exchange_n(word, &seen, next.whole, 0, RELAXED, \
						      RELAXED));                           \
		return 1;                                                                  \
	}

/* Only the older builtin is inlined at every size that the machine has, and it orders fully. */
#define NATIVE(n)                                                               \
	static u##n load_##n(u##n *object)                                      \
	{                                                                       \
		return __sync_val_compare_and_swap(object, 0, 0);               \
	}                                                                       \
	static _Bool swap_##n(u##n *object, u##n *expected, u##n new)           \
	{                                                                       \
		u##n old = __sync_val_compare_and_swap(object, *expected, new); \
                                                                                \
		if (old == *expected)                                           \
			return 1;                                               \
		*expected = old;                                                \
		return 0;                                                       \
	}

#define UPDATE(n, name, symbol, new, result, ...)                             \
	EXPORT(u##n, name##_##n, symbol, u##n *object, u##n value, int asked) \
	{                                                                     \
		int order = __VA_ARGS__;                                      \
		u##n old;                                                     \
                                                                              \
		before(order);                                                \
		old = load_##n(object);                                       \
		while (!swap_##n(object, &old, new))                          \
			;                                                     \
		after(order);                                                 \
		return result;                                                \
	}

#define ARITHMETIC(n, op, new)                                                      \
	UPDATE(n, fetch_##op, atomic_fetch_##op##_##n, new, old, asked)             \
	UPDATE(n, op##_fetch, atomic_##op##_fetch_##n, new, new, asked)             \
	UPDATE(n, sync_##op, sync_fetch_and_##op##_##n, new, old, __ATOMIC_SEQ_CST) \
	UPDATE(n, op##_sync, sync_##op##_and_fetch_##n, new, new, __ATOMIC_SEQ_CST)

#define OPERATIONS(n)                                                                         \
	ARITHMETIC(n, add, old + value)                                                       \
	ARITHMETIC(n, sub, old - value)                                                       \
	ARITHMETIC(n, and, (old & value))                                                     \
	ARITHMETIC(n, or, old | value)                                                        \
	ARITHMETIC(n, xor, old ^ value)                                                       \
	ARITHMETIC(n, nand, ~(old & value))                                                   \
	UPDATE(n, exchange, atomic_exchange_##n, value, old, asked)                           \
	UPDATE(n, store, atomic_store_##n, value, old, asked)                                 \
	UPDATE(n, test_and_set, sync_lock_test_and_set_##n, value, old, __ATOMIC_ACQUIRE)     \
	EXPORT(u##n, read_##n, atomic_load_##n, u##n *object, int order)                      \
	{                                                                                     \
		u##n value;                                                                   \
                                                                                              \
		before(order);                                                                \
		value = load_##n(object);                                                     \
		after(order);                                                                 \
		return value;                                                                 \
	}                                                                                     \
	EXPORT(_Bool, compare_##n, atomic_compare_exchange_##n, u##n *object, u##n *expected, \
	       u##n new, int order, int failure_order)                                        \
	{                                                                                     \
		_Bool swapped;                                                                \
                                                                                              \
		before(order);                                                                \
		swapped = swap_##n(object, expected, new);                                    \
		after(swapped ? order : failure_order);                                       \
		return swapped;                                                               \
	}                                                                                     \
	EXPORT(u##n, sync_value_##n, sync_val_compare_and_swap_##n, u##n *object, u##n old,   \
	       u##n new)                                                                      \
	{                                                                                     \
		compare_##n(object, &old, new, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);           \
		return old;                                                                   \
	}                                                                                     \
	EXPORT(_Bool, sync_truth_##n, sync_bool_compare_and_swap_##n, u##n *object, u##n old, \
	       u##n new)                                                                      \
	{                                                                                     \
		return compare_##n(object, &old, new, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST);    \
	}

#ifdef __GCC_HAVE_SYNC_COMPARE_AND_SWAP_4
IN_A_WORD(1)
IN_A_WORD(2)
IN_A_WORD(4)
#else
LOCKED(1)
LOCKED(2)
LOCKED(4)
#endif
/* For a Cortex-M, clang defines the first of these although it would call this file. */
#if defined(__GCC_HAVE_SYNC_COMPARE_AND_SWAP_8) && \
	(__GCC_ATOMIC_LLONG_LOCK_FREE == 2 || defined(__i386__))
NATIVE(8)
#else
LOCKED(8)
#endif
OPERATIONS(1)
OPERATIONS(2)
OPERATIONS(4)
OPERATIONS(8)

#ifdef __SIZEOF_INT128__
typedef unsigned __int128 u16;
#if defined(__x86_64__) && defined(__GCC_HAVE_SYNC_COMPARE_AND_SWAP_16)
NATIVE(16)
#else
LOCKED(16)
#endif
OPERATIONS(16)
#endif

EXPORT(void, load_any, atomic_load, size_t size, void *object, void *result, int order)
{
	int *held;

	before(order);
	held = lock(object);
	memcpy(result, object, size);
	unlock(held);
	after(order);
}

EXPORT(void, exchange_any, atomic_exchange, size_t size, void *object, void *new, void *old,
       int order)
{
	int *held;

	before(order);
	held = lock(object);
	for (size_t at = 0; old && at < size; at++) {
		u1 byte = ((u1 *)object)[at];

		((u1 *)object)[at] = ((u1 *)new)[at];
		((u1 *)old)[at] = byte;
	}
	if (!old)
		memcpy(object, new, size);
	unlock(held);
	after(order);
}

EXPORT(void, store_any, atomic_store, size_t size, void *object, void *new, int order)
{
	exchange_any(size, object, new, NULL, order);
}

EXPORT(_Bool, compare_any, atomic_compare_exchange, size_t size, void *object, void *expected,
       void *desired, int order, int failure_order)
{
	_Bool swapped;

	before(order);
	swapped = swap_locked(size, object, expected, desired);
	after(swapped ? order : failure_order);
	return swapped;
}

EXPORT(void, synchronize, sync_synchronize, void)
{
	__verify_fence();
}

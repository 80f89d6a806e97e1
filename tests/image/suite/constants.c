// SPDX-License-Identifier: MIT
/* Constant operands, which reach the instructions as immediates where a constraint admits them. */

#include <atomic/atomic.h>

#include "operations.h"
#include "suite.h"

static union {
	atomic_t atomic;
	atomic64_t atomic64;
	s8 byte;
	s16 half;
} target;

static u64 before;

/* Checks the call just made on target, and sets up the next. It compared with its operand. */
static __attribute__((noinline)) void verify(enum kind kind, enum result result, unsigned int size,
					     s64 constant, u64 got)
{
	struct operation operation = { "", NULL, kind, result, size, true };
	struct outcome expected = oracle(&operation, before, constant, constant);

	if (got != expected.result || peek(&target, size) != expected.value) {
		tap_note("kind %u on %u bytes is wrong with the constant %lld", kind, size,
			 constant);
		CHECK(false);
	}
	before = next_random() & 1 ? (u64)constant : next_random();
	poke(&target, size, before);
}

static void start(unsigned int size)
{
	before = next_random();
	poke(&target, size, before);
}

#define ROUNDS 16

/* clang-format off */
#define TYPED(a, k) do {									\
	start(sizeof(a##_t));									\
	for (u64 round = opaque(ROUNDS); round; round--) {					\
		a##_t *v = &target.a;								\
												\
		verify(ADD, NEW, sizeof(*v), k, a##_add_return_relaxed(k, v));			\
		verify(SUB, OLD, sizeof(*v), k, a##_fetch_sub_relaxed(k, v));			\
		verify(SUB, IS_ZERO, sizeof(*v), k, a##_sub_and_test(k, v));			\
		verify(AND, NOTHING, sizeof(*v), k, (a##_and(k, v), 0));			\
		verify(ANDNOT, OLD, sizeof(*v), k, a##_fetch_andnot_relaxed(k, v));		\
		verify(OR, NOTHING, sizeof(*v), k, (a##_or(k, v), 0));				\
		verify(XOR, NOTHING, sizeof(*v), k, (a##_xor(k, v), 0));			\
		verify(XCHG, OLD, sizeof(*v), k, a##_xchg_relaxed(v, k));			\
		verify(CMPXCHG, OLD, sizeof(*v), k, a##_cmpxchg_relaxed(v, k, k));		\
		verify(ADD_UNLESS, OLD, sizeof(*v), k, a##_fetch_add_unless(v, k, k));		\
	}											\
} while (0)

#define NARROW(member, k) do {									\
	poke(&target, sizeof(target.member), k);						\
	CHECK(cmpxchg(&target.member, k, 5) == (k) && xchg(&target.member, k) == 5);		\
	CHECK(target.member == (k));								\
} while (0)

#define DEFINE_TEST(name, a, k) static void name(void) { TYPED(a, k); }
#define CALL_TEST(name, a, k) name();

/* Either side of the limits of each architecture's immediate fields. */
#define CONSTANTS(X)					\
	X(zero, atomic, 0)				\
	X(minus_one, atomic, -1)			\
	X(past_12_bits, atomic, 4097)			\
	X(past_15_bits, atomic, 0x8000)			\
	X(least_16_bit, atomic, -0x8000)		\
	X(repeating, atomic, 0x00ff00ff)		\
	X(least_int, atomic, -0x7fffffff - 1)		\
	X(wide_minus_one, atomic64, -1)			\
	X(wide_shifted, atomic64, -4096)		\
	X(wide_past_12_bits, atomic64, 4097)		\
	X(wide_past_31_bits, atomic64, 0xffffffffLL)	\
	X(wide_past_32_bits, atomic64, 1LL << 32)	\
	X(wide_least_int, atomic64, -0x80000000LL)	\
	X(wide_least, atomic64, -0x7fffffffffffffff - 1)

CONSTANTS(DEFINE_TEST)
/* clang-format on */

void test_constants(void)
{
	CONSTANTS(CALL_TEST)
	report("constant operands");

	NARROW(byte, -1);
	NARROW(byte, -128);
	NARROW(half, -1);
	NARROW(half, 4097);
	report("constant operands of 1 and 2 bytes");
}

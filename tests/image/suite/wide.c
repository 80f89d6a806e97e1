// SPDX-License-Identifier: MIT
/* The values of the 128-bit operations. Each half is checked where plain C finds it in memory. */

#include "suite.h"
#include "wide.h"

#define RANDOM_CASES 32

static bool same(const union wide *a, const union wide *b)
{
	return a->halves[0] == b->halves[0] && a->halves[1] == b->halves[1];
}

/* clang-format off */
#define ORDERS(X) X() X(_relaxed) X(_acquire) X(_release)

#define DEFINE_SWAPS(order)									\
	static bool swap##order(union wide *p, union wide *old, const union wide *i)		\
	{											\
		union wide expected = *old;							\
												\
		old->whole = cmpxchg128##order(&p->whole, expected.whole, i->whole);		\
		return same(old, &expected);							\
	}											\
	static bool try_swap##order(union wide *p, union wide *old, const union wide *i)	\
	{											\
		return try_cmpxchg128##order(&p->whole, &old->whole, i->whole);			\
	}

#define DEFINE_ROWS(order) \
	{ "cmpxchg128" #order, swap##order }, { "try_cmpxchg128" #order, try_swap##order },

ORDERS(DEFINE_SWAPS)
const struct wide_swap wide_swaps[WIDE_SWAPS] = { ORDERS(DEFINE_ROWS) };
/* clang-format on */

static void randomise(union wide *value)
{
	value->halves[0] = next_random();
	value->halves[1] = next_random();
}

static void check_swap(const struct wide_swap *swap, unsigned int bit)
{
	union wide first, second, v, old;

	randomise(&first);
	randomise(&second);
	v = first;
	for (int half = 0; half < 2; half++) {
		old = first;
		old.halves[half] ^= 1ULL << bit;
		CHECK(!swap->call(&v, &old, &second) && same(&v, &first) && same(&old, &first));
	}
	CHECK(swap->call(&v, &old, &second) && same(&v, &second) && same(&old, &first));
}

static void test_loads_and_stores(void)
{
	union wide v = { .halves = { 0, 0 } }, i = v, got;

	/* Zero comes first: a load may be a swap of zero for zero. */
	for (int n = 0; n < RANDOM_CASES; n++) {
		set128(&v.whole, i.whole);
		got.whole = read128_acquire(&v.whole);
		CHECK(same(&v, &i) && same(&got, &i));
		randomise(&i);
		set128_release(&v.whole, i.whole);
		got.whole = read128(&v.whole);
		CHECK(same(&v, &i) && same(&got, &i));
		randomise(&i);
	}
	report("values: read128, read128_acquire, set128 and set128_release");
}

static void test_inlined(void)
{
	static union wide v, old, i;

	v.halves[0] = old.halves[0] = 1;
	v.halves[1] = old.halves[1] = 2;
	i.halves[0] = 3;
	i.halves[1] = 4;
	(void)cmpxchg128_relaxed(&v.whole, old.whole, i.whole);
	CHECK(v.halves[0] == 3 && v.halves[1] == 4);
	old.whole = cmpxchg128(&v.whole, old.whole, old.whole);
	CHECK(same(&v, &i) && same(&old, &i));
	old.halves[0] = 5;
	CHECK(try_cmpxchg128(&v.whole, &v.whole, old.whole) && same(&v, &old));
	report("128 bits: both halves change, arguments may be one value, *old stays on success");
}

void test_wide(void)
{
	if (!CAN_RUN_128_BITS) {
		tap_skip("128 bits", "unchecked: this emulator never completes the store");
		return;
	}
	for (const struct wide_swap *swap = wide_swaps; swap < wide_swaps + WIDE_SWAPS; swap++) {
		for (unsigned int bit = 0; bit < 64; bit++)
			check_swap(swap, bit);
		report(swap->name);
	}
	test_loads_and_stores();
	test_inlined();
}

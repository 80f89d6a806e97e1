// SPDX-License-Identifier: MIT
/* Wide accesses under a race. Every value stored has equal halves, so every load must too. */

#include "stress.h"
#include "suite/operations.h"
#include "suite/wide.h"

#define BOTH_HALVES 0x100000001ULL

static const struct operation *reader, *writer;
static const struct wide_swap *swap;
static u64 target CACHE_ALIGNED;
static union wide wide CACHE_ALIGNED;
static bool testing_loads;

static union {
	u64 whole;
	volatile u32 halves[2];
} control CACHE_ALIGNED;

static struct {
	u32 steps;
} CACHE_ALIGNED racers[MAX_CPUS];

/*
 * Splits only the sort of access under test, since a control with both split would fail far more
 * readily than broken code. Returns a stamp that no other step has.
 */
static u32 tear_control(unsigned int racer)
{
	u32 stamp = ++racers[racer].steps * MAX_CPUS + racer, first, second;

	if (testing_loads) {
		first = control.halves[0];
		race_window();
		second = control.halves[1];
		writer->call(&control.whole, stamp * BOTH_HALVES, NULL);
	} else {
		u64 seen = reader->call(&control.whole, 0, NULL);

		first = seen;
		second = seen >> 32;
		control.halves[0] = stamp;
		race_window();
		control.halves[1] = stamp;
	}
	if (first != second)
		control_failed(racer);
	return stamp;
}

static void step64(unsigned int racer)
{
	u64 seen = reader->call(&target, 0, NULL);

	if ((u32)seen != seen >> 32)
		subject_failed(racer);
	writer->call(&target, tear_control(racer) * BOTH_HALVES, NULL);
}

static void step128(unsigned int racer)
{
	u32 stamp = tear_control(racer);
	bool ordered = stamp / MAX_CPUS % 2;
	union wide seen, next = { .halves = { stamp, stamp } };

	if (ordered) {
		seen.whole = read128_acquire(&wide.whole);
		set128_release(&wide.whole, next.whole);
	} else {
		seen.whole = read128(&wide.whole);
		set128(&wide.whole, next.whole);
	}
	if (seen.halves[0] != seen.halves[1])
		subject_failed(racer);
}

static const struct operation *first_wide(enum kind kind)
{
	const struct operation *each = operations;

	while (each->kind != kind || each->size != 8)
		each++;
	return each;
}

void test_tearing(enum rival rival)
{
	for (const struct operation *each = operations; each < operations + operation_count;
	     each++) {
		if (each->size != 8 || (each->kind != READ && each->kind != SET))
			continue;
		testing_loads = each->kind == READ;
		reader = testing_loads ? each : first_wide(READ);
		writer = testing_loads ? first_wide(SET) : each;
		target = 0;
		control.whole = 0;
		/* Only a value that is wider than a register is at much risk. */
		(sizeof(long) < 8 ? long_race : race)(rival, step64);
		report_race(true, each->name);
	}
	if (!CAN_RUN_128_BITS)
		return;
	control.whole = 0;
	long_race(rival, step128);
	report_race(true, "read128 and set128");
}

static void count128(unsigned int racer)
{
	/* Torn as it may be, this is only a guess. */
	union wide old = { .halves = { peek(&wide.halves[0], 8), peek(&wide.halves[1], 8) } };
	union wide next = { .halves = { old.halves[0] + 1, old.halves[0] + 1 } };

	racers[racer].steps += swap->call(&wide, &old, &next);
	if (old.halves[0] != old.halves[1])
		subject_failed(racer);
	lose_updates(racer);
}

void test_wide_contention(enum rival rival)
{
	if (!CAN_RUN_128_BITS)
		return;
	for (swap = wide_swaps; swap < wide_swaps + WIDE_SWAPS; swap++) {
		u64 swaps = 0;

		wide.halves[0] = wide.halves[1] = 0;
		for (unsigned int racer = 0; racer < MAX_CPUS; racer++)
			racers[racer].steps = 0;
		race(rival, count128);
		for (unsigned int racer = 0; racer < MAX_CPUS; racer++)
			swaps += racers[racer].steps;
		report_race(swaps && wide.halves[0] == swaps && wide.halves[1] == swaps,
			    swap->name);
	}
}

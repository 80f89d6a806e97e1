// SPDX-License-Identifier: MIT
/* Wide accesses under a race. Every value stored has equal halves, so every load must too. */

#include "stress.h"
#include "suite/operations.h"
#include "suite/wide.h"

static const struct operation *reader, *writer;
static const struct wide_swap *swap;
static u64 target CACHE_ALIGNED;
static union wide wide CACHE_ALIGNED;
static volatile u32 control[2] CACHE_ALIGNED;

static struct {
	u32 steps;
} CACHE_ALIGNED racers[MAX_CPUS];

/* Stores and loads by halves, and returns a stamp that no other step has. */
static u32 tear_control(unsigned int racer)
{
	u32 stamp = ++racers[racer].steps * MAX_CPUS + racer, first = control[0];

	if (control[1] != first)
		control_failed(racer);
	control[0] = stamp;
	race_window();
	control[1] = stamp;
	return stamp;
}

static void step64(unsigned int racer)
{
	u64 seen = reader->call(&target, 0, NULL);

	if ((u32)seen != seen >> 32)
		subject_failed(racer);
	writer->call(&target, tear_control(racer) * 0x100000001, NULL);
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
		reader = each->kind == READ ? each : first_wide(READ);
		writer = each->kind == SET ? each : first_wide(SET);
		target = 0;
		control[0] = control[1] = 0;
		race(rival, step64);
		report_race(true, each->name);
	}
	if (!CAN_RUN_128_BITS)
		return;
	control[0] = control[1] = 0;
	race(rival, step128);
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

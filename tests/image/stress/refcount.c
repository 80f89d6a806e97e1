// SPDX-License-Identifier: MIT
/* References taken and dropped in a race: the count never reaches zero while one is held. */

#include <atomic/refcount.h>

#include "stress.h"

static refcount_t count CACHE_ALIGNED;

static struct {
	u32 steps;
} CACHE_ALIGNED racers[MAX_CPUS];

/* One update a step, so that an interrupt's step leaves a change that could be lost. */
static bool update(u32 steps)
{
	switch (steps % 6) {
	case 0:
		refcount_inc(&count);
		return true;
	case 1:
		return !refcount_dec_and_test(&count);
	case 2:
		return refcount_inc_not_zero(&count);
	case 3:
		return refcount_dec_not_one(&count);
	case 4:
		refcount_add(1, &count);
		return true;
	default:
		refcount_dec(&count);
		return true;
	}
}

static void step(unsigned int racer)
{
	if (!update(racers[racer].steps++))
		subject_failed(racer);
	lose_updates(racer);
}

void test_refcount_contention(enum rival rival)
{
	unsigned int held = 1;

	refcount_set(&count, held);
	for (unsigned int racer = 0; racer < MAX_CPUS; racer++)
		racers[racer].steps = 0;
	race(rival, step);
	for (unsigned int racer = 0; racer < MAX_CPUS; racer++)
		held += racers[racer].steps % 2;
	report_race(refcount_read(&count) == held, "refcount_t");
}

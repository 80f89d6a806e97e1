// SPDX-License-Identifier: MIT
/* Runs the tests, and holds what they share. */

#include <atomic/generated/config.h>

#include "suite.h"
#include "stress/stress.h"

static bool failed;

void check(bool holds, const char *file, int line)
{
	if (!holds && !failed)
		tap_note("%s:%d: check failed", file, line);
	failed |= !holds;
}

void report(const char *name)
{
	tap_result(!failed, "%s", name);
	failed = false;
}

/* Marsaglia's xorshift. */
u64 next_random(void)
{
	static u64 state = 0x9e3779b97f4a7c15;

	state ^= state << 13;
	state ^= state >> 7;
	state ^= state << 17;
	return state;
}

u64 opaque(u64 x)
{
	return x;
}

void run_tests(void)
{
	test_values();
	test_constants();
	test_pitfalls();
	test_wide();
	test_refcount();
	test_lock();
	test_llist();
#ifndef WITHOUT_STRESS
	test_stress();
#endif
}

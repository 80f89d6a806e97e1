/* SPDX-License-Identifier: MIT */
/*
 * perfbook's experiment: each CPU stores its number to one variable and watches what it becomes.
 * They may disagree at any moment, but what they saw must fit one order of the stores.
 */
#include <atomic/barrier.h>

#include "runner.h"

#define SAMPLES 32

static struct litmus_test several_writers;

/* The values that this CPU saw, as decimal digits: 132 is its own 1, then 3, then 2. */
static s64 write_and_watch(int *x, int number)
{
	int seen = number, last = number, changes = 0;

	WRITE_ONCE(*x, number);
	/* So many changes already repeat a value. */
	for (int sample = 0; sample < SAMPLES && changes < MAX_CPUS; sample++) {
		int value = READ_ONCE(*x);

		if (value != last) {
			seen = seen * 10 + value;
			changes++;
		}
		last = value;
	}
	return seen;
}

#define DEFINE_WRITER(number)                                              \
	static void writer##number(void *const *variables, s64 *registers) \
	{                                                                  \
		registers[0] = write_and_watch(variables[0], number);      \
	}

DEFINE_WRITER(1)
DEFINE_WRITER(2)
DEFINE_WRITER(3)
DEFINE_WRITER(4)

/* state has the final value, then what each CPU saw. */
static bool fits_no_order(const s64 *state)
{
	unsigned int cpus = several_writers.thread_count, final = state[0];
	/* Bit b of earlier[a] says that b came before a. */
	unsigned int earlier[MAX_CPUS + 1];

	if (final < 1 || final > cpus)
		return true;
	for (unsigned int value = 1; value <= cpus; value++)
		earlier[value] = value == final ? ((2U << cpus) - 1) & ~(1U << final) : 0;
	for (unsigned int cpu = 0; cpu < cpus; cpu++) {
		for (unsigned int seen = state[1 + cpu]; seen >= 10; seen /= 10) {
			unsigned int value = seen % 10;

			if (value < 1 || value > cpus)
				return true;
			earlier[value] |= 1U << (seen / 10 % 10);
		}
	}
	for (unsigned int via = 1; via <= cpus; via++)
		for (unsigned int value = 1; value <= cpus; value++)
			if (earlier[value] & (1U << via))
				earlier[value] |= earlier[via];
	for (unsigned int value = 1; value <= cpus; value++)
		if (earlier[value] & (1U << value))
			return true;
	return false;
}

const struct litmus_test *litmus_several_writers(unsigned int cpus)
{
	static const struct litmus_variable x = { "x", sizeof(int), true, 0 };
	static const struct litmus_thread threads[MAX_CPUS] = {
		{ writer1, 1 }, { writer2, 1 }, { writer3, 1 }, { writer4, 1 }
	};
	static const struct litmus_location observed[1 + MAX_CPUS] = {
		{ "[x]", LITMUS_SHARED, 0 }, { "0:seen", 0, 0 }, { "1:seen", 1, 0 },
		{ "2:seen", 2, 0 },	     { "3:seen", 3, 0 },
	};

	several_writers.name = "several-writers";
	several_writers.variables = &x;
	several_writers.variable_count = 1;
	several_writers.threads = threads;
	several_writers.thread_count = cpus;
	several_writers.observed = observed;
	several_writers.observed_count = several_writers.shown_count = 1 + cpus;
	several_writers.is_witness = fits_no_order;
	several_writers.forbidden = true;
	return &several_writers;
}

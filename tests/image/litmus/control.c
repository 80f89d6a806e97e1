// SPDX-License-Identifier: MIT
/* Store buffering. Not through WRITE_ONCE(), which the locked back end makes a locked update. */
#include "runner.h"

static void store_x_load_y(void *const *variables, s64 *registers)
{
	volatile int *x = variables[0], *y = variables[1];

	*x = 1;
	registers[0] = *y;
}

static void store_y_load_x(void *const *variables, s64 *registers)
{
	volatile int *x = variables[0], *y = variables[1];

	*y = 1;
	registers[0] = *x;
}

static bool both_missed(const s64 *state)
{
	return !state[0] && !state[1];
}

static const struct litmus_variable variables[] = {
	{ "x", sizeof(int), true, 0 },
	{ "y", sizeof(int), true, 0 },
};
static const struct litmus_thread threads[] = { { store_x_load_y, 1 }, { store_y_load_x, 1 } };
static const struct litmus_location observed[] = { { "0:r0", 0, 0 }, { "1:r0", 1, 0 } };

const struct litmus_test litmus_control = {
	.name = "control",
	.variables = variables,
	.threads = threads,
	.observed = observed,
	.variable_count = ARRAY_SIZE(variables),
	.thread_count = ARRAY_SIZE(threads),
	.observed_count = ARRAY_SIZE(observed),
	.shown_count = ARRAY_SIZE(observed),
	.is_witness = both_missed,
};

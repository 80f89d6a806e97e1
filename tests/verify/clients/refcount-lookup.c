// SPDX-License-Identifier: MIT
/* Whoever gets a reference to an object that is being published sees it whole. */

#include <atomic/refcount.h>

#include "cpus.h"

static refcount_t references;
static int made, found[N];

static void run(long cpu)
{
	if (!cpu) {
		made = 1;
		refcount_set_release(&references, 1);
	} else if (refcount_inc_not_zero_acquire(&references)) {
		assert(made);
		found[cpu] = 1;
	}
}

int main(void)
{
	unsigned int holders = 1;

	run_on_all_cpus();
	for (int cpu = 0; cpu < N; cpu++)
		holders += found[cpu];
	assert(refcount_read(&references) == holders);
	return 0;
}

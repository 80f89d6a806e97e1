// SPDX-License-Identifier: MIT
/* The smallest program for `make MAIN=FILE.c`: each CPU adds to one counter. */

#include <atomic/atomic.h>

#include "machine.h"

static void count(unsigned int cpu __attribute__((unused)), void *counter)
{
	atomic_inc(counter);
}

void run_tests(void)
{
	atomic_t counter = ATOMIC_INIT(0);

	run_on_cpus(cpu_count(), count, &counter);
	tap_result(atomic_read(&counter) == (int)cpu_count(), "every CPU counted");
}

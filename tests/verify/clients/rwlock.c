// SPDX-License-Identifier: MIT
/* A writer is alone, and a reader sees all of a write or none. */

#include <atomic/rwlock.h>

#include "cpus.h"

static DEFINE_RWLOCK(lock);
static int first, second;

static void run(long cpu)
{
	int difference;

	/* A test inside the lock would order the loads by itself. */
	if (cpu % 2) {
		read_lock(&lock);
		difference = first - second;
		read_unlock(&lock);
		assert(!difference);
	} else {
		write_lock(&lock);
		first++;
		second++;
		write_unlock(&lock);
	}
}

int main(void)
{
	run_on_all_cpus();
	assert(first == (N + 1) / 2 && second == first);
	return 0;
}

// SPDX-License-Identifier: MIT
/* The tries keep writers apart, from each other and from readers. */

#include <atomic/rwlock.h>

#include "cpus.h"

static DEFINE_RWLOCK(lock);
static int first, second, wrote[N];

static void run(long cpu)
{
	if (cpu % 2 && read_trylock(&lock)) {
		assert(first == second);
		read_unlock(&lock);
	}
	if (!(cpu % 2) && write_trylock(&lock)) {
		first++;
		second++;
		write_unlock(&lock);
		wrote[cpu] = 1;
	}
}

int main(void)
{
	run_on_all_cpus();
	for (int cpu = 0; cpu < N; cpu++)
		first -= wrote[cpu];
	assert(!first);
	return 0;
}

// SPDX-License-Identifier: MIT
/* A lock is full of readers, and one leaves. Then only one try may succeed. */

#include <atomic/rwlock.h>

#include "cpus.h"

/* As after 65,535 calls of read_lock(). */
static rwlock_t lock = { 0xffff * __KATOMIC_READER, 0 };
static int entered[N];

static void run(long cpu)
{
	if (cpu)
		entered[cpu] = read_trylock(&lock);
	else
		read_unlock(&lock);
}

int main(void)
{
	int readers = 0;

	run_on_all_cpus();
	for (int cpu = 0; cpu < N; cpu++)
		readers += entered[cpu];
	assert(readers <= 1);
	return 0;
}

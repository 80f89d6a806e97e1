// SPDX-License-Identifier: MIT
/* The tries keep writers apart, from each other and from readers, and never overfill the lock. */

#include <atomic/rwlock.h>

#include "cpus.h"

static DEFINE_RWLOCK(lock);
static int first, second, is_full, entered[N];

/* One copy serves both rounds, so that together they need all its barriers. */
static __attribute__((noinline)) int try_to_read(void)
{
	return read_trylock(&lock);
}

static void read_or_write(long cpu)
{
	int difference = 0;

	if (cpu % 2 && try_to_read()) {
		difference = first - second;
		read_unlock(&lock);
	}
	if (!(cpu % 2) && write_trylock(&lock)) {
		first++;
		second++;
		write_unlock(&lock);
		entered[cpu] = 1;
	}
	assert(!difference);
}

static void run(long cpu)
{
	if (!is_full)
		read_or_write(cpu);
	else if (cpu)
		entered[cpu] = try_to_read();
	else
		read_unlock(&lock);
}

static int take_count(void)
{
	int count = 0;

	for (int cpu = 0; cpu < N; cpu++) {
		count += entered[cpu];
		entered[cpu] = 0;
	}
	return count;
}

int main(void)
{
	run_on_all_cpus();
	assert(take_count() == first);

	/* As after 65,535 calls of read_lock(). One leaves, so only one more may enter. */
	lock.__arrived += 0xffff * __KATOMIC_READER;
	is_full = 1;
	run_on_all_cpus();
	assert(take_count() <= 1);
	return 0;
}

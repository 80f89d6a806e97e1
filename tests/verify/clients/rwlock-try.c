// SPDX-License-Identifier: MIT
/* The tries keep writers apart, from each other and from readers, and never overfill the lock. */

#include <atomic/rwlock.h>

#include "cpus.h"

static DEFINE_RWLOCK(lock);
static int first, second, is_full, entered[N];

/* One copy serves both cases, so that together they need all its barriers. */
static __attribute__((noinline)) int try_to_read(void)
{
	return read_trylock(&lock);
}

/* Only CPU 0 leaves, which keeps the search small where each update takes a hashed lock. */
static void read_or_write(long cpu)
{
	if (cpu % 2 && try_to_read())
		assert(first == second);
	if (!(cpu % 2) && write_trylock(&lock)) {
		first++;
		second++;
		entered[cpu] = 1;
		if (!cpu)
			write_unlock(&lock);
	}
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

static void *turn_over(void *coin)
{
	WRITE_ONCE(*(int *)coin, 1);
	return 0;
}

/* A race, so that both answers are explored. */
static int toss(void)
{
	pthread_t thread;
	int coin = 0, side;

	pthread_create(&thread, 0, turn_over, &coin);
	side = READ_ONCE(coin);
	pthread_join(thread, 0);
	return side;
}

int main(void)
{
	int count = 0;

	/* As after 65,535 calls of read_lock(). One will leave, so only one more may enter. */
	is_full = toss();
	if (is_full)
		lock.__arrived = 0xffff * __KATOMIC_READER;
	run_on_all_cpus();
	for (int cpu = 0; cpu < N; cpu++)
		count += entered[cpu];
	assert(is_full ? count <= 1 : count == first);
	return 0;
}

// SPDX-License-Identifier: MIT
/*
 * A ticket lock with a full barrier wherever its author was unsure. It is right, and slower than it
 * has to be.
 *
 *	scripts/audit verify --minimal -DN=3 examples/verify/cautious-lock.c    says what can go
 */
#include <assert.h>
#include <atomic/atomic.h>
#include <pthread.h>

#ifndef N
#define N 2
#endif

static atomic_t next, serving;
static int counter;

static void *add_one(void *unused)
{
	int ticket = atomic_fetch_inc_relaxed(&next);

	smp_mb();
	while (atomic_read(&serving) != ticket)
		cpu_relax();
	smp_mb();
	counter++;
	atomic_set_release(&serving, ticket + 1);
	return NULL;
}

int main(void)
{
	pthread_t threads[N];

	for (int i = 0; i < N; i++)
		pthread_create(&threads[i], NULL, add_one, NULL);
	for (int i = 0; i < N; i++)
		pthread_join(threads[i], NULL);
	assert(counter == N);
	return 0;
}

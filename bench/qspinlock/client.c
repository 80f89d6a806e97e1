// SPDX-License-Identifier: MIT
/* N CPUs each add one under Linux's queued spinlock. */
#include <assert.h>
#include <pthread.h>

#include "kernel.h"

#ifndef N
#define N 3
#endif

static int count;

static void *add_one(void *cpu)
{
	kernel_enter((long)cpu);
	kernel_lock();
	count++;
	kernel_unlock();
	return NULL;
}

int main(void)
{
	pthread_t threads[N];

	_Static_assert(N <= KERNEL_CPUS, "too many CPUs");
	kernel_boot();
	for (long cpu = 0; cpu < N; cpu++)
		pthread_create(&threads[cpu], NULL, add_one, (void *)cpu);
	for (int cpu = 0; cpu < N; cpu++)
		pthread_join(threads[cpu], NULL);
	assert(count == N && !kernel_is_locked());
}

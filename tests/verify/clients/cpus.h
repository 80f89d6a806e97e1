/* SPDX-License-Identifier: MIT */
/* What the clients share: N threads, each told its number. */
#ifndef CLIENTS_CPUS_H
#define CLIENTS_CPUS_H

#include <assert.h>
#include <pthread.h>

#ifndef N
#define N 3
#endif

static void run(long cpu);

static void *start(void *cpu)
{
	run((long)cpu);
	return 0;
}

static void run_on_all_cpus(void)
{
	pthread_t threads[N];

	for (long cpu = 0; cpu < N; cpu++)
		pthread_create(&threads[cpu], 0, start, (void *)cpu);
	for (long cpu = 0; cpu < N; cpu++)
		pthread_join(threads[cpu], 0);
}

#endif /* CLIENTS_CPUS_H */

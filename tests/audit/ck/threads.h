/* SPDX-License-Identifier: MIT */
#include <assert.h>
#include <pthread.h>

#define CPUS 3

static inline void run_on_all_cpus(void *(*work)(void *cpu))
{
	pthread_t threads[CPUS];

	for (long cpu = 0; cpu < CPUS; cpu++)
		pthread_create(&threads[cpu], NULL, work, (void *)cpu);
	for (int cpu = 0; cpu < CPUS; cpu++)
		pthread_join(threads[cpu], NULL);
}

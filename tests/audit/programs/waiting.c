// SPDX-License-Identifier: MIT
/* -DUSE= chooses one of POSIX's ways to wait. -DWRONG misuses it. */
#include <assert.h>
#include <pthread.h>
#include <semaphore.h>

#ifndef WRONG
#define WRONG 0
#endif
#ifndef USE
#define USE mutex
#endif

static pthread_mutex_t locks[2] = { PTHREAD_MUTEX_INITIALIZER, PTHREAD_MUTEX_INITIALIZER };
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static pthread_once_t first = PTHREAD_ONCE_INIT;
static pthread_rwlock_t shared = PTHREAD_RWLOCK_INITIALIZER;
static pthread_barrier_t meeting;
static sem_t ready;
static volatile int total, flags[2];

static void add(void)
{
	total = total + 1;
}

/* Wrong: two locks in opposite orders. */
int mutex(long cpu)
{
	pthread_mutex_lock(&locks[WRONG && cpu]);
	pthread_mutex_lock(&locks[!(WRONG && cpu)]);
	add();
	pthread_mutex_unlock(&locks[0]);
	pthread_mutex_unlock(&locks[1]);
	return 2;
}

/* Wrong: the waiter does not look before it waits. */
int condition(long cpu)
{
	pthread_mutex_lock(&locks[0]);
	if (cpu)
		add();
	else if (WRONG || !total)
		pthread_cond_wait(&changed, &locks[0]);
	assert(total);
	pthread_mutex_unlock(&locks[0]);
	if (cpu)
		pthread_cond_signal(&changed);
	return 1;
}

/* Wrong: a signal wakes only one of the two. */
int broadcast(long cpu)
{
	pthread_mutex_lock(&locks[0]);
	while (!total)
		pthread_cond_wait(&changed, &locks[0]);
	pthread_mutex_unlock(&locks[0]);
	return 1;
}

int barrier(long cpu)
{
	flags[cpu] = 1;
	if (!WRONG)
		pthread_barrier_wait(&meeting);
	assert(flags[!cpu]);
	return 0;
}

int once(long cpu)
{
	if (!WRONG || cpu)
		pthread_once(&first, add);
	assert(total);
	return 1;
}

int rwlock(long cpu)
{
	(WRONG ? pthread_rwlock_rdlock : pthread_rwlock_wrlock)(&shared);
	add();
	pthread_rwlock_unlock(&shared);
	return 2;
}

int semaphore(long cpu)
{
	if (cpu) {
		add();
		sem_post(&ready);
	} else {
		(WRONG ? sem_trywait : sem_wait)(&ready);
		assert(total);
	}
	return 1;
}

static void *body(void *cpu)
{
	return (void *)(long)USE((long)cpu);
}

int main(void)
{
	pthread_t threads[2];
	void *expected;

	pthread_barrier_init(&meeting, NULL, 2);
	sem_init(&ready, 0, 0);
	for (long cpu = 0; cpu < 2; cpu++)
		pthread_create(&threads[cpu], NULL, body, (void *)cpu);
	if (USE == broadcast) {
		pthread_mutex_lock(&locks[0]);
		add();
		(WRONG ? pthread_cond_signal : pthread_cond_broadcast)(&changed);
		pthread_mutex_unlock(&locks[0]);
	}
	for (int cpu = 0; cpu < 2; cpu++)
		pthread_join(threads[cpu], &expected);
	assert(total == (long)expected);
	return 0;
}

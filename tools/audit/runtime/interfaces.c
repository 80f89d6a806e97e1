// SPDX-License-Identifier: MIT
/* C11's threads and GenMC's, where they are more than another name for POSIX's. */
#include "sync.h"

enum {
	THRD_BUSY = 1,
	THRD_TIMEDOUT = 4,
	MTX_RECURSIVE = 1
};

int thrd_create(unsigned long *thread, void *(*function)(void *), void *argument)
{
	return pthread_create(thread, NULL, function, argument);
}

int thrd_join(unsigned long thread, int *result)
{
	void *value;

	pthread_join(thread, &value);
	if (result)
		*result = (int)(long)value;
	return 0;
}

int mtx_init(struct mutex *mutex, int type)
{
	int kind = type & MTX_RECURSIVE ? MUTEX_RECURSIVE : MUTEX_PLAIN;

	return pthread_mutex_init(mutex, &kind);
}

int mtx_trylock(struct mutex *mutex)
{
	return pthread_mutex_trylock(mutex) ? THRD_BUSY : 0;
}

int cnd_timedwait(int *cond, struct mutex *mutex)
{
	return pthread_cond_timedwait(cond, mutex) ? THRD_TIMEDOUT : 0;
}

unsigned long __VERIFIER_spawn(void *(*function)(void *), void *argument)
{
	return __verify_spawn(function, argument) + 1;
}
ALIAS(__VERIFIER_spawn_symmetric, __VERIFIER_spawn);

void *__VERIFIER_join(unsigned long thread)
{
	return __verify_join((long)thread - 1);
}

static int atomic_section;

void __VERIFIER_atomic_begin(void)
{
	take(&atomic_section);
}

void __VERIFIER_atomic_end(void)
{
	release(&atomic_section, 0);
}

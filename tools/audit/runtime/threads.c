// SPDX-License-Identifier: MIT
/* POSIX threads: making and joining them. A thread is its CPU's number plus 1. */
#include "runtime.h"

int pthread_create(unsigned long *thread, const void *attributes, void *(*function)(void *),
		   void *argument)
{
	*thread = __verify_spawn(function, argument) + 1;
	return 0;
}

int pthread_join(unsigned long thread, void **result)
{
	void *value = __verify_join((long)thread - 1);

	if (result)
		*result = value;
	return 0;
}

unsigned long pthread_self(void)
{
	return __verify_self() + 1;
}
ALIAS(thrd_current, pthread_self);

int pthread_equal(unsigned long one, unsigned long other)
{
	return one == other;
}
ALIAS(thrd_equal, pthread_equal);

int sched_getcpu(void)
{
	return (int)__verify_self();
}

int *__errno_location(void)
{
	static __thread int number;

	return &number;
}

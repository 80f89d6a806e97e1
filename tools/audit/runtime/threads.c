// SPDX-License-Identifier: MIT
/* POSIX threads: making and joining them, and their keys. A thread is its CPU's number plus 1. */
#include "runtime.h"

#define MAX_KEYS 16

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

static int key_count;
static void (*destructors[MAX_KEYS])(void *);
static __thread void *values[MAX_KEYS];

static void destroy_values(void)
{
	for (int key = 0; key < MAX_KEYS; key++) {
		void *value = values[key];

		if (value && destructors[key]) {
			values[key] = NULL;
			destructors[key](value);
		}
	}
}

int pthread_key_create(unsigned int *key, void (*destructor)(void *))
{
	int count = take(&key_count);

	if (count == MAX_KEYS) {
		release(&key_count, count);
		return EAGAIN;
	}
	*key = count;
	destructors[count] = destructor;
	__verify_before_exit = destroy_values;
	release(&key_count, count + 1);
	return 0;
}

int pthread_key_delete(unsigned int key)
{
	destructors[key] = NULL;
	return 0;
}

void *pthread_getspecific(unsigned int key)
{
	return values[key];
}

int pthread_setspecific(unsigned int key, const void *value)
{
	values[key] = (void *)value;
	return 0;
}

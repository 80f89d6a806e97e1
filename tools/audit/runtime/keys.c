// SPDX-License-Identifier: MIT
/* The values that POSIX threads keep under keys. */
#include "runtime.h"

#define MAX_KEYS 16

static int key_count;
static void (*destructors[MAX_KEYS])(void *);
static __thread void *values[MAX_KEYS];

void __verify_before_exit(void)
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

/* SPDX-License-Identifier: MIT */
/* The objects of sync.c. Each fits inside glibc's type of its name, and is free when all zeros. */
#ifndef VERIFY_SYNC_H
#define VERIFY_SYNC_H

#include "runtime.h"

enum {
	MUTEX_PLAIN,
	MUTEX_RECURSIVE,
	MUTEX_CHECKED
};

struct mutex {
	int held, depth, owner;
#ifdef __LP64__
	int unused;
#endif
	/* Where glibc's static initialisers put it. */
	int kind;
};

int pthread_create(unsigned long *thread, const void *attributes, void *(*function)(void *),
		   void *argument);
int pthread_join(unsigned long thread, void **result);
int pthread_mutex_init(struct mutex *mutex, const int *kind);
int pthread_mutex_lock(struct mutex *mutex);
int pthread_mutex_trylock(struct mutex *mutex);
int pthread_mutex_unlock(struct mutex *mutex);
int pthread_cond_timedwait(int *cond, struct mutex *mutex);

#endif /* VERIFY_SYNC_H */

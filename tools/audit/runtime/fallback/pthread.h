/* SPDX-License-Identifier: MIT */
/* The headers in this folder serve a compiler that has no C library, or is told -nostdinc. */
#ifndef __VERIFY_PTHREAD_H
#define __VERIFY_PTHREAD_H

#include <stdlib.h>

typedef unsigned long pthread_t;
typedef int pthread_attr_t, pthread_mutexattr_t, pthread_cond_t, pthread_once_t;
typedef struct {
	int __words[5];
} pthread_mutex_t, pthread_barrier_t;

/* clang-format off */
#define PTHREAD_MUTEX_INITIALIZER { { 0 } }
/* clang-format on */
#define PTHREAD_COND_INITIALIZER 0
#define PTHREAD_ONCE_INIT 0
#define PTHREAD_BARRIER_SERIAL_THREAD (-1)

int pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
int pthread_join(pthread_t, void **);
void pthread_exit(void *) __attribute__((__noreturn__));
pthread_t pthread_self(void);
int pthread_once(pthread_once_t *, void (*)(void));

int pthread_mutex_init(pthread_mutex_t *, const pthread_mutexattr_t *);
int pthread_mutex_destroy(pthread_mutex_t *);
int pthread_mutex_lock(pthread_mutex_t *);
int pthread_mutex_trylock(pthread_mutex_t *);
int pthread_mutex_unlock(pthread_mutex_t *);

int pthread_cond_init(pthread_cond_t *, const void *);
int pthread_cond_destroy(pthread_cond_t *);
int pthread_cond_wait(pthread_cond_t *, pthread_mutex_t *);
int pthread_cond_signal(pthread_cond_t *);
int pthread_cond_broadcast(pthread_cond_t *);

int pthread_barrier_init(pthread_barrier_t *, const void *, unsigned int);
int pthread_barrier_destroy(pthread_barrier_t *);
int pthread_barrier_wait(pthread_barrier_t *);

#endif /* __VERIFY_PTHREAD_H */

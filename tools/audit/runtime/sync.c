// SPDX-License-Identifier: MIT
/* Ideal locks, and the other ways in which POSIX threads wait. Each wait is a spin loop. */
#include "sync.h"

static int clear(int *word)
{
	*word = 0;
	return 0;
}
ALIAS(pthread_mutexattr_init, clear);
ALIAS(pthread_spin_init, clear);
ALIAS(pthread_cond_init, clear);
ALIAS(cnd_init, clear);
ALIAS(pthread_rwlock_init, clear);

int pthread_spin_lock(int *held)
{
	take(held);
	return 0;
}

int pthread_spin_trylock(int *held)
{
	if (__verify_swap(held, TAKEN))
		return EBUSY;
	acquire();
	return 0;
}

int pthread_spin_unlock(int *held)
{
	release(held, 0);
	return 0;
}

int pthread_mutexattr_settype(int *attributes, int kind)
{
	*attributes = kind;
	return 0;
}

int pthread_mutex_init(struct mutex *mutex, const int *kind)
{
	mutex->held = mutex->depth = mutex->owner = 0;
	mutex->kind = kind ? *kind : MUTEX_PLAIN;
	return 0;
}

static int has_owner(const struct mutex *mutex)
{
	return mutex->kind == MUTEX_RECURSIVE || mutex->kind == MUTEX_CHECKED;
}

static int is_mine(const struct mutex *mutex)
{
	return peek(&mutex->owner) == __verify_self() + 1;
}

static int enter(struct mutex *mutex, int (*lock)(int *), int if_mine)
{
	if (!has_owner(mutex))
		return lock(&mutex->held);
	if (!is_mine(mutex)) {
		if (lock(&mutex->held))
			return EBUSY;
		mutex->owner = (int)__verify_self() + 1;
	} else if (mutex->kind == MUTEX_CHECKED) {
		return if_mine;
	}
	mutex->depth++;
	return 0;
}

int pthread_mutex_lock(struct mutex *mutex)
{
	return enter(mutex, pthread_spin_lock, EDEADLK);
}
ALIAS(mtx_lock, pthread_mutex_lock);

int pthread_mutex_trylock(struct mutex *mutex)
{
	return enter(mutex, pthread_spin_trylock, EBUSY);
}

int pthread_mutex_timedlock(struct mutex *mutex)
{
	return pthread_mutex_trylock(mutex) ? ETIMEDOUT : 0;
}

int pthread_mutex_unlock(struct mutex *mutex)
{
	if (has_owner(mutex)) {
		if (!is_mine(mutex))
			return EPERM;
		if (--mutex->depth)
			return 0;
		mutex->owner = 0;
	}
	return pthread_spin_unlock(&mutex->held);
}
ALIAS(mtx_unlock, pthread_mutex_unlock);

/*
 * A condition variable has a bit for each CPU that waits and, above those, one for each to which
 * a signal is on offer. They race for it, so that every choice of a waiter is explored.
 */
#define OFFERED(cpus) ((int)((unsigned int)(cpus) << 16))
#define WAITING(state) ((state)&0xffff)

static int is_woken(int state, int me)
{
	return !(state & me) || state & OFFERED(me);
}

static int wait_for_signal(int *cond, struct mutex *mutex, int may_time_out)
{
	int me = 1 << __verify_self(), state, woken;

	release(cond, take(cond) | me);
	pthread_mutex_unlock(mutex);
	do {
		while (!may_time_out && ((state = peek(cond)) == TAKEN || !is_woken(state, me)))
			;
		state = take(cond);
		woken = is_woken(state, me);
		if (state & OFFERED(me))
			state = WAITING(state);
		release(cond, woken || may_time_out ? state & ~me : state);
	} while (!woken && !may_time_out);
	pthread_mutex_lock(mutex);
	return woken ? 0 : ETIMEDOUT;
}

int pthread_cond_wait(int *cond, struct mutex *mutex)
{
	return wait_for_signal(cond, mutex, 0);
}
ALIAS(cnd_wait, pthread_cond_wait);

int pthread_cond_timedwait(int *cond, struct mutex *mutex)
{
	return wait_for_signal(cond, mutex, 1);
}

int pthread_cond_signal(int *cond)
{
	int state;

	for (;;) {
		/* The signal before must have found its waiter. */
		do
			state = peek(cond);
		while (state != WAITING(state));
		if (!state)
			return 0;
		state = take(cond);
		if (state == WAITING(state))
			break;
		release(cond, state);
	}
	release(cond, state | OFFERED(state));
	return 0;
}
ALIAS(cnd_signal, pthread_cond_signal);

int pthread_cond_broadcast(int *cond)
{
	take(cond);
	release(cond, 0);
	return 0;
}
ALIAS(cnd_broadcast, pthread_cond_broadcast);

/* Adds change to a count as soon as that lies from low to high. */
static int add_when(int *count, int change, int low, int high, int may_wait)
{
	for (;;) {
		int now;

		while (may_wait && ((now = peek(count)) < low || now > high))
			;
		now = take(count);
		release(count, now < low || now > high ? now : now + change);
		if (now >= low && now <= high)
			return 0;
		if (!may_wait)
			return EBUSY;
	}
}

/* A reader-writer lock counts its readers. */
#define WRITER (1 << 30)

int pthread_rwlock_rdlock(int *lock)
{
	return add_when(lock, 1, 0, WRITER - 1, 1);
}

int pthread_rwlock_tryrdlock(int *lock)
{
	return add_when(lock, 1, 0, WRITER - 1, 0);
}

int pthread_rwlock_wrlock(int *lock)
{
	return add_when(lock, WRITER, 0, 0, 1);
}

int pthread_rwlock_trywrlock(int *lock)
{
	return add_when(lock, WRITER, 0, 0, 0);
}

int pthread_rwlock_unlock(int *lock)
{
	int count = take(lock);

	release(lock, count == WRITER ? 0 : count - 1);
	return 0;
}

int *__errno_location(void);

int sem_init(int *count, int is_shared, int value)
{
	*count = value;
	return 0;
}

int sem_wait(int *count)
{
	return add_when(count, -1, 1, __INT_MAX__, 1);
}

int sem_trywait(int *count)
{
	if (!add_when(count, -1, 1, __INT_MAX__, 0))
		return 0;
	*__errno_location() = EAGAIN;
	return -1;
}

int sem_post(int *count)
{
	release(count, take(count) + 1);
	return 0;
}

struct barrier {
	int arrived, count, round;
};

int pthread_barrier_init(struct barrier *barrier, const void *attributes, int count)
{
	barrier->arrived = barrier->round = 0;
	barrier->count = count;
	return 0;
}

int pthread_barrier_wait(struct barrier *barrier)
{
	int arrived = take(&barrier->arrived) + 1, round = peek(&barrier->round);

	if (arrived == barrier->count) {
		release(&barrier->round, round + 1);
		release(&barrier->arrived, 0);
		/* PTHREAD_BARRIER_SERIAL_THREAD */
		return -1;
	}
	release(&barrier->arrived, arrived);
	while (peek(&barrier->round) == round)
		;
	acquire();
	return 0;
}

int pthread_once(int *done, void (*function)(void))
{
	if (peek(done) == 1) {
		acquire();
		return 0;
	}
	if (!take(done))
		function();
	release(done, 1);
	return 0;
}
ALIAS(call_once, pthread_once);

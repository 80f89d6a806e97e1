/* SPDX-License-Identifier: MIT */
/*
 * A ticket lock: CPUs enter in the order in which they arrived. It does not mask interrupts. With
 * CONFIG_KATOMIC_SPINLOCK_QUEUED, a CPU that must wait gets its ticket from a queue, so that only
 * the next to enter watches the lock. lib/spinlock.c has that queue.
 */
#ifndef __KATOMIC_SPINLOCK_H
#define __KATOMIC_SPINLOCK_H

#include <atomic/barrier.h>
#include <atomic/generated/primitives.h>

#ifdef CONFIG_KATOMIC_SPINLOCK_QUEUED
/* Tickets are even. While there is a queue, an odd address stands in place of the next one. */
typedef unsigned long __katomic_ticket;
#define __KATOMIC_TICKET_STEP 2
#define __katomic_claim_ticket(p, old, i)                \
	__katomic_if_long64(__katomic_cmpxchg64_relaxed, \
			    __katomic_cmpxchg32_relaxed)((__katomic_any_long *)(p), old, i)
#else
typedef __katomic_u32 __katomic_ticket;
#define __KATOMIC_TICKET_STEP 1
#define __katomic_claim_ticket __katomic_cmpxchg32_relaxed
#endif

/* A fair spinning lock. All zeros is unlocked. */
typedef struct {
	/* Whole words, each only ever accessed at its own size, which keeps the lock auditable. */
	__katomic_ticket __next_ticket, __now_serving;
} spinlock_t;

/* Initialises a spinlock_t, unlocked. */
#define SPINLOCK_INIT __katomic_braces(0, 0)

/* Defines a spinlock_t, unlocked. */
#define DEFINE_SPINLOCK(name) spinlock_t name = SPINLOCK_INIT

/* Makes lock unlocked. Nobody may be using it. */
__katomic_inline void spin_lock_init(spinlock_t *lock)
{
	lock->__next_ticket = 0;
	lock->__now_serving = 0;
}
#define spin_lock_init(lock) spin_lock_init(__katomic_typed(spinlock_t, lock))

/* Takes lock if nobody holds or awaits it. Returns true if it did. Acquire if it did. */
__katomic_inline __katomic_bool spin_trylock(spinlock_t *lock)
{
	/* The acquire is here because spin_unlock() releases this word, not the other. */
	__katomic_ticket ticket = __katomic_load_acquiring(&lock->__now_serving);
	__katomic_ticket next = ticket + __KATOMIC_TICKET_STEP;

	return __katomic_claim_ticket(&lock->__next_ticket, ticket, next) == ticket;
}
#define spin_trylock(lock) spin_trylock(__katomic_typed(spinlock_t, lock))

#ifdef CONFIG_KATOMIC_SPINLOCK_QUEUED
__katomic_extern void __katomic_queue_for(spinlock_t *lock);
#endif

/* Waits for lock and takes it. Acquire. */
__katomic_inline void spin_lock(spinlock_t *lock)
{
#ifdef CONFIG_KATOMIC_SPINLOCK_QUEUED
	if (__katomic_likely(spin_trylock(lock)))
		return;
	__katomic_queue_for(lock);
	/* Pairs with spin_unlock(). Here, a sanitizer sees it however lib/ was built. */
	(void)__katomic_load_acquiring(&lock->__now_serving);
#else
	__katomic_ticket ticket = __katomic_fetch_add32_relaxed(&lock->__next_ticket, 1);

	/* The acquire pairs with the release in spin_unlock(). */
	(void)__katomic_poll(1, &lock->__now_serving, VAL == ticket);
#endif
}
#define spin_lock(lock) spin_lock(__katomic_typed(spinlock_t, lock))

/* Releases lock. Release. */
__katomic_inline void spin_unlock(spinlock_t *lock)
{
	/* Only the holder writes this word, so it needs no read-modify-write. */
	__katomic_ticket next = __katomic_load(&lock->__now_serving) + __KATOMIC_TICKET_STEP;

	__katomic_store_releasing(&lock->__now_serving, next);
}
#define spin_unlock(lock) spin_unlock(__katomic_typed(spinlock_t, lock))

/* Makes a full barrier of the lock just taken. */
#define smp_mb__after_spinlock() __katomic_fence(full, __katomic_mb_beside_atomic())

/* Makes a full barrier of the lock just taken and the unlock before it. */
#define smp_mb__after_unlock_lock() __katomic_fence(full, __katomic_mb_beside_atomic())

/* Returns true if lock is held. Meant for the holder's assertions. Unordered. */
__katomic_inline __katomic_bool spin_is_locked(const spinlock_t *lock)
{
	return __katomic_load(&lock->__now_serving) != __katomic_load(&lock->__next_ticket);
}
#define spin_is_locked(lock) spin_is_locked(__katomic_typed(spinlock_t, lock))

#endif /* __KATOMIC_SPINLOCK_H */

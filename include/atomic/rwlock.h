/* SPDX-License-Identifier: MIT */
/*
 * A fair reader-writer lock, after Mellor-Crummey and Scott: CPUs enter in the order in which they
 * arrived, and neighbouring readers together. So a reader waits behind a waiting writer, and a CPU
 * that holds the lock must not take it again, not even to read or from an interrupt handler.
 */
#ifndef __KATOMIC_RWLOCK_H
#define __KATOMIC_RWLOCK_H

#include <atomic/barrier.h>
#include <atomic/generated/primitives.h>

/* A fair spinning lock for one writer or many readers, 65535 in all. All zeros is unlocked. */
typedef struct {
	/* Each is a sum of the two units below. A carry comes to both at the same count. */
	__katomic_u32 __arrived, __left;
} rwlock_t;

#define __KATOMIC_WRITER 1U
#define __KATOMIC_READER 0x10000U
#define __katomic_same_writers(a, b) ((__katomic_u16)(a) == (__katomic_u16)(b))

/* Initialises an rwlock_t, unlocked. */
#define RWLOCK_INIT __katomic_braces(0, 0)

/* Defines an rwlock_t, unlocked. */
#define DEFINE_RWLOCK(name) rwlock_t name = RWLOCK_INIT

/* Makes lock unlocked. Nobody may be using it. */
__katomic_inline void rwlock_init(rwlock_t *lock)
{
	lock->__arrived = 0;
	lock->__left = 0;
}
#define rwlock_init(lock) rwlock_init(__katomic_typed(rwlock_t, lock))

/* Waits until the writers that came earlier have left, and takes lock to read. Acquire. */
__katomic_inline void read_lock(rwlock_t *lock)
{
	__katomic_u32 ticket = __katomic_fetch_add32_relaxed(&lock->__arrived, __KATOMIC_READER);

	/* The acquire pairs with the release in write_unlock(). */
	(void)__katomic_poll(1, &lock->__left, __katomic_same_writers(VAL, ticket));
}
#define read_lock(lock) read_lock(__katomic_typed(rwlock_t, lock))

/*
 * Whoever sees this CPU come back must also see that it had left, or a full lock looks empty. The
 * assembly back ends' release and acquire order that already; a fence after a plain load does not.
 */
#if defined(CONFIG_KATOMIC_BUILTIN) || defined(CONFIG_KATOMIC_LOCKED)
#define __katomic_arrive __katomic_cmpxchg32_release
#else
#define __katomic_arrive __katomic_cmpxchg32_relaxed
#endif

/*
 * Takes lock to read if no writer holds or awaits it, and it has room. Returns true if it did.
 * Acquire if it did.
 */
__katomic_inline __katomic_bool read_trylock(rwlock_t *lock)
{
	__katomic_u32 ticket, left, next;

	/* Other readers make it try again, but never fail. */
	do {
		/* Against an older count of those who left, a full lock would look empty. */
		ticket = __katomic_read32_acquire(&lock->__arrived);
		/* This acquire is here because write_unlock() releases this word, not the other. */
		left = __katomic_read32_acquire(&lock->__left);
		if (!__katomic_same_writers(ticket, left))
			return 0;
		/* If it looks full, the swap only confirms that nobody has come since. */
		next = ticket + (ticket + __KATOMIC_READER == left ? 0 : __KATOMIC_READER);
	} while (__katomic_arrive(&lock->__arrived, ticket, next) != ticket);
	return next != ticket;
}
#define read_trylock(lock) read_trylock(__katomic_typed(rwlock_t, lock))

/* Releases lock after reading. Release. */
__katomic_inline void read_unlock(rwlock_t *lock)
{
	__katomic_add32_release(&lock->__left, __KATOMIC_READER);
}
#define read_unlock(lock) read_unlock(__katomic_typed(rwlock_t, lock))

/* Waits until all that came earlier have left, and takes lock to write. Acquire. */
__katomic_inline void write_lock(rwlock_t *lock)
{
	__katomic_u32 ticket = __katomic_fetch_add32_relaxed(&lock->__arrived, __KATOMIC_WRITER);

	/* The acquire pairs with the release in each unlock. */
	(void)__katomic_poll(1, &lock->__left, VAL == ticket);
}
#define write_lock(lock) write_lock(__katomic_typed(rwlock_t, lock))

/* Takes lock to write if nobody holds or awaits it. Returns true if it did. Acquire if it did. */
__katomic_inline __katomic_bool write_trylock(rwlock_t *lock)
{
	__katomic_u32 ticket = __katomic_read32_relaxed(&lock->__left);

	if (__katomic_cmpxchg32_relaxed(&lock->__arrived, ticket, ticket + __KATOMIC_WRITER) !=
	    ticket)
		return 0;
	/*
	 * This waits only if exactly a multiple of 65536 readers arrived since the load, and some
	 * are still inside. A ticket cannot be given back.
	 */
	while (__katomic_unlikely(__katomic_read32_relaxed(&lock->__left) != ticket))
		__katomic_relax();
	/* write_lock()'s acquire. In the loop, it would have a copy that no audit reaches. */
	(void)__katomic_read32_acquire(&lock->__left);
	return 1;
}
#define write_trylock(lock) write_trylock(__katomic_typed(rwlock_t, lock))

/* Releases lock after writing. Release. */
__katomic_inline void write_unlock(rwlock_t *lock)
{
	/* Nobody else is inside to leave, so this needs no read-modify-write. */
	__katomic_u32 left = __katomic_read32_relaxed(&lock->__left) + __KATOMIC_WRITER;

	__katomic_set32_release(&lock->__left, left);
}
#define write_unlock(lock) write_unlock(__katomic_typed(rwlock_t, lock))

#endif /* __KATOMIC_RWLOCK_H */

// SPDX-License-Identifier: MIT
/*
 * The queue of the queued spinlock. It is Mellor-Crummey and Scott's ("Algorithms for Scalable
 * Synchronization on Shared-Memory Multiprocessors", 1991), but what passes down it is the next
 * ticket, not the lock. So a waiter leaves the queue before spin_lock() returns, its node can live
 * on its stack, and spin_unlock() stays one store.
 */

#include <atomic/internal/backend.h>

#ifdef CONFIG_KATOMIC_SPINLOCK_QUEUED
#include <atomic/spinlock.h>

/* Added to the last waiter's address. No ticket is odd, so alone it also means "none yet". */
#define __KATOMIC_QUEUED 1UL

/* Each neighbour stores once to a node, and its owner waits to see that before it goes. */
struct __katomic_waiter {
	__katomic_ticket __given;
	struct __katomic_waiter *__behind;
};

#define __katomic_swap_ticket(p, i)                   \
	__katomic_if_long64(__katomic_xchg64_relaxed, \
			    __katomic_xchg32_relaxed)((__katomic_any_long *)(p), i)

/* Returns when the caller holds lock. Unordered. Built for size: gcc would copy each wait. */
__attribute__((__cold__)) void __katomic_queue_for(spinlock_t *lock)
{
	struct __katomic_waiter self = __katomic_braces(__KATOMIC_QUEUED, 0), *neighbour;
	__katomic_ticket mark = (unsigned long)&self + __KATOMIC_QUEUED, ticket, next;

	/*
	 * Keeps the node's first values ahead of the two stores that publish it. Each neighbour's
	 * store depends on the address that it has read, so that needs no acquire.
	 */
	__katomic_fence(release, __katomic_wmb());
	ticket = __katomic_swap_ticket(&lock->__next_ticket, mark);
	if (ticket & __KATOMIC_QUEUED) {
		neighbour = (struct __katomic_waiter *)(ticket - __KATOMIC_QUEUED);
		__katomic_tell_dependency(&lock->__next_ticket, neighbour);
		__katomic_store(&neighbour->__behind, &self);
		ticket = __katomic_poll(0, &self.__given, VAL != __KATOMIC_QUEUED);
	}
	(void)__katomic_poll(0, &lock->__now_serving, VAL == ticket);

	/* The next ticket goes back into the lock, unless somebody has queued up for it. */
	next = ticket + __KATOMIC_TICKET_STEP;
	if (__katomic_claim_ticket(&lock->__next_ticket, mark, next) == mark)
		return;
	neighbour = __katomic_poll(0, &self.__behind, VAL);
	__katomic_tell_dependency(&self.__behind, neighbour);
	__katomic_store(&neighbour->__given, next);
}

#endif

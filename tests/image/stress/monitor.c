// SPDX-License-Identifier: MIT
/* The duty of every host: an exception must not return with the exclusive monitor set. */

#include <atomic/atomic.h>

#include "board.h"
#include "stress.h"

#if defined(BOARD_HAS_EXCLUSIVES) && !__STDC_HOSTED__

#define TRIES 8

static u32 word CACHE_ALIGNED;
static volatile u32 interrupts CACHE_ALIGNED;

/* A failed comparison leaves by a branch, with the monitor set on the word. */
static void leave_monitor_set(void)
{
	(void)cmpxchg_relaxed(&word, 1, 2);
	interrupts++;
}

void test_exception_return(void)
{
	unsigned int undisturbed = 0, interrupted = 0;

	set_timer_hook(leave_monitor_set);
	for (int n = 0; n < TRIES; n++) {
		interrupted += board_exclusive_pair(&word, &interrupts, 1);
		undisturbed += board_exclusive_pair(&word, &interrupts, 0);
	}
	set_timer_hook(NULL);
	if (undisturbed)
		tap_result(!interrupted, "an interrupt makes a store-conditional fail");
	else
		tap_inconclusive("a store-conditional fails even without an interrupt");
}

#else

void test_exception_return(void)
{
}

#endif

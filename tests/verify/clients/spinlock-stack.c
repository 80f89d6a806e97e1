// SPDX-License-Identifier: MIT
/* Once spin_lock() has returned, nobody touches the stack on which a queued waiter had its node. */

#include <atomic/spinlock.h>

#include "cpus.h"

#define WORDS 8

static DEFINE_SPINLOCK(lock);
static int count;

static __attribute__((noinline)) void count_on_the_stack(void)
{
	volatile long words[WORDS];

	for (int i = 0; i < WORDS; i++)
		words[i] = 0;
	count++;
	for (int i = 0; i < WORDS; i++)
		assert(!words[i]);
}

static void run(long cpu __attribute__((unused)))
{
	spin_lock(&lock);
	count_on_the_stack();
	spin_unlock(&lock);
}

int main(void)
{
	run_on_all_cpus();
	assert(count == N);
	return 0;
}

// SPDX-License-Identifier: MIT
/* A try gets in alone or not at all, and leaves the lock as the waiters need it. */

#include <atomic/spinlock.h>

#include "cpus.h"

static DEFINE_SPINLOCK(lock);
static int count, refused;

static void run(long cpu)
{
	if (cpu) {
		spin_lock(&lock);
	} else if (!spin_trylock(&lock)) {
		refused = 1;
		return;
	}
	count++;
	spin_unlock(&lock);
}

int main(void)
{
	run_on_all_cpus();
	assert(count + refused == N && !spin_is_locked(&lock));
	return 0;
}

// SPDX-License-Identifier: MIT
/* Each holder sees the last one's count, and every waiter gets in. */

#include <atomic/spinlock.h>

#include "cpus.h"

static DEFINE_SPINLOCK(lock);
static int count;

static void run(long cpu __attribute__((unused)))
{
	spin_lock(&lock);
	count++;
	spin_unlock(&lock);
}

int main(void)
{
	run_on_all_cpus();
	assert(count == N && !spin_is_locked(&lock));
	return 0;
}

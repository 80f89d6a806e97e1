// SPDX-License-Identifier: MIT
/* Each way to drop a reference comes after the work that was done with it. */

#include <atomic/refcount.h>

#include "cpus.h"

static refcount_t references = REFCOUNT_INIT(3);
static int done;

static void drop_all(void)
{
	WRITE_ONCE(done, 1);
	refcount_dec(&references);
	WRITE_ONCE(done, 2);
	assert(refcount_dec_not_one(&references));
	WRITE_ONCE(done, 3);
	assert(refcount_dec_if_one(&references));
}

static void watch(void)
{
	int left = refcount_read(&references);

	smp_rmb();
	assert(READ_ONCE(done) + left >= 3);
}

static void run(long cpu)
{
	if (cpu)
		watch();
	else
		drop_all();
}

int main(void)
{
	run_on_all_cpus();
	return 0;
}

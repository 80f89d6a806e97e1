// SPDX-License-Identifier: MIT
/* Just one holder is the last, and it sees what all the others did. */

#include <atomic/refcount.h>

#include "cpus.h"

static refcount_t references = REFCOUNT_INIT(N);
static int used[N], freed;

static void run(long cpu)
{
	assert(!freed);
	used[cpu] = 1;
	if (!refcount_dec_and_test(&references))
		return;
	for (int other = 0; other < N; other++)
		assert(used[other]);
	freed++;
}

int main(void)
{
	run_on_all_cpus();
	assert(freed == 1);
	return 0;
}

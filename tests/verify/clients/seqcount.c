// SPDX-License-Identifier: MIT
/* A copy that is not retried has all of a write or none. */

#include <atomic/seqlock.h>

#include "cpus.h"

static seqcount_t count = SEQCNT_ZERO(count);
static int first, second;

static void write_both(void)
{
	write_seqcount_begin(&count);
	WRITE_ONCE(first, 1);
	WRITE_ONCE(second, 1);
	write_seqcount_end(&count);
}

static void read_both(void)
{
	unsigned int begun;
	int difference;

	do {
		begun = read_seqcount_begin(&count);
		difference = READ_ONCE(first) - READ_ONCE(second);
	} while (read_seqcount_retry(&count, begun));
	assert(!difference);
}

static void run(long cpu)
{
	if (cpu)
		read_both();
	else
		write_both();
}

int main(void)
{
	run_on_all_cpus();
	return 0;
}

// SPDX-License-Identifier: MIT
/* Adding and deleting are fully ordered: a CPU that looks and misses one is seen by it. */

#include <atomic/llist.h>

#include "cpus.h"

static struct llist_node older, newer, *taken, *watched;
static struct llist_head list = { &older };
static int taking, posting, watching, taker_saw, poster_saw;

static void run(long cpu)
{
	if (cpu == 0) {
		WRITE_ONCE(taking, 1);
		taken = llist_del_first(&list);
		taker_saw = READ_ONCE(watching);
		assert(taken == &older || READ_ONCE(posting));
	} else if (cpu == 1) {
		WRITE_ONCE(posting, 1);
		if (llist_add(&newer, &list))
			assert(READ_ONCE(taking));
		poster_saw = READ_ONCE(watching);
	} else if (cpu == 2) {
		WRITE_ONCE(watching, 1);
		smp_mb();
		watched = READ_ONCE(list.first);
	}
}

int main(void)
{
	run_on_all_cpus();
	/* The list went from older to empty, and then to newer. */
	if (N > 2 && taken == &older) {
		assert(watched == &newer || poster_saw);
		assert(watched != &older || taker_saw);
	}
	return 0;
}

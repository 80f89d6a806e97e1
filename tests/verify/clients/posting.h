/* SPDX-License-Identifier: MIT */
/* No node is lost or taken twice, and each side sees what the other did before its call. */
#ifndef CLIENTS_POSTING_H
#define CLIENTS_POSTING_H

#include <atomic/llist.h>

#include "cpus.h"

static struct llist_node nodes[N];
static struct llist_head list = { &nodes[0] };
static int posted[N] = { 1 }, taking, taken;

/* Returns how many nodes it deleted. */
static int take_some(void);

/* It reads all of posted[], so that no address depends on a node. */
static void take(void)
{
	int seen = 0;

	WRITE_ONCE(taking, 1);
	taken = take_some();
	for (int cpu = 0; cpu < N; cpu++)
		seen += READ_ONCE(posted[cpu]);
	assert(seen >= taken);
}

static void post(long cpu)
{
	WRITE_ONCE(posted[cpu], 1);
	if (llist_add(&nodes[cpu], &list))
		assert(READ_ONCE(taking));
}

static void run(long cpu)
{
	if (cpu)
		post(cpu);
	else
		take();
}

int main(void)
{
	run_on_all_cpus();
	for (struct llist_node *node = list.first; node; node = node->next)
		taken++;
	assert(taken == N);
	return 0;
}

#endif /* CLIENTS_POSTING_H */

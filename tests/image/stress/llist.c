// SPDX-License-Identifier: MIT
/* Nodes go round between the racers and a list. None may be lost, or be held by two at once. */

#include <atomic/llist.h>

#include "stress.h"

#define NODES_EACH 4
#define NODES (MAX_CPUS * NODES_EACH)

static struct item {
	struct llist_node link;
	/* Not volatile: the list alone must carry it from one holder to the next. */
	bool listed;
} items[NODES];

static struct llist_head list CACHE_ALIGNED;

static struct {
	/* A racer holds at most all the nodes. */
	struct item *held[NODES];
	unsigned int count, steps;
} CACHE_ALIGNED racers[MAX_CPUS];

static struct llist_node *give_up(unsigned int racer)
{
	struct item *item = racers[racer].held[--racers[racer].count];

	item->listed = true;
	return &item->link;
}

static bool keep(unsigned int racer, struct item *item)
{
	if (!item->listed || racers[racer].count == NODES) {
		subject_failed(racer);
		return false;
	}
	item->listed = false;
	racers[racer].held[racers[racer].count++] = item;
	return true;
}

static void take_all(unsigned int racer)
{
	struct item *item, *next;

	llist_for_each_entry_safe(item, next, llist_del_all(&list), link) {
		if (!keep(racer, item))
			break;
	}
}

static void step(unsigned int racer)
{
	unsigned int steps = racers[racer].steps++;
	struct llist_node *first, *last;

	if (racers[racer].count >= 2 && steps % 4 == 1) {
		first = give_up(racer);
		first->next = last = give_up(racer);
		llist_add_batch(first, last, &list);
	} else if (racers[racer].count && steps % 4 != 3) {
		llist_add(give_up(racer), &list);
	} else {
		take_all(racer);
	}
	lose_updates(racer);
}

/* Each racer has nodes of its own, which racer 0 takes off the list and hands back. */
static void step_with_one_taker(unsigned int racer)
{
	struct llist_node *node = racer ? NULL : llist_del_first(&list);

	if (node) {
		struct item *item = llist_entry(node, struct item, link);

		if (!item->listed)
			subject_failed(racer);
		smp_store_release(&item->listed, false);
	}
	if (racer || !node) {
		struct item *item = &items[racer * NODES_EACH + racers[racer].steps++ % NODES_EACH];

		if (!smp_load_acquire(&item->listed)) {
			item->listed = true;
			llist_add(&item->link, &list);
		}
	}
	lose_updates(racer);
}

static bool loses_no_node(enum rival rival, void (*how)(unsigned int racer))
{
	for (unsigned int racer = 0; racer < MAX_CPUS; racer++) {
		racers[racer].count = 0;
		for (unsigned int i = 0; how == step && i < NODES_EACH; i++)
			racers[racer].held[racers[racer].count++] = &items[racer * NODES_EACH + i];
	}
	long_race(rival, how);
	take_all(0);
	for (unsigned int i = 0; i < NODES; i++) {
		if (items[i].listed)
			return false;
	}
	return true;
}

void test_llist_contention(enum rival rival)
{
	report_race(loses_no_node(rival, step), "llist_add, llist_add_batch and llist_del_all");
	report_race(loses_no_node(rival, step_with_one_taker), "llist_del_first");
}

// SPDX-License-Identifier: MIT
/* The lock-less list, on one CPU. */

#include <atomic/llist.h>

#include "suite.h"

/* The link is not first, so that a walk has an offset to get right. */
static struct item {
	unsigned int digit;
	struct llist_node link;
} items[] = { { .digit = 1 }, { .digit = 2 }, { .digit = 3 }, { .digit = 4 } };

static LLIST_HEAD(list);

/* Leaves 4, 2, 3, 1. */
static void fill(void)
{
	CHECK(llist_empty(&list));
	CHECK(llist_add(&items[0].link, &list));
	items[1].link.next = &items[2].link;
	CHECK(!llist_add_batch(&items[1].link, &items[2].link, &list));
	CHECK(!llist_add(&items[3].link, &list));
	CHECK(!llist_empty(&list));
}

static unsigned int digits_of(struct llist_node *chain)
{
	unsigned int digits = 0;
	const struct item *item;

	llist_for_each_entry(item, chain, link)
		digits = digits * 16 + item->digit;
	return digits;
}

static void test_deleting(void)
{
	CHECK(!llist_del_first(&list) && !llist_del_all(&list) && !llist_reverse_order(NULL));
	fill();
	CHECK(digits_of(llist_del_all(&list)) == 0x4231);
	fill();
	CHECK(digits_of(llist_reverse_order(llist_del_all(&list))) == 0x1324);
	fill();
	CHECK(llist_entry(llist_del_first(&list), struct item, link) == &items[3]);
	CHECK(llist_next(llist_del_all(&list)) == &items[2].link);
	fill();
	init_llist_head(&list);
	CHECK(!digits_of(llist_del_all(&list)));
	report("llist_add, llist_del_first and llist_del_all");
}

/* The safe walks put each node back, which overwrites its link. */
static void test_walks(void)
{
	struct llist_node *node, *next_node;
	struct item *item, *next_item;
	unsigned int digits = 0;

	fill();
	llist_for_each_safe(node, next_node, llist_del_all(&list))
		llist_add(node, &list);
	llist_for_each_entry_safe(item, next_item, llist_del_all(&list), link)
		llist_add(&item->link, &list);
	llist_for_each(node, llist_del_all(&list))
		digits = digits * 16 + llist_entry(node, struct item, link)->digit;
	CHECK(digits == 0x4231);
	report("llist_for_each and its forms");
}

void test_llist(void)
{
	test_deleting();
	test_walks();
}

// SPDX-License-Identifier: MIT
/* llist_add() against llist_del_all(). */

#include "posting.h"

static int take_some(void)
{
	int count = 0;

	for (struct llist_node *node = llist_del_all(&list); node; node = llist_next(node))
		count++;
	return count;
}

// SPDX-License-Identifier: MIT
/* llist_add() against llist_del_first(). */

#include "posting.h"

static int take_some(void)
{
	int count = 0;

	while (count < 2 && llist_del_first(&list))
		count++;
	return count;
}

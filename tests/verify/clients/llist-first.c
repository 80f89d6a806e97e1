// SPDX-License-Identifier: MIT
/* The same, with llist_del_first(). */

#define ONE_BY_ONE
#include "llist.c"

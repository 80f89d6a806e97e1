// SPDX-License-Identifier: MIT
/* POWER, as in "Herding Cats". */
#include "herding.h"

static set_t order(struct execution *x, int e)
{
	const struct graph *g = &x->g;
	set_t sync = fenced(g, e, FENCE_FULL);
	set_t lwsync = fenced(g, e, FENCE_LWSYNC) & (is_write(g, e) ? g->at[e].po : g->reads);
	set_t eieio = set_if(is_write(g, e), fenced(g, e, FENCE_STORES) & ~g->reads);

	return herding_order(x, e, sync, lwsync | eieio, po_loc(g, e));
}

const struct model model_power = { "POWER", "power", order, herding_allows };

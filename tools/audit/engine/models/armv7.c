// SPDX-License-Identifier: MIT
/* ARMv7, as in "Herding Cats": no light fence, and accesses to one location may commit early. */
#include "herding.h"

static set_t order(struct execution *x, int e)
{
	const struct graph *g = &x->g;
	set_t store_fence = fenced(g, e, FENCE_STORES) | fenced(g, e, FENCE_DSB_STORES);
	set_t strong = fenced(g, e, FENCE_FULL) | set_if(is_write(g, e), store_fence & ~g->reads);

	return herding_order(x, e, strong, NO_EVENTS, NO_EVENTS);
}

const struct model model_armv7 = { "ARMv7", "armv7", order, herding_allows };

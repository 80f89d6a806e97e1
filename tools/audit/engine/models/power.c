// SPDX-License-Identifier: MIT
/* POWER, as in "Herding Cats". */
#include "herding.h"

static bool allows(const struct execution *x)
{
	rel_t sync = x->fence[FENCE_FULL];
	rel_t lwsync = rel_minus(x->fence[FENCE_LWSYNC], rel_between(x->writes, x->po, x->reads));
	rel_t eieio = rel_between(x->writes, x->fence[FENCE_STORES], x->writes);

	return herding_allows(x, sync, rel_union(lwsync, eieio), x->po_loc);
}

const struct model model_power = { "POWER", allows };

// SPDX-License-Identifier: MIT
/* ARMv7, as in "Herding Cats": no light fence, and accesses to one location may commit early. */
#include "herding.h"

static bool allows(const struct execution *x)
{
	rel_t store_fence = rel_union(x->fence[FENCE_STORES], x->fence[FENCE_DSB_STORES]);
	rel_t strong =
		rel_union(x->fence[FENCE_FULL], rel_between(x->writes, store_fence, x->writes));
	rel_t none = rel_new();

	return herding_allows(x, strong, none, none);
}

const struct model model_armv7 = { "ARMv7", allows };

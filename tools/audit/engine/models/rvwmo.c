// SPDX-License-Identifier: MIT
/*
 * RVWMO: the RISC-V unprivileged manual, chapter "RVWMO Memory Consistency Model", whose numbers
 * the rules have here.
 */
#include "model.h"

/* Rule 2, on two loads that see different writes, is already a path through fr and rfe. */
static set_t overlapping_address_order(const struct graph *g, int e)
{
	if (is_write(g, e))
		return po_loc(g, e); /* 1 */
	return rf(g, e) & g->at[e].po & (g->singles | g->exclusives); /* 3 */
}

static set_t fence_order(const struct graph *g, int e)
{
	/* An AMO is one access, a load as much as a store. */
	set_t loads = g->reads | g->singles, stores = ~g->reads | g->singles;
	set_t tso = fenced(g, e, FENCE_LWSYNC), ordered = fenced(g, e, FENCE_FULL) | (tso & loads);

	if (set_has(stores, e))
		ordered |= ((fenced(g, e, FENCE_STORES) | tso) & stores) |
			   (fenced(g, e, FENCE_READ_WRITE) & loads);
	if (set_has(loads, e))
		ordered |= (fenced(g, e, FENCE_READ_READ) & loads) |
			   (fenced(g, e, FENCE_WRITE_READ) & stores);
	return ordered;
}

static set_t explicit_synchronization(const struct graph *g, int e)
{
	set_t po = g->at[e].po, rcsc = (g->acquires | g->releases) & (g->singles | g->exclusives);

	return fence_order(g, e) /* 4 */ | (po & g->acquires) /* 5 */ |
	       set_if(g->at[e].flags & RELEASE, po) /* 6 */ |
	       set_if(set_has(rcsc, e), po & rcsc) /* 7 */ | rmw(g, e) /* 8 */;
}

static set_t address_or_data(const struct execution *x, int e)
{
	return depends(&x->g, e, DEP_ADDR) | depends(&x->g, e, DEP_DATA);
}

static set_t dependencies(struct execution *x, int e)
{
	const struct graph *g = &x->g;
	set_t address_po = address_then_po(x, e, DEP_ADDR);

	return address_or_data(x, e) /* 9, 10 */ | set_if(is_write(g, e), ctrl(g, e)) /* 11 */ |
	       before_any(x, address_or_data, rf(g, e) & g->at[e].po) /* 12 */ |
	       set_if(is_write(g, e), address_po) /* 13 */;
}

static set_t preserved_program_order(struct execution *x, int e)
{
	return overlapping_address_order(&x->g, e) | explicit_synchronization(&x->g, e) |
	       dependencies(x, e);
}

set_inline set_t global_memory_order(const struct execution *x, int e)
{
	return x->order[e] | observed_by(x, e);
}

set_inline set_t before_whole(const struct execution *x, int e)
{
	return to_whole(x, global_memory_order, e);
}

/* An aligned access has one place in that order. herd7 gives each of its parts a place. */
static bool allows(const struct execution *x, int e)
{
	return !is_on_cycle(x, before_whole, e);
}

static bool allows_in_parts(const struct execution *x, int e)
{
	return !is_on_cycle(x, global_memory_order, e);
}

static const struct model of_herd7 = { "RVWMO",		"rvwmo",	   preserved_program_order,
				       allows_in_parts, ACQUIRE | RELEASE, .tears = true };

const struct model model_rvwmo = { "RVWMO", "rvwmo",	       preserved_program_order,
				   allows,  ACQUIRE | RELEASE, .of_herd7 = &of_herd7 };

// SPDX-License-Identifier: MIT
/*
 * Armv8, for AArch64 and AArch32: chapter B2 of Arm's architecture manual, and Alglave et al.,
 * "Armed Cats" (2021). Normal memory, with accesses of mixed sizes.
 */
#include "model.h"

static set_t same_location(const struct execution *x, int e)
{
	return po_loc(&x->g, e);
}

static set_t before_read(const struct execution *x, int e)
{
	const struct graph *g = &x->g;
	int flags = g->at[e].flags, own_write = set_last(po_loc(g, e) & ~g->reads);
	set_t ordered = set_if(flags & ACQUIRE, g->at[e].po & g->releases);

	/* It is the local read successor of that write. */
	if (own_write >= 0)
		ordered |= depends(g, own_write, DEP_ADDR) | depends(g, own_write, DEP_DATA) |
			   set_if(flags & (ACQUIRE | ACQUIRE_PC), rmw(g, own_write));
	return ordered;
}

static set_t before_write(const struct execution *x, int e, set_t address_po)
{
	const struct graph *g = &x->g;
	set_t not_speculated = depends(g, e, DEP_PICK) | ctrl(g, e) | address_po;

	return to_whole(x, same_location, e) | not_speculated |
	       (fenced(g, e, FENCE_STORES) & ~g->reads) |
	       set_if(g->at[e].flags & RELEASE, g->at[e].po);
}

static set_t before_either(const struct execution *x, int e)
{
	const struct graph *g = &x->g;
	int before_isb = set_last(fenced(g, e, FENCE_ISYNC));
	set_t po = g->at[e].po, acquired = po & (g->acquires | g->pc_acquires);

	/* So does the write of one instruction that both acquires and releases. */
	for_each_event(write, po & g->releases & g->singles)
		acquired |= set_if(set_any(rmw(g, write) & g->acquires), set_of(write));
	return depends(g, e, DEP_ADDR) | g->at[e].ctrl_isync |
	       (before_isb < 0 ? NO_EVENTS : x->addressed[before_isb]) | acquired |
	       fenced(g, e, FENCE_FULL) | (fenced(g, e, FENCE_LOADS) & g->reads & ~g->no_returns) |
	       (fenced(g, e, FENCE_DSB_STORES) & ~g->reads);
}

static set_t locally_ordered(struct execution *x, int e)
{
	const struct graph *g = &x->g;
	set_t address_po = address_then_po(x, e, DEP_PICK_ADDR);
	set_t direct = before_either(x, e) |
		       (is_write(g, e) ? before_write(x, e, address_po) : before_read(x, e));
	set_t ordered = direct, picks = NO_EVENTS;

	for (int other; (other = set_last(direct)) >= 0;) {
		ordered |= x->order[other];
		picks |= x->picks[other] | depends(g, other, DEP_PICK);
		direct &= ~(x->order[other] | set_of(other));
	}
	x->picks[e] = picks;
	if (set_has(g->wide & g->reads, e))
		x->hazards[e] = to_whole(x, same_location, e) & g->reads;
	return is_write(g, e) ? ordered | set_closure(picks & ~ordered, x->order) : ordered;
}

/*
 * The reads of any of a load's bytes that come before that load. They come before a write that any
 * part of the load misses: the rule as Arm's known issue AARCH-24643 has strengthened it.
 */
static set_t hazards(const struct execution *x, int read)
{
	return x->hazards[read];
}

static set_t externally_ordered(const struct execution *x, int e)
{
	set_t observers = observed_by(x, e);

	/* For a load of one cell, coherence has put those reads among the observers already. */
	return observers | before_any(x, hazards, observers & x->g.reads & x->g.wide);
}

set_inline set_t ordered_before(const struct execution *x, int e)
{
	return x->order[e] | to_whole(x, externally_ordered, e);
}

/* A wide load puts its hazards before each write that it misses, so none may come after one. */
static bool closes_cycle_of_hazards(const struct execution *x, int read)
{
	const struct graph *g = &x->g;
	set_t access = g->at[read].access, missed = NO_EVENTS;

	for_each_event(part, access)
		for_each_event(write, g->cells[g->at[part].cell].ranked & ~g->reads)
			missed |= set_if(set_has(cae(g, write), part), g->at[write].access);
	return set_any(missed) &&
	       set_any(reach_back(x, ordered_before, hazards(x, read), missed) & missed);
}

static bool allows(const struct execution *x, int e)
{
	bool ends_wide_load =
		set_has(x->g.wide & x->g.reads, e) && e == set_last(x->g.at[e].access);
	bool external_visibility = !is_on_cycle(x, ordered_before, e) &&
				   !(ends_wide_load && closes_cycle_of_hazards(x, e));

	return external_visibility;
}

const struct model model_armv8 = { "Armv8",
				   "armv8",
				   locally_ordered,
				   allows,
				   ACQUIRE | ACQUIRE_PC | RELEASE,
				   .forwards_dependencies = true,
				   .monitor_wakes = true };

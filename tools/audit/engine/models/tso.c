// SPDX-License-Identifier: MIT
/* Sewell et al., "x86-TSO" (2010): only a store and a later load can change places. */
#include "model.h"

static set_t preserved(struct execution *x, int e)
{
	const struct graph *g = &x->g;
	const struct vertex *v = &g->at[e];
	set_t buffered = set_if(!(v->flags & (WRITE | LOCKED)), ~g->reads & ~g->locked);
	int partner = g->halves_are_loose ? partner_of(g, e) : -1;
	set_t loose = partner >= 0 && v->flags & LOCKED ? g->at[partner].access : NO_EVENTS;

	return (v->po & ~buffered & ~loose) | fenced(g, e, FENCE_FULL);
}

set_inline set_t ordered_before(const struct execution *x, int e)
{
	return x->order[e] | to_whole(x, observed_by, e);
}

/* The same events come before each part of an access, so its last part is asked for them all. */
static bool allows(const struct execution *x, int e)
{
	set_t access = x->g.at[e].access;
	bool total_store_order =
		e != set_last(access) ||
		!set_any(reach_back(x, ordered_before, ordered_before(x, e), access) & access);

	return total_store_order;
}

static const struct model of_herd7 = { "x86-TSO", "tso", preserved, allows,
				       .halves_are_loose = true };

const struct model model_tso = { "x86-TSO", "tso", preserved, allows, .of_herd7 = &of_herd7 };

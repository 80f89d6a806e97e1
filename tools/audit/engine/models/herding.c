// SPDX-License-Identifier: MIT
/*
 * Alglave, Maranget and Tautschnig, "Herding Cats" (2014), sections 4 and 6, for each byte. The
 * paper has one size of access. To it is added that a store reaches each CPU whole, and that a load
 * is satisfied whole; stores to different bytes still reach different CPUs in different orders.
 */
#include "herding.h"

/*
 * Each access is first initiated and then committed; ic orders the initiation of one before the
 * commit of another, and so on. The paper's mutual recursion is a closure over those two stages.
 */
static set_t preserved_program_order(struct execution *x, int e, set_t commit_order)
{
	const struct graph *g = &x->g;
	set_t dependency = depends(g, e, DEP_ADDR) | depends(g, e, DEP_DATA);
	set_t superseded =
		set_any(rfe(g, e)) ? po_loc(g, e) & g->at[g->at[e].source].earlier : NO_EVENTS;
	set_t read_different_writes = superseded & g->reads, detour = superseded & ~g->reads;
	set_t ii0 = dependency | (rf(g, e) & g->at[e].po) | read_different_writes;
	set_t ci0 = g->at[e].ctrl_isync | detour;
	set_t cc0 = dependency | ctrl(g, e) | address_then_po(x, e, DEP_ADDR) | commit_order;

	x->committed[e] = set_closure(cc0, x->committed);
	x->initiated[e] = set_closure(ii0 | set_closure(ci0, x->committed), x->initiated);
	if (!is_write(g, e))
		return x->initiated[e] & g->reads;
	return (x->initiated[e] | set_closure(x->committed[e], x->initiated)) & g->reads;
}

set_t herding_order(struct execution *x, int e, set_t strong, set_t light, set_t commit_order)
{
	x->strong[e] = strong;
	x->fence[e] = strong | light;
	return preserved_program_order(x, e, commit_order) | x->fence[e];
}

static set_t whole_source(const struct execution *x, int e)
{
	return set_any(rfe(&x->g, e)) ? x->g.at[x->g.at[e].source].access : NO_EVENTS;
}

set_inline set_t reads_from(const struct execution *x, int e)
{
	return to_whole(x, whole_source, e);
}

set_inline set_t happens_before(const struct execution *x, int e)
{
	return x->order[e] | reads_from(x, e);
}

static set_t overwritten(const struct execution *x, int e)
{
	return cae(&x->g, e);
}

static set_t coherence(const struct execution *x, int e)
{
	return x->g.at[e].earlier & ~x->g.reads;
}

static set_t whole_coherence(const struct execution *x, int e)
{
	return to_whole(x, coherence, e);
}

/* The rest go from a set of events back to all that comes before it. */
static set_t hb_star(const struct execution *x, set_t events)
{
	if (x->is_irregular)
		return reach_back(x, happens_before, events, NO_EVENTS);
	return set_closure(events, x->causes);
}

/* A fence that orders an event orders each later write of its thread too. */
static set_t fenced_before(const struct execution *x, const set_t *fences, set_t events)
{
	set_t before = NO_EVENTS;

	for (int e; (e = set_last(events)) >= 0;) {
		before |= fences[e];
		events &= ~(set_of(e) |
			    (x->g.at[e].po & (is_write(&x->g, e) ? ~NO_EVENTS : x->g.reads)));
	}
	return before;
}

static set_t rfe_or_not(const struct execution *x, set_t events)
{
	return events | before_any(x, reads_from, events & x->g.reads);
}

static set_t base(const struct execution *x, set_t events)
{
	return rfe_or_not(x, fenced_before(x, x->fence, hb_star(x, events)));
}

static set_t propagation_order(const struct execution *x, set_t events)
{
	set_t writes = ~x->g.reads, strongly = fenced_before(x, x->strong, hb_star(x, events));
	set_t seen = rfe_or_not(x, strongly | fenced_before(x, x->fence, hb_star(x, strongly)));

	return (base(x, events & writes) & writes) | seen |
	       before_any(x, overwritten, seen & writes);
}

static bool propagates_in_cycle(const struct execution *x, int e)
{
	set_t reached = NO_EVENTS;

	for (set_t fresh = set_of(e); set_any(fresh) && !set_has(reached, e); reached |= fresh)
		fresh = (before_any(x, whole_coherence, fresh & ~x->g.reads) |
			 propagation_order(x, fresh)) &
			~reached;
	return set_has(reached, e);
}

/* Whether e is a read that misses one of these events. */
static bool misses(const struct execution *x, int e, set_t events)
{
	return !is_write(&x->g, e) &&
	       set_has(before_any(x, overwritten, events & x->g.cells[x->g.at[e].cell].events), e);
}

static set_t exclusive_order(const struct execution *x, int e)
{
	return coherence(x, e) |
	       set_if(x->g.at[e].flags & EXCLUSIVE, x->g.at[e].po & x->g.exclusives);
}

static bool observes(const struct execution *x, int read)
{
	return !misses(x, read, propagation_order(x, hb_star(x, set_of(read))));
}

/* A new write can link a read to a later write of the read's own thread, as fr alone does not. */
static bool is_observed(const struct execution *x, int write)
{
	const struct graph *g = &x->g;
	set_t later = g->cells[g->at[write].cell].ranked & ~g->at[write].earlier & ~g->reads;
	bool observation = true;

	for_each_event(read, cae(g, write) & g->reads)
		observation = observation &&
			      (!set_any(later & same_thread(g, read)) || observes(x, read));
	return observation;
}

bool herding_allows(const struct execution *x, int e)
{
	bool is_read = !is_write(&x->g, e);
	bool observation = is_read ? observes(x, e) : is_observed(x, e);
	bool exclusives_in_order = is_read || !is_on_cycle(x, exclusive_order, e);
	/* These two hold by themselves in a graph that is not irregular. */
	bool no_thin_air = !x->is_irregular || !is_on_cycle(x, happens_before, e);
	bool arrives_whole = !x->is_irregular ||
			     !misses(x, e, before_any(x, reads_from, x->order[e] | set_of(e)));

	return observation && exclusives_in_order && no_thin_air && arrives_whole &&
	       !propagates_in_cycle(x, e);
}

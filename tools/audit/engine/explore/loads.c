// SPDX-License-Identifier: MIT
/*
 * A load's ways: it takes a write that is in the graph; or hopes for a value from a write that will
 * follow from it; or waits for some other write. The first way is always explored, and the stores
 * that turn up there show whether the others are needed; see stores.c.
 */
#include "search.h"

/* The way by which a load waits. The others go by rank. */
#define WAITING MAX_EVENTS

/* What has been chosen for a load's cells so far. */
struct so_far {
	u128 value;
	int count;
	/* Some source came after the load began to wait; each is the last of its cell. */
	bool is_fresh, is_newest;
};

enum result {
	WORKS,
	LEADS_NOWHERE,
	FORBIDDEN
};

static enum result go_on(struct search *s, struct load *load, u128 value)
{
	struct node *next;
	int thread = load->node->thread, since = s->since[thread];
	bool works;

	model_relate(&s->x, load->first);
	if (!model_allows_access(for_model(s), load->first))
		return FORBIDDEN;
	next = child_of(&s->forest, load->node, value);
	s->since[thread] = INITIAL;
	works = !next->is_needless && search_from(s, next);
	s->since[thread] = since;
	return works ? WORKS : LEADS_NOWHERE;
}

static enum result choose_sources(struct search *s, struct load *load, struct so_far chosen);

static enum result take(struct search *s, struct load *load, struct so_far chosen, int source,
			u128 value)
{
	struct graph *g = &s->x.g;
	const struct node *node = load->node, *known;
	int e = load->first + chosen.count;
	enum result result;

	chosen.value = with_cell(s, node, chosen.value, chosen.count++, value);
	chosen.is_fresh |= source == UNBOUND || source >= s->since[node->thread];
	chosen.is_newest &= source == last_write(g, g->at[e].cell);
	if (chosen.count == node->count) {
		known = known_child(node, chosen.value);
		if (!chosen.is_fresh || (known && known->is_needless))
			return LEADS_NOWHERE;
	}
	g->at[e].value = value;
	if (source != UNBOUND)
		graph_set_source(g, e, source);
	result = chosen.count < node->count ? choose_sources(s, load, chosen) :
					      go_on(s, load, chosen.value);
	if (source != UNBOUND)
		graph_clear_source(g, e);
	load->is_served |= chosen.count == node->count && chosen.is_newest && result == WORKS;
	return result;
}

/* Whether a source can only be forbidden for the writes that it misses. Older ones miss more. */
static bool forbids_by_missing(const struct search *s)
{
	return !s->program->is_mixed && !s->program->model->has_sections && reduces(SHORTCUTS);
}

static enum result choose_sources(struct search *s, struct load *load, struct so_far chosen)
{
	struct graph *g = &s->x.g;
	int e = load->first + chosen.count, cell = g->at[e].cell, lowest = rank_seen_before(g, e);
	struct read read;

	read.load = load;
	s->reads[e] = &read;
	enter_fork(s, &read.fork);
	for (int rank = g->cells[cell].count; rank >= lowest; rank--) {
		int source = g->cells[cell].writes[rank];

		if (claims(s, rank) &&
		    take(s, load, chosen, source, value_from(s, source, cell)) == FORBIDDEN &&
		    forbids_by_missing(s))
			break;
	}
	while (read.fork.hopes_tried < read.fork.hope_count) {
		if (read.fork.hopes_tried++ < read.fork.hopes_left_out)
			continue;
		s->hopeful |= set_of(e);
		s->unbound |= set_of(e);
		take(s, load, chosen, UNBOUND, read.hopes[read.fork.hopes_tried - 1].value);
		s->hopeful &= ~set_of(e);
		s->unbound &= ~set_of(e);
	}
	leave_fork(s);
	return LEADS_NOWHERE;
}

bool search_load(struct search *s, struct node *node)
{
	struct load load = { .node = node, .first = search_add(s, node) };
	int since = s->since[node->thread];

	enter_fork(s, &load.fork);
	choose_sources(s, &load, (struct so_far){ .is_newest = true });
	graph_remove_access(&s->x.g, load.first);
	/* If the newest values lead nowhere, nothing has shown what the other threads will store.
	 */
	if ((load.is_contested || !load.is_served || !reduces(CONTESTS)) && claims(s, WAITING)) {
		s->since[node->thread] = s->x.g.count;
		search_others(s);
		s->since[node->thread] = since;
	}
	leave_fork(s);
	return true;
}

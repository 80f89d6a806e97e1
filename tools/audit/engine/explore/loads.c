// SPDX-License-Identifier: MIT
/*
 * A load's ways: it takes a write that is in the graph, or hopes for a value from a write that will
 * follow from it. The stores that turn up on the first kind of way show which hopes are needed.
 */
#include "search.h"

struct load {
	struct node *node;
	int first;
	/* It can go on with the newest values. */
	bool is_served;
};

/* What has been chosen for a load's cells so far. */
struct so_far {
	u128 value;
	int count;
	/* Some source is new enough for the move; each is the last of its cell. */
	bool is_fresh, is_newest;
};

enum result {
	WORKS,
	LEADS_NOWHERE,
	FORBIDDEN
};

static enum result go_on(struct search *s, struct load *load, struct so_far chosen)
{
	bool was_fresh = s->way.is_fresh, works;

	model_relate(&s->x, load->first);
	if (!model_allows_access(for_model(s), load->first))
		return FORBIDDEN;
	s->way.is_fresh = chosen.is_fresh;
	works = search_from(s, child_of(&s->forest, load->node, chosen.value));
	s->way.is_fresh = was_fresh;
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
	chosen.is_fresh |= source == UNBOUND || source >= s->way.move->since;
	chosen.is_newest &= source == last_write(g, g->at[e].cell);
	/* Even a needless load must not be of memory that has been freed. */
	known = chosen.count == node->count && !set_any(s->frees) ?
			known_child(node, chosen.value) :
			NULL;
	if (known && (known->is_needless || (!chosen.is_fresh && ends_move(known))))
		return LEADS_NOWHERE;
	g->at[e].value = value;
	if (source != UNBOUND)
		graph_set_source(g, e, source);
	result = chosen.count < node->count ? choose_sources(s, load, chosen) :
					      go_on(s, load, chosen);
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

	read.move = s->way.move;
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
	struct load load = { node, search_add(s, node) };

	s->way.move->watched |= cells_of(node);
	choose_sources(s, &load, (struct so_far){ .is_fresh = s->way.is_fresh, .is_newest = true });
	graph_remove_access(&s->x.g, load.first);
	if (!load.is_served)
		note_load_wanting(s, node);
	return load.is_served;
}

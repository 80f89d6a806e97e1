// SPDX-License-Identifier: MIT
/* A store's ways: its places in coherence order, and the earlier reads that hoped for its value. */
#include "search.h"

static void add_hope(struct read *read, struct hope hope)
{
	for (int i = 0; i < read->fork.hope_count; i++)
		if (read->hopes[i].value == hope.value &&
		    !set_any(read->hopes[i].origin & ~hope.origin))
			return;
	if (read->fork.hope_count == MAX_HOPES)
		refuse(read->move->node->insn ? read->move->node->insn->line : 0,
		       "a load can take more values from later stores than the limit of %d",
		       MAX_HOPES);
	read->hopes[read->fork.hope_count++] = hope;
}

/* The write's causes, and those of the values that were hoped for among them. */
static set_t origin_of(const struct search *s, int write)
{
	set_t origin = s->x.causes[write];

	for_each_event(read, s->x.causes[write] & s->hopeful)
		origin |= s->reads[read]->hopes[s->reads[read]->fork.hopes_tried - 1].origin;
	return origin;
}

/* Whether the write follows a store of the read's thread that can be made before the read. */
static bool is_overtaken(const struct search *s, int read, int write)
{
	const struct graph *g = &s->x.g;

	for_each_event(store, g->prefix[write] & same_thread(g, read) & ~g->at[read].po & ~g->reads)
		if (!set_has(s->x.causes[store], read))
			return true;
	return g->halves_are_loose || !reduces(HOPES);
}

/*
 * Tells each read of the cell that it might have taken this write. One that the write does not
 * follow could have waited for it. One that it follows, but that is none of its causes, could have
 * hoped for it: that is load buffering.
 */
static void tell_reads(struct search *s, int write)
{
	const struct graph *g = &s->x.g;
	const struct vertex *v = &g->at[write];
	set_t reads = g->cells[v->cell].events & g->reads, origin = origin_of(s, write);

	for_each_event(read, reads & ~g->prefix[write])
		s->reads[read]->move->must_wait = true;
	if (g->halves_are_loose)
		reads &= g->locked;
	if (!g->reads_own_half)
		reads &= ~v->po;
	if (reduces(HOPES))
		reads &= g->prefix[write] & ~v->cell_prefix;
	for_each_event(read, reads & ~origin)
		if (is_overtaken(s, read, write))
			add_hope(s->reads[read],
				 (struct hope){ v->value, origin & s->hopeful & set_below(read) });
}

static _Noreturn void mark_race(struct search *s, int write)
{
	s->nodes[write]->insn->marks |= RACES;
	forest_restart(&s->forest);
}

/* A store that a wait repeats counts only once, unless another's could come between two of them. */
static void check_repeats(struct search *s, int write)
{
	const struct graph *g = &s->x.g;
	set_t others = g->cells[g->at[write].cell].events & ~g->reads & ~same_thread(g, write);
	set_t ordered = s->x.causes[write] | g->at[write].cell_prefix;

	if (set_has(s->repeats, write) && set_any(others & ~ordered))
		mark_race(s, write);
	for_each_event(other, others & s->repeats) {
		set_t later = same_thread(g, other) & ~g->at[other].po & ~g->reads & ~s->repeats;

		if (!set_has(ordered, other) || !set_any(later & g->prefix[write]))
			mark_race(s, other);
	}
}

static bool bind_reads(struct search *s, int first, set_t reads);

static bool bind(struct search *s, int first, int read, int write, set_t rest)
{
	bool works;

	s->program->work += 8 * s->x.g.count * s->x.g.count;
	graph_set_source(&s->x.g, read, write);
	s->unbound &= ~set_of(read);
	model_relate_again(&s->x, read);
	works = model_allows(for_model(s)) && bind_reads(s, first, rest);
	s->unbound |= set_of(read);
	graph_clear_source(&s->x.g, read);
	model_relate_again(&s->x, read);
	return works;
}

/* Each read that hopes for this store's value takes it, or goes on hoping. */
static bool bind_reads(struct search *s, int first, set_t reads)
{
	const struct graph *g = &s->x.g;
	int read = set_last(reads), write;
	bool works = false;
	struct fork fork;

	if (read < 0)
		return search_from(s, child_of(&s->forest, s->nodes[first], 0));
	reads &= ~set_of(read);
	write = set_last(g->at[first].access & g->cells[g->at[read].cell].events);
	enter_fork(s, &fork);
	/* With no read in its prefix that hoped, the write is one that this read could wait for. */
	if (write >= 0 && g->at[write].value == g->at[read].value &&
	    (set_any(g->prefix[write] & s->hopeful) || !reduces(HOPES)) &&
	    is_coherent_source(g, read, write))
		works = bind(s, first, read, write, reads);
	works |= claims(s, 1) && bind_reads(s, first, reads);
	leave_fork(s);
	return works;
}

static bool place_writes(struct search *s, int first, int write)
{
	struct graph *g = &s->x.g;
	bool works = false;
	struct fork fork;

	if (write == first + s->nodes[first]->count)
		return model_allows_access(for_model(s), first) && bind_reads(s, first, s->unbound);
	enter_fork(s, &fork);
	for (int rank = g->cells[g->at[write].cell].count + 1, lowest = rank_seen_before(g, write);
	     rank > lowest; rank--) {
		if (!keeps_updates_atomic(g, write, rank) || !claims(s, rank))
			continue;
		graph_place(g, write, rank);
		works |= place_writes(s, first, write + 1);
		graph_displace(g, write);
	}
	leave_fork(s);
	return works;
}

bool search_store(struct search *s, struct node *node)
{
	struct graph *g = &s->x.g;
	int first = search_add(s, node);
	set_t access = g->at[first].access;
	bool works;

	model_relate(&s->x, first);
	s->frees |= set_if(node->events->flags & FREES, access);
	s->repeats |=
		set_if(node->insn && (node->insn->marks & (REPEATS | RACES)) == REPEATS, access);
	/* Even a write that finds no place tells of another order, in which it comes first. */
	for (int write = first; write < g->count; write++) {
		tell_reads(s, write);
		note_store_tried(s, write);
		if (set_any(s->repeats))
			check_repeats(s, write);
	}
	works = place_writes(s, first, first);
	s->frees &= ~access;
	s->repeats &= ~access;
	graph_remove_access(g, first);
	return works;
}

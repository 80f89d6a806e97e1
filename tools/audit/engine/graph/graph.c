// SPDX-License-Identifier: MIT
/* Adding to a graph, and taking away again in the reverse order. */
#include "graph.h"

set_t set_singles[MAX_EVENTS];

static void __attribute__((constructor)) fill_singles(void)
{
	for (int e = 0; e < MAX_EVENTS; e++)
		set_singles[e][e / 64] = BIT(e % 64);
}

/* It does not look at the events, which may have been freed. */
void graph_reset(struct graph *g)
{
	for (; g->count; g->count--) {
		const struct vertex *v = &g->at[g->count - 1];

		g->threads[v->thread].count = 0;
		g->cells[v->cell].events = g->cells[v->cell].ranked = NO_EVENTS;
		g->cells[v->cell].count = 0;
	}
	for (int cell = 0; cell < MAX_CELLS && !g->cells[cell].writes[0]; cell++)
		g->cells[cell].writes[0] = INITIAL;
}

set_inline void classify(set_t *set, set_t access, bool is_member)
{
	*set = is_member ? *set | access : *set & ~access;
}

/* The masks reach back only so far, so each event takes over what the one before it had. */
static void find_control(struct graph *g, int e, int before)
{
	struct vertex *v = &g->at[e];
	const struct event *event = v->event, *older = before < 0 ? NULL : g->at[before].event;
	mask_t fresh = older && older->oldest == event->oldest ? ~older->depends[DEP_CTRL] : ~0ULL;
	int isync = event->fenced[FENCE_ISYNC];

	v->ctrl = events_in(g, e, event->depends[DEP_CTRL] & fresh);
	v->ctrl_isync = NO_EVENTS;
	if (!older)
		return;
	v->ctrl |= g->at[before].ctrl;
	v->ctrl_isync = g->at[before].ctrl_isync;
	if (isync == v->index)
		v->ctrl_isync = g->at[before].ctrl | depends(g, e, DEP_CTRL_ISYNC);
}

int graph_add_access(struct graph *g, int thread, const struct event *events, int count)
{
	int first = g->count, index = g->threads[thread].count, flags = events->flags;
	int before = index ? event_of(g, thread, index - 1) : -1;
	set_t access = NO_EVENTS, *so_far = &g->threads[thread].first[index];

	for (int i = 0; i < count; i++)
		access |= set_of(first + i);
	for (int i = 0, e = first; i < count; i++, e++) {
		struct vertex *v = &g->at[e];

		v->event = &events[i];
		v->value = events[i].value;
		v->thread = thread;
		v->index = index + i;
		v->cell = events[i].cell;
		v->flags = events[i].flags;
		v->source = UNBOUND;
		v->rank = 0;
		v->access = access;
		v->po = *so_far;
		v->earlier = NO_EVENTS;
		so_far[i + 1] = so_far[i] | set_of(e);
		g->threads[thread].events[index + i] = e;
		g->cells[v->cell].events |= set_of(e);
		find_control(g, e, i ? e - 1 : before);
	}
	g->count += count;
	g->threads[thread].count += count;
	classify(&g->reads, access, !(flags & WRITE));
	classify(&g->acquires, access, flags & ACQUIRE);
	classify(&g->pc_acquires, access, flags & ACQUIRE_PC);
	classify(&g->releases, access, flags & RELEASE);
	classify(&g->exclusives, access, flags & EXCLUSIVE);
	classify(&g->singles, access, flags & SINGLE);
	classify(&g->locked, access, flags & LOCKED);
	classify(&g->no_returns, access, flags & NO_RETURN);
	classify(&g->wide, access, count > 1);
	return first;
}

void graph_remove_access(struct graph *g, int first)
{
	g->threads[g->at[first].thread].count -= g->count - first;
	while (g->count > first) {
		g->count--;
		g->cells[g->at[g->count].cell].events &= ~set_of(g->count);
	}
}

void graph_find_prefix(struct graph *g, int first)
{
	int before = previous(g, first);
	set_t prefix = before < 0 ? NO_EVENTS : g->prefix[before] | g->at[before].access;

	for (int e = first; e < g->count; e++) {
		struct vertex *v = &g->at[e];
		int last = set_last(po_loc(g, e));

		v->cell_prefix = last < 0 ? NO_EVENTS : g->at[last].cell_prefix | set_of(last);
		if (g->halves_are_loose)
			v->cell_prefix &= ~rmw(g, e);
		if (v->source >= 0) {
			prefix |= g->prefix[v->source] | g->at[v->source].access;
			v->cell_prefix |= g->at[v->source].cell_prefix | set_of(v->source);
		}
	}
	for (int e = first; e < g->count; e++)
		g->prefix[e] = prefix;
}

/* Puts e into its cell, or takes it out, as seen from the writes of a higher rank. */
static void flip(struct graph *g, int e, int rank)
{
	struct coherence *cell = &g->cells[g->at[e].cell];

	cell->ranked ^= set_of(e);
	while (++rank <= cell->count)
		g->at[cell->writes[rank]].earlier ^= set_of(e);
}

void graph_set_source(struct graph *g, int read, int source)
{
	g->at[read].source = source;
	flip(g, read, rank_of_source(g, source));
}

void graph_clear_source(struct graph *g, int read)
{
	flip(g, read, rank_of(g, read));
	g->at[read].source = UNBOUND;
}

void graph_place(struct graph *g, int write, int rank)
{
	struct coherence *cell = &g->cells[g->at[write].cell];

	g->at[write].earlier =
		rank > cell->count ? cell->ranked : g->at[cell->writes[rank]].earlier;
	for (int later = ++cell->count; later > rank; later--) {
		cell->writes[later] = cell->writes[later - 1];
		g->at[cell->writes[later]].rank = later;
	}
	cell->writes[rank] = (short)write;
	g->at[write].rank = rank;
	flip(g, write, rank);
}

void graph_displace(struct graph *g, int write)
{
	struct coherence *cell = &g->cells[g->at[write].cell];

	flip(g, write, g->at[write].rank);
	for (int later = g->at[write].rank; later < cell->count; later++) {
		cell->writes[later] = cell->writes[later + 1];
		g->at[cell->writes[later]].rank = later;
	}
	cell->count--;
	g->at[write].earlier = NO_EVENTS;
	g->at[write].rank = 0;
}

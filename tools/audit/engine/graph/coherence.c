// SPDX-License-Identifier: MIT
/*
 * What all the models demand: each cell by itself is sequentially consistent, no other thread's
 * write comes between the halves of a read-modify-write, and no access tears.
 */
#include "graph.h"

int rank_seen_before(const struct graph *g, int e)
{
	set_t before = po_loc(g, e) & g->cells[g->at[e].cell].ranked;
	int highest = 0;

	if (!g->halves_are_loose)
		return set_any(before) ? rank_of(g, set_last(before)) : 0;
	for_each_event(other, before & ~rmw(g, e))
		highest = rank_of(g, other) > highest ? rank_of(g, other) : highest;
	return highest;
}

/* Whether the writes after one rank and before another are all this thread's. */
static bool has_cell_between(const struct graph *g, const struct vertex *v, int after, int before)
{
	while (++after < before)
		if (g->at[g->cells[v->cell].writes[after]].thread != v->thread)
			return false;
	return true;
}

/* The rank that a PAIRED write's read has taken, if it has taken any. */
static int rank_read_by(const struct graph *g, int write)
{
	int read = partner_of(g, write);

	return read < 0 || g->at[read].source == UNBOUND ? MAX_EVENTS : rank_of(g, read);
}

bool keeps_updates_atomic(const struct graph *g, int write, int rank)
{
	const struct vertex *v = &g->at[write];
	const struct coherence *cell = &g->cells[v->cell];

	for (int later = rank; later <= cell->count; later++) {
		int thread = g->at[cell->writes[later]].thread;

		if (thread == v->thread || thread != g->at[cell->writes[rank]].thread)
			break;
		if (rank_read_by(g, cell->writes[later]) < rank)
			return false;
	}
	return has_cell_between(g, v, rank_read_by(g, write), rank);
}

bool is_coherent_source(const struct graph *g, int read, int source)
{
	const struct vertex *v = &g->at[read];
	int rank = g->at[source].rank;

	for_each_event(other, same_thread(g, read) & g->cells[v->cell].ranked) {
		bool is_partner = partner_of(g, other) == read;
		int theirs = rank_of(g, other);

		if (is_partner && !has_cell_between(g, v, rank, theirs))
			return false;
		if (is_partner && g->halves_are_loose && (other != source || g->reads_own_half))
			continue;
		if (other < read ? theirs > rank : theirs < rank + is_write(g, other))
			return false;
	}
	return true;
}

/* Whether the write that read takes its value from has bytes of that cell as well. */
static bool source_covers(const struct graph *g, int read, int cell)
{
	int source = g->at[read].source;

	return source == INITIAL || set_any(g->at[source].access & g->cells[cell].events);
}

/* No load takes one part from each of two writes that both cover both parts. */
bool is_unblended(const struct graph *g, int first)
{
	for_each_event(a, g->at[first].access & g->reads) {
		for_each_event(b, g->at[first].access) {
			int one = g->at[a].source, other = g->at[b].source;

			if (one == UNBOUND || other == UNBOUND || one == other ||
			    (one >= 0 && other >= 0 && set_has(g->at[one].access, other)))
				continue;
			if (source_covers(g, a, g->at[b].cell) &&
			    source_covers(g, b, g->at[a].cell))
				return false;
		}
	}
	return true;
}

/* Also, two stores are in one order on all the bytes that they share. */
bool is_untorn(const struct graph *g, int first)
{
	set_t overwritten = NO_EVENTS, overwriting = NO_EVENTS;

	if (!is_write(g, first))
		return is_unblended(g, first);
	for_each_event(e, g->at[first].access)
		for_each_event(other, g->cells[g->at[e].cell].ranked & g->wide & ~g->reads)
			*(g->at[other].rank < g->at[e].rank ? &overwritten : &overwriting) |=
				g->at[other].access;
	return !set_any(overwritten & overwriting);
}

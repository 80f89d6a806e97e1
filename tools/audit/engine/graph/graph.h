/* SPDX-License-Identifier: MIT */
/*
 * An execution graph. Its events are numbered as they were added, and go in the reverse order.
 * A relation is a row for each event, which holds the events that come before it. The names are
 * those of Alglave, Maranget and Tautschnig, "Herding Cats" (2014).
 */
#ifndef AUDIT_GRAPH_H
#define AUDIT_GRAPH_H

#include "base/event.h"
#include "set.h"

/* The sources that are no event: a cell's first value, and a write that is yet to come. */
#define INITIAL (-1)
#define UNBOUND (-2)

struct vertex {
	const struct event *event;
	u128 value;
	int thread, index, cell, flags;
	/* A read's write. */
	int source;
	/* A write's place in its cell's coherence order, from 1. */
	int rank;

	/* The events of its access, and those of its thread before that access. */
	set_t access, po;
	set_t ctrl, ctrl_isync;
	/* For a write: the writes that it overwrites, and the reads that miss it. That is co and
	 * fr. */
	set_t earlier;
	/* What it follows through po and rf on its own cell. */
	set_t cell_prefix;
};

struct graph {
	int count;
	struct vertex at[MAX_EVENTS];
	/* What each event follows through po and rf. */
	set_t prefix[MAX_EVENTS];
	/* These also have members that are long gone. */
	set_t reads, acquires, pc_acquires, releases, exclusives, singles, locked, no_returns, wide;

	struct {
		int count;
		u16 events[MAX_EVENTS];
		/* Its first so many events. */
		set_t first[MAX_EVENTS + 1];
	} threads[MAX_THREADS];
	struct coherence {
		/* All its events; and those that have a source or a rank. */
		set_t events, ranked;
		int count;
		/* By rank, after INITIAL. */
		short writes[MAX_EVENTS + 1];
	} cells[MAX_CELLS];

	/*
	 * herd7's x86 model leaves the halves of a locked instruction unordered, so that the read
	 * can take a write that comes after the instruction's own; with mixed sizes, that very
	 * write.
	 */
	bool halves_are_loose, reads_own_half;
};

/* graph.c: growing and shrinking. An access is added whole, and then each event is ranked. */
void graph_reset(struct graph *g);
/* Returns its first event. */
int graph_add_access(struct graph *g, int thread, const struct event *events, int count);
void graph_remove_access(struct graph *g, int first);
/* Once the reads of the last access have their sources. */
void graph_find_prefix(struct graph *g, int first);
void graph_set_source(struct graph *g, int read, int source);
void graph_clear_source(struct graph *g, int read);
void graph_place(struct graph *g, int write, int rank);
void graph_displace(struct graph *g, int write);

/* coherence.c: what all the models demand. */
/* The highest rank that the thread has read or written in this event's cell before it. */
int rank_seen_before(const struct graph *g, int e);
/* Whether no other thread's write would come between the halves of a read-modify-write. */
bool keeps_updates_atomic(const struct graph *g, int write, int rank);
/* For a read that was given its source only after later events were added. */
bool is_coherent_source(const struct graph *g, int read, int source);
/* Whether the access that starts at first is in one piece; and a weaker rule. */
bool is_untorn(const struct graph *g, int first);
bool is_unblended(const struct graph *g, int first);

static inline bool is_write(const struct graph *g, int e)
{
	return g->at[e].flags & WRITE;
}

static inline int rank_of_source(const struct graph *g, int source)
{
	return source < 0 ? 0 : g->at[source].rank;
}

/* A write's rank, or that of a read's source. */
static inline int rank_of(const struct graph *g, int e)
{
	return is_write(g, e) ? g->at[e].rank : rank_of_source(g, g->at[e].source);
}

static inline int last_write(const struct graph *g, int cell)
{
	return g->cells[cell].writes[g->cells[cell].count];
}

static inline int event_of(const struct graph *g, int thread, int index)
{
	return g->threads[thread].events[index];
}

/* The event before it in its thread, or -1. */
static inline int previous(const struct graph *g, int e)
{
	return g->at[e].index ? event_of(g, g->at[e].thread, g->at[e].index - 1) : -1;
}

/* For a PAIRED write, its read; or else -1. */
static inline int partner_of(const struct graph *g, int e)
{
	const struct vertex *v = &g->at[e];

	return v->flags & PAIRED && v->flags & WRITE ? event_of(g, v->thread, v->event->partner) :
						       -1;
}

/* Each of the rest returns the events that come before e in the relation of its name. */
set_inline set_t maybe(int e)
{
	return e < 0 ? NO_EVENTS : set_of(e);
}

set_inline set_t same_thread(const struct graph *g, int e)
{
	return g->threads[g->at[e].thread].first[g->threads[g->at[e].thread].count];
}

set_inline set_t po_loc(const struct graph *g, int e)
{
	return g->at[e].po & g->cells[g->at[e].cell].events;
}

set_inline set_t rmw(const struct graph *g, int e)
{
	return maybe(partner_of(g, e));
}

set_inline set_t rf(const struct graph *g, int e)
{
	return maybe(g->at[e].source);
}

set_inline set_t rfe(const struct graph *g, int e)
{
	int source = g->at[e].source;

	return set_if(source >= 0 && g->at[source].thread != g->at[e].thread, maybe(source));
}

/* coe | fre */
set_inline set_t cae(const struct graph *g, int e)
{
	return g->at[e].earlier & ~same_thread(g, e);
}

set_inline set_t fenced(const struct graph *g, int e, enum fence kind)
{
	return g->threads[g->at[e].thread].first[g->at[e].event->fenced[kind]];
}

set_inline set_t events_in(const struct graph *g, int e, mask_t mask)
{
	int oldest = g->at[e].event->oldest;
	set_t events = NO_EVENTS;

	for (; mask; mask &= mask - 1)
		events |= set_of(event_of(g, g->at[e].thread,
					  oldest + ((__builtin_ctzll(mask) - oldest) & 63)));
	return events;
}

set_inline set_t depends(const struct graph *g, int e, enum dependency kind)
{
	return events_in(g, e, g->at[e].event->depends[kind]);
}

set_inline set_t ctrl(const struct graph *g, int e)
{
	return g->at[e].ctrl | depends(g, e, DEP_PREDICATE);
}

#endif /* AUDIT_GRAPH_H */

/* SPDX-License-Identifier: MIT */
/*
 * The memory models. A graph grows by one access at a time, so a model says what that access comes
 * after, and whether one of its axioms fails at it. What all of them demand is in
 * graph/coherence.c.
 */
#ifndef AUDIT_MODEL_H
#define AUDIT_MODEL_H

#include "base/reductions.h"
#include "base/scanner.h"
#include "graph/graph.h"

/* A graph, with the rows that a model keeps for it. */
struct execution {
	struct graph g;
	const struct model *model;
	/* It has an access of several cells, or a read of a later write. Its causes are then too
	 * few. */
	bool is_irregular;
	/* The events of its own thread that each is ordered after. */
	set_t order[MAX_EVENTS];
	/* What each follows through that order and rfe. No read takes a value that it has caused.
	 */
	set_t causes[MAX_EVENTS];
	/* The loads behind an address, up to and with each event's own. */
	set_t addressed[MAX_EVENTS];
	/* For Armv8: the loads behind a choice that an event is ordered after. */
	set_t picks[MAX_EVENTS];
	/* Also for Armv8: the reads of any of a load's bytes that come before that load. */
	set_t hazards[MAX_EVENTS];
	/* For POWER and ARMv7: what is initiated before it is, and committed before it is. */
	set_t initiated[MAX_EVENTS], committed[MAX_EVENTS];
	/* Also for those: what comes before a strong fence before it, and before any fence. */
	set_t strong[MAX_EVENTS], fence[MAX_EVENTS];
};

struct model {
	/* For messages, and as scripts and --model call it. */
	const char *title, *name;
	/* Returns the event's row of order, and fills in its other rows. */
	set_t (*order)(struct execution *x, int e);
	/* Whether no axiom fails on a cycle that starts at this event. */
	bool (*allows)(const struct execution *x, int e);
	/* Which of ACQUIRE, ACQUIRE_PC and RELEASE it knows. */
	int access_flags;
	/* A dependency runs on through a store and the thread's own load of that location. */
	bool forwards_dependencies;
	/* Losing an exclusive reservation ends a WFE. */
	bool monitor_wakes;
	/* It lets an access tear after all, as far as is_unblended() does. */
	bool tears;
	/* See struct graph. */
	bool halves_are_loose;
	/* Its threads take turns on one CPU, by sections. */
	bool has_sections;
	/* The model for litmus files, if herd7's is not the architecture's. */
	const struct model *of_herd7;
};

extern const struct model model_armv8, model_armv7, model_power, model_tso, model_rvwmo,
	model_one_cpu;

/* Returns NULL if there is none. */
const struct model *model_named(struct word name);
/* Fills in the rows of the last access. */
void model_relate(struct execution *x, int first);
/* After a read has got or lost its source: fills in anew the order from it on. */
void model_relate_again(struct execution *x, int read);
/* For a graph that was allowed before its last access. With mixed sizes it may be too lenient. */
bool model_allows_access(const struct execution *x, int first);
bool model_allows(const struct execution *x);

typedef set_t relation_t(const struct execution *x, int e);

/* What comes before any of these events. */
set_inline set_t before_any(const struct execution *x, relation_t *before, set_t events)
{
	set_t all = NO_EVENTS;

	for_each_event(e, events)
		all |= before(x, e);
	return all;
}

/* The events, and all that comes before them in any number of steps. It stops at goal. */
set_inline set_t reach_back(const struct execution *x, relation_t *before, set_t events, set_t goal)
{
	set_t done = NO_EVENTS;

	for (int e; !set_any(events & goal) && (e = set_last(events & ~done)) >= 0;) {
		done |= set_of(e);
		events |= before(x, e);
	}
	return events;
}

set_inline bool is_on_cycle(const struct execution *x, relation_t *before, int e)
{
	return set_has(reach_back(x, before, before(x, e), set_of(e)), e);
}

/* r; same_access: what comes before one byte of an access comes before all of it. */
set_inline set_t to_whole(const struct execution *x, relation_t *before, int e)
{
	return set_has(x->g.wide, e) ? before_any(x, before, x->g.at[e].access) : before(x, e);
}

/* rfe | coe | fre */
set_inline set_t observed_by(const struct execution *x, int e)
{
	return is_write(&x->g, e) ? cae(&x->g, e) : rfe(&x->g, e);
}

/* Keeps x->addressed, and returns addr; po. */
set_inline set_t address_then_po(struct execution *x, int e, enum dependency kind)
{
	int before = set_last(x->g.at[e].po);
	set_t earlier = depends(&x->g, e, DEP_ADDR_BEFORE);

	if (before >= 0)
		earlier |= x->addressed[before];
	x->addressed[e] = earlier | depends(&x->g, e, kind);
	return earlier;
}

#endif /* AUDIT_MODEL_H */

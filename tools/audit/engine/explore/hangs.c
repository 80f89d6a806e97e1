// SPDX-License-Identifier: MIT
/* Whether a thread that waits would wait for ever, if no more stores came. */
#include "search.h"

/* What a thread can do from some node on, when each load finds the last value. */
enum prospect {
	SPINS = 1,
	/* It comes to its end, or to a store that changes something. */
	GETS_ON = 2
};

static u128 last_value(const struct search *s, int cell)
{
	return value_from(s, last_write(&s->x.g, cell), cell);
}

/* Sets *spin to an end at which it spins. */
static int walk(struct search *s, const struct node *start, struct node *node, struct node **spin)
{
	int prospects = 0;
	u128 value = 0;

	switch (node->kind) {
	case NODE_END:
		if (node->ending != SPINNING)
			return node->ending == MERGED ? 0 : GETS_ON;
		/* If the round began before the start, it was on values that may since have
		 * changed. */
		prospects = node->again->depth < start->depth ?
				    walk(s, node->again, node->again, spin) :
				    SPINS;
		if (prospects & SPINS)
			*spin = node;
		return prospects;
	case NODE_LOAD:
		for (int i = 0; i < node->count; i++)
			value = with_cell(s, node, value, i, last_value(s, node->events[i].cell));
		break;
	case NODE_STORE:
		for (int i = 0; i < node->count; i++)
			if (node->events[i].value != last_value(s, node->events[i].cell))
				return GETS_ON;
		break;
	case NODE_GUESS:
	case NODE_CHOICE:
		for (int way = 0; way < node->count; way++)
			prospects |= walk(s, start, child_of(&s->forest, node, way), spin);
		if (prospects == (SPINS | GETS_ON) && node->kind == NODE_GUESS)
			s->decides_spin = node->guessed;
		return prospects;
	default:
		/* A store-exclusive does not fail for ever. To stay in a WFE is a way of its own.
		 */
		break;
	}
	return walk(s, start, child_of(&s->forest, node, value), spin);
}

struct node *spins_for_ever(struct search *s, struct node *node)
{
	struct node *spin = NULL;

	return walk(s, node, node, &spin) & SPINS ? spin : NULL;
}

/* Starting from the last values, the round must load what it did, and leave them as they were. */
bool cycles_for_ever(const struct search *s, const struct node *cut)
{
	const struct graph *g = &s->x.g;
	int t = cut->thread, first = g->threads[t].count;

	if (!cut->again)
		return false;
	for (const struct node *next = cut; next->depth > cut->again->depth; next = next->parent)
		if (next->parent->kind == NODE_LOAD || next->parent->kind == NODE_STORE)
			first -= next->parent->count;
		else if (next->answer || next->parent->kind == NODE_GUESS)
			return false;
	for (int i = first; i < g->threads[t].count; i++) {
		const struct vertex *v = &g->at[event_of(g, t, i)];
		u128 before = last_value(s, v->cell), after = before;

		for (int j = first; j < g->threads[t].count; j++) {
			const struct vertex *other = &g->at[event_of(g, t, j)];

			if (other->cell == v->cell && other->flags & WRITE) {
				before = j < i ? other->value : before;
				after = other->value;
			}
		}
		if (after != last_value(s, v->cell) || (!(v->flags & WRITE) && v->value != before))
			return false;
	}
	return true;
}

/*
 * Another thread's event is sure to come late enough if it follows a store that the sleeper missed
 * while it was awake. The store makes that event itself if the sleeper's monitor is on its cell.
 */
bool is_bound_to_wake(const struct search *s, const struct node *sleeper)
{
	const struct graph *g = &s->x.g;
	int t = sleeper->thread;

	for (int i = sleeper->waking.awake_since; i < g->threads[t].count; i++) {
		int read = event_of(g, t, i);

		for_each_event(write, g->cells[g->at[read].cell].ranked & ~g->reads) {
			const struct vertex *v = &g->at[write];

			if (!is_write(g, read) && set_has(cae(g, write), read) &&
			    (g->at[read].event->access == sleeper->monitored ||
			     v->index < s->at[v->thread]->waking.announced))
				return true;
		}
	}
	return false;
}

bool sleeps_as_it_spins(const struct node *wakes)
{
	const struct node *sleep = wakes->parent, *armed = NULL;

	if (wakes->kind != NODE_END || wakes->ending != SPINNING ||
	    sleep->monitored < sleep->waking.awake_since)
		return false;
	/* Each load of the round must find what the last did, and that must arm the monitor. */
	for (const struct node *next = sleep; next->depth > wakes->again->depth;
	     next = next->parent) {
		const struct node *node = next->parent;

		if (node->kind != NODE_LOAD)
			continue;
		armed = armed ? armed : next;
		if (armed->parent->events->access != sleep->monitored ||
		    next->answer != armed->answer || node->address != armed->parent->address ||
		    node->size != armed->parent->size)
			return false;
	}
	return armed;
}

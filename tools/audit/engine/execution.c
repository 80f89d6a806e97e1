// SPDX-License-Identifier: MIT
/* The basic relations of a candidate execution. */
#include "model.h"

static set_t having(const struct execution *x, int flag)
{
	set_t set = 0;

	for (int e = 0; e < x->count; e++)
		if (x->events[e]->flags & flag)
			set |= set_of(e);
	return set;
}

static void classify(struct execution *x)
{
	x->all = x->count == MAX_EVENTS ? ~(set_t)0 : set_of(x->count) - 1;
	x->writes = having(x, WRITE);
	x->reads = x->all & ~x->writes;
	x->acquires = having(x, ACQUIRE);
	x->pc_acquires = having(x, ACQUIRE_PC);
	x->releases = having(x, RELEASE);
	x->exclusives = having(x, EXCLUSIVE);
	x->singles = having(x, SINGLE);
	x->locked = having(x, LOCKED);
	x->no_returns = having(x, NO_RETURN);
}

/* Relates to event those of its thread, which starts at first, that are in mask. */
static void relate_from(set_t *relation, int first, mask_t mask, int event)
{
	for (; mask; mask &= mask - 1)
		relation[first + __builtin_ctzll(mask)] |= set_of(event);
}

static void relate_dependencies(struct execution *x)
{
	set_t *depends[DEP_KINDS], *fence[FENCE_KINDS], *rmw = rel_new();
	int first = 0;

	for (int kind = 0; kind < DEP_KINDS; kind++)
		depends[kind] = rel_new();
	for (int kind = 0; kind < FENCE_KINDS; kind++)
		x->fence[kind] = fence[kind] = rel_new();
	for (int e = 0; e < x->count; e++) {
		const struct event *event = x->events[e];

		if (x->thread[e] != x->thread[first])
			first = e;
		for (int kind = 0; kind < DEP_KINDS; kind++)
			relate_from(depends[kind], first, event->depends[kind], e);
		for (int kind = 0; kind < FENCE_KINDS; kind++)
			relate_from(fence[kind], first, low_bits(event->fenced[kind]), e);
		if (event->flags & PAIRED && event->flags & WRITE)
			relate_from(rmw, first, BIT(event->partner), e);
	}
	x->addr = depends[DEP_ADDR];
	x->data = depends[DEP_DATA];
	x->ctrl = depends[DEP_CTRL];
	x->ctrl_isync = depends[DEP_CTRL_ISYNC];
	x->pick = depends[DEP_PICK];
	x->pick_addr = depends[DEP_PICK_ADDR];
	x->rmw = rmw;
}

void relate_program(struct execution *x)
{
	set_t *po, *same_cell, *same_thread, *same_section;

	rel_begin(x->count);
	classify(x);
	relate_dependencies(x);
	x->po = po = rel_new();
	x->same_cell = same_cell = rel_new();
	x->same_thread = same_thread = rel_new();
	x->same_section = same_section = rel_new();
	for (int b = 0; b < x->count; b++) {
		set_t self = set_of(b);

		for (int a = 0; a < x->count; a++) {
			if (x->events[a]->cell == x->events[b]->cell)
				same_cell[a] |= self;
			if (x->thread[a] != x->thread[b])
				continue;
			same_thread[a] |= self;
			if (a < b)
				po[a] |= self;
			if (x->events[a]->section == x->events[b]->section)
				same_section[a] |= self;
		}
	}
	x->po_loc = rel_intersect(po, same_cell);
}

void relate_communication(struct execution *x)
{
	set_t *rf = rel_new(), *co = rel_new(), *fr = rel_new();

	for_each_event(write, x->writes & ~x->unranked) {
		for_each_event(other, x->same_cell[write] & ~x->unranked) {
			bool is_read = !(x->events[other]->flags & WRITE);

			if (x->rank[other] < x->rank[write])
				(is_read ? fr : co)[other] |= set_of(write);
			else if (is_read && x->rank[other] == x->rank[write])
				rf[write] |= set_of(other);
		}
	}
	x->rf = rf;
	x->co = co;
	x->fr = fr;
	x->rfi = rel_intersect(rf, x->same_thread);
	x->rfe = rel_minus(rf, x->same_thread);
	x->coe = rel_minus(co, x->same_thread);
	x->fre = rel_minus(fr, x->same_thread);
}

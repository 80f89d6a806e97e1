/* SPDX-License-Identifier: MIT */
/* Sets of events, and relations between events as bit matrices. */
#ifndef AUDIT_RELATION_H
#define AUDIT_RELATION_H

#include "base.h"

typedef u128 set_t;
/* Row a holds every b that a is related to. It lives until the rel_release() that covers it. */
typedef const set_t *rel_t;

static inline set_t set_of(int event)
{
	return (set_t)1 << event;
}

static inline int set_first(set_t set)
{
	return (u64)set ? __builtin_ctzll((u64)set) : 64 + __builtin_ctzll((u64)(set >> 64));
}

#define for_each_event(event, set)                                                       \
	for (set_t rest_##event = (set); rest_##event; rest_##event &= rest_##event - 1) \
		for (int event = set_first(rest_##event), once = 1; once; once = 0)

/* Forgets all relations; those that follow are over this many events. */
void rel_begin(int events);
int rel_mark(void);
void rel_release(int mark);
set_t *rel_new(void);

rel_t rel_union_of(const rel_t *list, int count);
rel_t rel_seq_of(const rel_t *list, int count);

#define REL_LIST(...) (rel_t[]){ __VA_ARGS__ }, ARRAY_SIZE(((rel_t[]){ __VA_ARGS__ }))
#define rel_union(...) rel_union_of(REL_LIST(__VA_ARGS__))
#define rel_seq(...) rel_seq_of(REL_LIST(__VA_ARGS__))

rel_t rel_intersect(rel_t a, rel_t b);
rel_t rel_minus(rel_t a, rel_t b);
/* [from]; r; [to] */
rel_t rel_between(set_t from, rel_t r, set_t to);
/* r?, r+ and r* */
rel_t rel_optional(rel_t r);
rel_t rel_plus(rel_t r);
rel_t rel_star(rel_t r);
set_t rel_range(rel_t r);

bool rel_empty(rel_t r);
bool rel_irreflexive(rel_t r);
bool rel_acyclic(rel_t r);

#endif /* AUDIT_RELATION_H */

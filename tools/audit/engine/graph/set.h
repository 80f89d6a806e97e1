/* SPDX-License-Identifier: MIT */
/* Sets of events. The operators |, & and ~ work on them as they do on integers. */
#ifndef AUDIT_SET_H
#define AUDIT_SET_H

#include "base/base.h"

#define SET_WORDS (MAX_EVENTS / 64)
#define set_inline static inline __attribute__((always_inline))

typedef u64 set_t __attribute__((vector_size(MAX_EVENTS / 8), aligned(16)));

#define NO_EVENTS ((set_t){ 0 })

extern set_t set_singles[MAX_EVENTS];

set_inline set_t set_of(int event)
{
	return set_singles[event];
}

set_inline bool set_has(set_t set, int event)
{
	return set[event / 64] >> event % 64 & 1;
}

set_inline bool set_any(set_t set)
{
	u64 any = 0;

	for (int word = 0; word < SET_WORDS; word++)
		any |= set[word];
	return any;
}

/* The event with the highest number, or -1. */
set_inline int set_last(set_t set)
{
#pragma GCC unroll 16
	for (int word = SET_WORDS - 1; word >= 0; word--)
		if (set[word])
			return 64 * word + 63 - __builtin_clzll(set[word]);
	return -1;
}

/* All the events with lower numbers. */
set_inline set_t set_below(int event)
{
	set_t set = NO_EVENTS;

	for (int word = 0; word <= event / 64; word++)
		set[word] = low_bits(event - 64 * word);
	return set;
}

set_inline set_t set_if(bool condition, set_t set)
{
	return condition ? set : NO_EVENTS;
}

/* From the last to the first. A break only goes on to the next. */
#define for_each_event(event, set)                                         \
	for (set_t rest_##event = (set); set_any(rest_##event);)           \
		for (int event = set_last(rest_##event), once_##event = 1; \
		     once_##event && (rest_##event &= ~set_of(event), true); once_##event = 0)

/* The set, with the row of each member. No row may lack anything of its own members' rows. */
set_inline set_t set_closure(set_t set, const set_t *rows)
{
	set_t all = set;

	for (int event; (event = set_last(set)) >= 0;) {
		all |= rows[event];
		set &= ~(rows[event] | set_of(event));
	}
	return all;
}

#endif /* AUDIT_SET_H */

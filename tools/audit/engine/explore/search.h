/* SPDX-License-Identifier: MIT */
/* The explorer, which grows every execution graph of a program. docs/explorer.md says why. */
#ifndef AUDIT_SEARCH_H
#define AUDIT_SEARCH_H

#include "threads/tree.h"

#define MAX_HOPES 32

/* A point where the search goes several ways. Processes that share it each claim some of them. */
struct fork {
	struct fork *outer;
	u32 shared_as;
	/* For a read: the values that it may get from writes that follow it, and how many it has
	 * tried. */
	int hope_count, hopes_tried;
	/* Another process has the first so many. */
	int hopes_left_out;
};

/* A thread's loads up to its next store; see moves.c. A set of cells has bit i % 64 for cell i. */
struct move {
	struct fork fork;
	struct node *node;
	/* One of its loads must take a write from this event on. */
	int since;
	/* The cells that it has loaded, and those of later loads whose newest value led nowhere. */
	u64 watched, wanting;
	/* A write has been seen that it could have waited for, or it can hang part of the way. */
	bool must_wait;
	/* All else is done, and it is tried only for a load at which the thread spins for ever. */
	bool seeks_hang;
};

/* A thread that has put off its move, until a write from event since on comes to a watched cell. */
struct waiter {
	int since;
	u64 watched;
	bool may_stop_halfway;
};

/* What a load takes from one cell. */
struct read {
	struct fork fork;
	struct move *move;
	struct hope {
		u128 value;
		/* The earlier reads whose own hopes led to this value. */
		set_t origin;
	} hopes[MAX_HOPES];
};

enum finding_kind {
	/* Every thread has come to its end. */
	FOUND_END,
	FOUND_HANG,
	/* A thread has been cut short; see its ending. */
	FOUND_CUT,
	FOUND_FAULT,
	FOUND_TOO_MANY_EVENTS,
};

struct finding {
	enum finding_kind kind;
	int thread;
	/* For an access that follows a free(), that event; or else -1. */
	int event;
	/* For a hang: a bit for each thread that sleeps, and for each that spins. */
	u32 sleepers, spinners;
};

struct search {
	struct execution x;
	struct forest forest;
	struct program *program;

	/* What its user supplies. report() gets each execution that is a finding. */
	void (*report)(struct search *s, const struct finding *finding);
	/* The rest are optional. This one comes before the search starts, and starts again. */
	void (*begin)(struct search *s);
	/* These come every so much work, and after each execution. */
	void (*tick)(struct search *s);
	void (*rest)(struct search *s);
	bool (*claim)(struct search *s, u32 fork, int way);
	/* It wants each WFE that is never ended, even where a wait would spin for ever as well. */
	bool wants_sleepers;

	/* Where each thread is. One that does not wait has INITIAL for its since. */
	struct node *at[MAX_THREADS];
	struct waiter waiters[MAX_THREADS];
	/* The move that is being made, if any, and whether it has taken a write that is new enough.
	 */
	struct way {
		struct move *move;
		bool is_fresh;
	} way;
	/* For each set of cells: when a store was last tried, by whom, and when by another thread.
	 */
	struct tried {
		long last, by_another;
		int thread;
	} tried[64];
	long stores_tried;
	/* For each event: its node, and for a read its fork. */
	struct node *nodes[MAX_EVENTS];
	struct read *reads[MAX_EVENTS];
	/* The reads that took a value before its write; those still without one. */
	set_t hopeful, unbound;
	set_t frees, repeats;
	/* A value that decides whether a wait ends. spins_for_ever() takes it not to. */
	struct spot *decides_spin;
	/* A guess has led to a hang. If nothing else ends the search, this value is needed. */
	struct spot *doubt;
	struct fork *fork;
	long next_tick;
	jmp_buf done;
};

/* search.c. report() and the others may end it with search_stop(). */
void search_run(struct search *s, struct program *program, struct habits *habits);
_Noreturn void search_stop(struct search *s);
/* The thread goes on from this node. Each of these returns whether the thread got anywhere. */
bool search_from(struct search *s, struct node *node);
void search_others(struct search *s);
/* Returns the first of the node's events, or -1 if there is no room for them. */
int search_add(struct search *s, struct node *node);

/* moves.c */
bool search_move(struct search *s, struct node *node);
bool ends_move(const struct node *node);
bool can_move(const struct search *s, int thread);
void note_store_tried(struct search *s, int write);
void note_load_wanting(struct search *s, struct node *node);

/* loads.c, stores.c. A load has got anywhere only if it has with the newest values. */
bool search_load(struct search *s, struct node *node);
bool search_store(struct search *s, struct node *node);

/* judge.c */
void judge(struct search *s);
/* For a move that seeks a hang: the thread has come to this load. */
void judge_halfway(struct search *s, struct node *node);
/* Whether there is a fault already, which nothing more need be added to. */
bool is_at_fault(const struct search *s, const struct node *node);
/* The last word on an execution, which report() must ask for before it believes one. */
bool is_real(struct search *s, const struct finding *finding);

/* hangs.c */
/* If the thread would go round a wait for ever on the last values, returns where that ends. */
struct node *spins_for_ever(struct search *s, struct node *node);
/* Whether a thread that was cut would repeat its last round, stores and all, if left alone. */
bool cycles_for_ever(const struct search *s, const struct node *cut);
bool is_bound_to_wake(const struct search *s, const struct node *sleeper);
/* Whether to stay in this WFE could only be a hang if to go on is one too. */
bool sleeps_as_it_spins(const struct node *wakes);

/* The execution, as the model is to be asked about it. */
static inline const struct execution *for_model(struct search *s)
{
	s->x.is_irregular = s->program->is_mixed || set_any(s->hopeful) || !reduces(SHORTCUTS);
	return &s->x;
}

static inline void enter_fork(struct search *s, struct fork *fork)
{
	*fork = (struct fork){ s->fork };
	s->fork = fork;
}

static inline void leave_fork(struct search *s)
{
	s->fork = s->fork->outer;
}

/* Whether this process is to go that way from the innermost fork. */
static inline bool claims(struct search *s, int way)
{
	return !s->fork->shared_as || s->claim(s, s->fork->shared_as, way);
}

static inline u64 cells_of(const struct node *node)
{
	u64 cells = 0;

	for (int i = 0; i < node->count; i++)
		cells |= BIT(node->events[i].cell % 64);
	return cells;
}

static inline u128 value_from(const struct search *s, int source, int cell)
{
	return source == INITIAL ? s->program->cells[cell].bits : s->x.g.at[source].value;
}

/* The value of a load, with that of its cell number i put in. */
static inline u128 with_cell(const struct search *s, const struct node *load, u128 whole, int i,
			     u128 value)
{
	const struct span *cell = &s->program->cells[load->events[i].cell];

	if (load->count == 1)
		return value;
	return image_overlay(s->program->image, (struct span){ load->address, load->size, whole },
			     (struct span){ cell->address, cell->size, value });
}

#endif /* AUDIT_SEARCH_H */

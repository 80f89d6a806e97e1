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

struct load {
	struct fork fork;
	struct node *node;
	int first;
	/* A write has been seen that it could have waited for. */
	bool is_contested;
	/* It can go on with the newest values. */
	bool is_served;
};

/* What a load takes from one cell. */
struct read {
	struct fork fork;
	struct load *load;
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

	/* Where each thread is. A load that waits takes only writes from this event on. */
	struct node *at[MAX_THREADS];
	int since[MAX_THREADS];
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

/* loads.c, stores.c */
bool search_load(struct search *s, struct node *node);
bool search_store(struct search *s, struct node *node);

/* judge.c */
void judge(struct search *s);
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

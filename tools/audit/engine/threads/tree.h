/* SPDX-License-Identifier: MIT */
/*
 * What a thread does depends only on the answers that it gets: the values of its loads, and its
 * choices. So all that it can do is a tree, which grows as the explorer asks for new answers. The
 * machine code runs once for each node, however many executions pass through it.
 */
#ifndef AUDIT_TREE_H
#define AUDIT_TREE_H

#include "program/program.h"

enum node_kind {
	NODE_ROOT,
	NODE_LOAD,
	NODE_STORE,
	/* The answer is 0 if a store-exclusive succeeds, and 1 if it fails. */
	NODE_EXCLUSIVE,
	/* The answer is 0 to go on from a WFE, and 1 to stay there. */
	NODE_SLEEP,
	/* A branch on a value that a wait has forgotten; see unknowns.c. */
	NODE_GUESS,
	NODE_CHOICE,
	NODE_END,
};

struct node {
	/* What led here from the parent. */
	u128 answer;
	struct node *parent, *child, *sibling;
	enum node_kind kind;
	/* The events of an access, the answers of a choice, or the outputs at an end. */
	int count;
	int thread, depth;
	/* NULL for the audit's own accesses. */
	struct insn *insn;
	/* Unless NULL, the way here was guessed for want of this value. */
	struct spot *guessed;
	struct waking waking;
	/* The first event of the load that arms its exclusive monitor for a WFE, or -1. */
	int monitored;
	/* The bytes of an access. */
	int size;
	u64 address;

	/* The rest is for an end. */
	enum ending ending;
	/* The thread has done nothing since its last answer that any execution needs. */
	bool is_needless;
	/* For one that spins, and some that are cut: where it was in just this state. */
	struct node *again;
	union {
		struct event events[0];
		u128 outputs[0];
		char reason[0];
	};
};

/* What has been learnt of an image's loops. It holds for all the programs that run its code. */
struct habits {
	struct arena *arena;
	struct loop *loops[512];
};

/* The functions that the engine supplies to a whole program; see library.c. */
#define NATIVE_NAMES "spawn join exit self allocate free fail discard swap fence reliable size"

/* The marks on an instruction. */
enum {
	HEADS_LOOP = 1 << 0,
	/* A store that a wait repeats; one that other threads' stores may come between. */
	REPEATS = 1 << 1,
	RACES = 1 << 2,
	/* A compare-and-swap whose result is used as an address. */
	PREDICTS = 1 << 3,
	/* The higher bits count in NATIVE_NAMES, from 1. */
	NATIVE_SHIFT = 4,
};

struct forest {
	struct program *program;
	struct habits *habits;
	struct node roots[MAX_THREADS];
	long node_count;
	/* Where to go when something has been learnt that makes the trees wrong. */
	jmp_buf restart;
};

/* An instruction, and the calls that it is within; the innermost first. */
struct place_in_code {
	int depth;
	struct {
		u64 address, frame;
	} at[];
};

/* One event of a run. */
struct deed {
	/* Here a read has its value too. */
	struct event event;
	struct node *node;
	struct insn *insn;
	u64 context;
	int steps;
	/* What a later load of the same cell inherits from a write. */
	mask_t dep, pick;
	const struct place_in_code *place;
};

/* A thread's run, told in full. */
struct story {
	const struct deed *deeds;
	int deed_count;
	const struct insn **path;
	int path_length;
	const struct place_in_code *place;
	u64 lost_at;
};

/* tree.c. Planting forgets the trees that were there. */
void forest_plant(struct forest *forest, struct program *program, struct habits *habits);
struct node *forest_add(struct forest *forest, struct node *parent, u128 answer, size_t extra);
/* Forgets the child that was added last. */
void forest_drop_newest(struct forest *forest, struct node *parent);
/* Forgets all but the way to this node. */
void forest_prune(struct forest *forest, struct node *kept);
_Noreturn void forest_restart(struct forest *forest);

/* replay.c */
struct node *forest_grow(struct forest *forest, struct node *parent, u128 answer);
/* The story holds until the next run. */
struct story forest_retell(struct forest *forest, struct node *node);
/*
 * Runs the first thread with no others, straight on the memory that the program starts from. A
 * whole program's stops where it needs the explorer, and starts from there; any other is removed.
 */
void forest_settle(struct forest *forest);

/* unknowns.c: the value makes a difference after all. */
_Noreturn void forest_blame(struct forest *forest, struct spot *spot);

/* Returns NULL if the tree has not grown that way yet. */
static inline struct node *known_child(const struct node *parent, u128 answer)
{
	struct node *child = parent->child;

	while (child && child->answer != answer)
		child = child->sibling;
	return child;
}

static inline struct node *child_of(struct forest *forest, struct node *parent, u128 answer)
{
	struct node *child = known_child(parent, answer);

	return child ? child : forest_grow(forest, parent, answer);
}

#endif /* AUDIT_TREE_H */

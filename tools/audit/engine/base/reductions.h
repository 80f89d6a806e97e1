/* SPDX-License-Identifier: MIT */
/*
 * The explorer's reductions, which docs/explorer.md explains. So that a test can compare each with
 * the search that lacks it, KATOMIC_AUDIT_WITHOUT in the environment names those to leave out.
 */
#ifndef AUDIT_REDUCTIONS_H
#define AUDIT_REDUCTIONS_H

#include "base.h"

#define REDUCTION_NAMES \
	"moves contests hopes shortcuts waits forgetting repeats predictions sleeps plainness trees patience"

enum reduction {
	/* A thread waits only before the first of several loads in a row. */
	MOVES,
	/* A move waits only if a store has contested it. */
	CONTESTS,
	/* A load hopes only for the values of stores that follow it. */
	HOPES,
	/* The model is asked only about the last access, and only if that comes before another. */
	SHORTCUTS,
	WAITS,
	FORGETTING,
	REPEATED_STORES,
	PREDICTIONS,
	/* A thread does not stay in a WFE where it would spin anyway. */
	SLEEPS,
	/* The first search of a whole program is not thrifty. Without, it is. */
	PLAINNESS,
	/* The threads' trees are kept. Without, they are pruned at every access. */
	TREES,
	/* A process forks only after some work. Without, it does so at every chance. */
	PATIENCE,
};

extern u32 reductions_left_out;

static inline bool reduces(enum reduction reduction)
{
	return !(reductions_left_out >> reduction & 1);
}

/* Returns false if one of the names is unknown. names may be NULL. */
bool leave_out_reductions(const char *names);

#endif /* AUDIT_REDUCTIONS_H */

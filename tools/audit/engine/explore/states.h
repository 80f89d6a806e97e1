/* SPDX-License-Identifier: MIT */
/* The final states of a program whose threads are steps: a probe, or a litmus test. */
#ifndef AUDIT_FINAL_STATES_H
#define AUDIT_FINAL_STATES_H

#include <stdio.h>

#include "threads/tree.h"

struct state {
	const u128 *values;
	/* Counted only for an assembly litmus test. */
	long executions;
};

/* What a state stands for. For the last two, it has no values. */
enum sought {
	SEEK_ENDS,
	SEEK_SLEEPERS,
	SEEK_SPINNERS
};

struct outcome {
	enum sought sought;
	/* Unless NULL: the search stops at an execution with this state, and prints it there. */
	const u128 *wanted;
	FILE *witness;

	struct state *states;
	int state_count, state_size;
	/* A thread that was cut short in some execution, and one that never ends in some. */
	struct stopped {
		bool is_found;
		int thread, line;
	} cut, hang;
};

/* Refuses the program if an execution meets a fault. */
void find_states(struct program *program, struct habits *habits, struct outcome *outcome);

#endif /* AUDIT_FINAL_STATES_H */

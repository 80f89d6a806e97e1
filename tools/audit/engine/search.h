/* SPDX-License-Identifier: MIT */
/* Enumerating a program's executions. */
#ifndef AUDIT_SEARCH_H
#define AUDIT_SEARCH_H

#include "model.h"
#include "program.h"

struct state {
	const u128 *values;
	/* Counted only for an assembly litmus test. */
	long executions;
};

/* The final states that the model allows. */
struct outcome {
	struct state *states;
	int state_count, state_size;
	/* If the program wants a state, and it is allowed: an execution that ends in it. */
	const struct execution *witness;
	const struct trace *witness_traces[MAX_THREADS];
};

/* Refuses the program if an allowed execution meets a fault. */
void search(struct program *program, struct outcome *outcome);

#endif /* AUDIT_SEARCH_H */

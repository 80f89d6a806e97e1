/* SPDX-License-Identifier: MIT */
/*
 * The values of ID registers that the target leaves open. Each is a formula, even outside a proof,
 * and every test of one goes both ways.
 */
#ifndef AUDIT_OPEN_H
#define AUDIT_OPEN_H

#include "value.h"

struct cpu;

/* A test of an open value, and the way that it went. */
struct open_choice {
	formula_t condition;
	bool holds;
};

/* Nothing that the instruction does may come before this: it can be started again. */
struct value open_value(struct cpu *cpu, const char *name);
/* If value comes from an open one and can be only two numbers, each in turn; or else value. */
struct value open_settle(struct cpu *cpu, struct value value);
/* A test has shown refuted to be zero. Compilers use a register that holds it as that constant.
 */
void open_learn(struct cpu *cpu, struct value refuted);

/* Returns 1 or 0 if the earlier choices leave condition only that answer, or else -1. */
int open_answer(formula_t condition, const struct open_choice *earlier, int count);

#endif /* AUDIT_OPEN_H */

/* SPDX-License-Identifier: MIT */
/* A thread's steps. */
#ifndef AUDIT_STEPS_H
#define AUDIT_STEPS_H

#include "program.h"

/* Whoever runs the steps. All but output() are optional. */
struct observer {
	/* Makes an unknown of a value that the step marks as one. */
	struct value (*input)(struct cpu *cpu, struct value example, int size);
	void (*output)(struct cpu *cpu, struct value value);
	/* A variable's bytes as the thread last read them, or else as they began. */
	struct value (*seen)(struct cpu *cpu, u64 address);
	/* Comes before each step. */
	void (*step)(struct cpu *cpu);
};

/* The caller has reset the CPU, and set cpu->stop. */
void run_steps(struct cpu *cpu, const struct thread *thread, const struct observer *observer);

#endif /* AUDIT_STEPS_H */

/* SPDX-License-Identifier: MIT */
/* A thread's steps. */
#ifndef AUDIT_STEPS_H
#define AUDIT_STEPS_H

#include "cpu.h"

void run_steps(struct cpu *cpu, const struct thread *thread);

#endif /* AUDIT_STEPS_H */

/* SPDX-License-Identifier: MIT */
/* Arm's WFE, and the events that are bound to end one. */
#ifndef AUDIT_SLEEP_H
#define AUDIT_SLEEP_H

#include "cpu.h"

void run_wait_for_event(struct cpu *cpu, const struct insn *insn);
/* WFET, which ends by itself. */
void run_timed_wait(struct cpu *cpu, const struct insn *insn);
void run_send_event(struct cpu *cpu, const struct insn *insn);
void run_send_local_event(struct cpu *cpu, const struct insn *insn);
/* A DSB: the fence of its variant, after which the thread's stores are complete. */
void run_completing_fence(struct cpu *cpu, const struct insn *insn);

/* Any event that the thread had may have been used up, as by code that the audit does not see. */
void cpu_forget_events(struct cpu *cpu);
/* A DSB and then a SEV. */
void cpu_announce_stores(struct cpu *cpu);

#endif /* AUDIT_SLEEP_H */

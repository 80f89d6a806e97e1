// SPDX-License-Identifier: MIT
/*
 * A WFE may end at any time, but is only bound to if the CPU's event register has been set since
 * its last WFE. Whether another CPU is sure to set it is for the world to judge.
 */
#include "sleep.h"

void cpu_forget_events(struct cpu *cpu)
{
	cpu->waking.has_event = false;
	cpu->waking.awake_since = cpu->event_count;
}

void run_wait_for_event(struct cpu *cpu, const struct insn *insn)
{
	if (cpu->world->sleep && !cpu->waking.has_event)
		cpu->world->sleep(cpu);
	cpu_forget_events(cpu);
}

void run_timed_wait(struct cpu *cpu, const struct insn *insn)
{
	cpu_forget_events(cpu);
}

/* Without a DSB the event can overtake a store, and be used up before that store is seen. */
void run_send_event(struct cpu *cpu, const struct insn *insn)
{
	cpu->waking.has_event = true;
	cpu->waking.announced = cpu->waking.completed;
}

/* SEVL came with Armv8. To older CPUs it is a hint that does nothing. */
void run_send_local_event(struct cpu *cpu, const struct insn *insn)
{
	cpu->waking.has_event |= cpu->monitor_wakes;
}

void run_completing_fence(struct cpu *cpu, const struct insn *insn)
{
	run_fence(cpu, insn);
	if (insn->variant == FENCE_FULL || insn->variant == FENCE_DSB_STORES)
		cpu->waking.completed = cpu->event_count;
}

void cpu_announce_stores(struct cpu *cpu)
{
	cpu->waking.announced = cpu->waking.completed = cpu->event_count;
}

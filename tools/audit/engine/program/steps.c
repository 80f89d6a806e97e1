// SPDX-License-Identifier: MIT
/* A thread's steps: calls of the code under test, and the audit's own accesses around them. */
#include "decode/sleep.h"
#include "steps.h"

static void output(struct cpu *cpu, const struct observer *observer, struct value value)
{
	observer->output(cpu, value);
	cpu->outputs[cpu->output_count++] = wide_bits(value);
}

static struct value result(const struct cpu *cpu, int size)
{
	const struct arch *arch = cpu->image->arch;
	struct value first = cpu->registers[arch->result[0]];

	if (size <= arch->word_size)
		return narrowed(first, size);
	return cpu_join(cpu, first, cpu->registers[arch->result[1]], arch->word_size);
}

static void call(struct cpu *cpu, const struct step *step, const struct observer *observer)
{
	struct value arguments[MAX_ARGUMENTS];

	for (int i = 0; i < step->argument_count; i++) {
		arguments[i] = constant(step->arguments[i]);
		if (step->unknowns & 1 << i && observer->input)
			arguments[i] = observer->input(cpu, arguments[i], 8);
	}
	cpu_forget_events(cpu);
	cpu_enter(cpu, step->address, arguments, step->argument_count);
	cpu_run(cpu);
}

static void run_step(struct cpu *cpu, const struct step *step, const struct observer *observer)
{
	struct value address = constant(step->address);
	struct value value = with_wide_bits(constant(0), step->value);

	cpu->section++;
	if (observer->step)
		observer->step(cpu);
	switch (step->kind) {
	case STEP_SET_REGISTER:
		set_register(cpu, step->address, step->size, value);
		break;
	case STEP_LOCAL:
		if (step->unknowns && observer->input)
			value = observer->input(cpu, value, step->size);
		cpu_store_local(cpu, step->address, step->size, value);
		break;
	case STEP_RUN:
		cpu_jump(cpu, address);
		cpu_run(cpu);
		break;
	case STEP_CALL:
		call(cpu, step, observer);
		break;
	case STEP_REQUIRE:
	case STEP_FORBID:
		if (cpu_holds(cpu, result(cpu, 1)) != (step->kind == STEP_REQUIRE))
			cpu_abandon(cpu);
		break;
	case STEP_STORE:
		cpu_store(cpu, address, step->size, value, 0);
		break;
	case STEP_FENCE:
		cpu_fence(cpu, FENCE_FULL);
		break;
	case STEP_WAKE:
		cpu_announce_stores(cpu);
		break;
	case STEP_LOAD:
	case STEP_PEEK:
		output(cpu, observer, cpu_load(cpu, address, step->size, 0));
		break;
	case STEP_EXCHANGE:
		output(cpu, observer, cpu_load(cpu, address, step->size, SINGLE));
		cpu_store(cpu, address, step->size, value, SINGLE);
		break;
	case STEP_REGISTER:
		output(cpu, observer, get_register(cpu, step->address, step->size));
		break;
	case STEP_RESULT:
		output(cpu, observer, result(cpu, step->size));
		break;
	case STEP_SEEN:
		output(cpu, observer, observer->seen ? observer->seen(cpu, step->address) : value);
		break;
	case STEP_PATH:
		output(cpu, observer, constant(cpu->has_retried ? 0 : cpu->path_hash | 1));
		break;
	}
}

void run_steps(struct cpu *cpu, const struct thread *thread, const struct observer *observer)
{
	for (int i = 0; i < thread->step_count; i++)
		run_step(cpu, &thread->steps[i], observer);
	cpu->ending = FINISHED;
}

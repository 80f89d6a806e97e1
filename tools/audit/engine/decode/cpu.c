// SPDX-License-Identifier: MIT
/* Running instructions: choices, branches and calls. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "cpu.h"

/* No code is linked here, so a jump to it can only be the return to the audit. */
#define RETURN_ADDRESS 0xfff0

void cpu_reset(struct cpu *cpu)
{
	memset(&cpu->ending, 0, sizeof(*cpu) - offsetof(struct cpu, ending));
	cpu->next_look = cpu->max_steps;
}

void cpu_end(struct cpu *cpu, enum ending ending)
{
	cpu->ending = ending;
	longjmp(cpu->stop, 1);
}

void cpu_end_because(struct cpu *cpu, enum ending ending, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	/* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): it is started just above. */
	vsnprintf(cpu->fault, sizeof(cpu->fault), format, arguments);
	va_end(arguments);
	cpu_end(cpu, ending);
}

void cpu_trap(struct cpu *cpu)
{
	cpu_end_because(cpu, FAILED, "reaches the trap '%s'", cpu->insn->text);
}

void cpu_abandon(struct cpu *cpu)
{
	cpu_end(cpu, ABANDONED);
}

int cpu_choose(struct cpu *cpu, int count)
{
	if (count == 1)
		return 0;
	if (cpu->world->choose)
		return cpu->world->choose(cpu, count);
	if (cpu->next_choice == cpu->choice_count) {
		if (cpu->choice_count == MAX_CHOICES)
			cpu_fault(cpu, "more choices than the limit of %d", MAX_CHOICES);
		cpu->choices[cpu->choice_count].taken = 0;
		cpu->choices[cpu->choice_count++].count = count;
	}
	return cpu->choices[cpu->next_choice++].taken;
}

bool cpu_predicts(struct cpu *cpu, struct value loaded)
{
	return cpu->world->predicts && cpu->world->predicts(cpu, loaded);
}

bool cpu_next_choices(struct cpu *cpu)
{
	for (; cpu->choice_count; cpu->choice_count--)
		if (++cpu->choices[cpu->choice_count - 1].taken <
		    cpu->choices[cpu->choice_count - 1].count)
			return true;
	return false;
}

bool cpu_holds(struct cpu *cpu, struct value value)
{
	bool holds;

	if (!value.formula && !cpu->trial)
		return value.bits;
	holds = cpu->world->holds(cpu, value);
	if (value.formula)
		open_learn(cpu, holds ? is_zero(value) : value);
	return holds;
}

u64 cpu_known(struct cpu *cpu, struct value value)
{
	if (value.formula)
		value = open_settle(cpu, value);
	if (value.formula)
		cpu->world->fix(cpu, value);
	return value.bits;
}

static void decide(struct cpu *cpu, struct value condition)
{
	cpu->ctrl |= condition.pick;
	cpu->decisions += condition.pick != 0;
}

static void leave_call(struct cpu *cpu)
{
	const struct call *call = &cpu->calls[cpu->call_depth - 1];

	if (call->lent_from)
		cpu->world->returns(cpu, call);
	cpu->context = call->context;
	cpu->call_depth--;
}

void cpu_jump(struct cpu *cpu, struct value target)
{
	/* Bit 0 only selects Thumb, and each instruction knows which it is. */
	u64 address = cpu_known(cpu, target) & (cpu->image->arch == &arch_a32 ? ~1ULL : ~0ULL);

	decide(cpu, target);
	if (cpu->call_depth && cpu->calls[cpu->call_depth - 1].return_address == address)
		leave_call(cpu);
	cpu->next = NULL;
	if (address == RETURN_ADDRESS)
		return;
	cpu->next = image_find(cpu->image, address);
	cpu->lost_at = cpu->next ? 0 : address;
	if (!cpu->next && address < NULL_BYTES && !cpu->image->as_herd7)
		cpu_end_because(cpu, MISUSED, "calls or jumps through a null pointer");
	if (!cpu->next)
		cpu_fault(cpu, "cannot follow a call or jump out of the compiled code");
	cpu->masked += (address == cpu->image->mask_hook) - (address == cpu->image->unmask_hook);
}

bool cpu_decide(struct cpu *cpu, struct value condition)
{
	bool taken = cpu_holds(cpu, condition);

	if (cpu->covers)
		cpu->insn->outcomes |= 1 << taken;
	decide(cpu, condition);
	return taken;
}

void cpu_branch(struct cpu *cpu, struct value condition, struct value target)
{
	if (cpu_decide(cpu, condition))
		cpu_jump(cpu, target);
}

struct value cpu_call(struct cpu *cpu, struct value target)
{
	u64 return_address = cpu->insn[1].address;

	/* Position-independent code calls the next instruction to learn its own address. */
	if (target.bits != return_address) {
		if (cpu->call_depth == MAX_CALLS)
			cpu_fault(cpu, "calls nest deeper than the limit of %d", MAX_CALLS);
		cpu->calls[cpu->call_depth++] =
			(struct call){ cpu->insn, return_address, cpu->context,
				       cpu->registers[cpu->image->arch->stack_pointer].bits };
		cpu->context = hash_mix(cpu->context, return_address);
	}
	cpu_jump(cpu, target);
	return constant(return_address);
}

/* A site counts as a branch that has two ways, so that the coverage asks for both. */
static bool is_patched_out(struct cpu *cpu, struct insn *insn)
{
	bool patched;

	if (!insn->patched_if)
		return false;
	patched = cpu_load_local(cpu, insn->patched_if, 1, &cpu->image->ram).bits;
	insn->outcomes |= 1 << !patched;
	return patched;
}

static void run_insn(struct cpu *cpu, struct insn *insn)
{
	const struct arch *arch = cpu->image->arch;
	const char *problem = insn->run ? NULL : decode(arch, insn, NULL);

	if (problem)
		cpu_fault(cpu, "%s '%s'", problem, insn->text);
	(arch->run ? arch->run : insn->run)(cpu, insn);
}

void cpu_step(struct cpu *cpu)
{
	struct insn *insn = cpu->next;

	if (!insn->text)
		cpu_fault(cpu, "runs past the end of the code");
	cpu->insn = insn;
	cpu->next = insn + 1;
	cpu->accessed = 0;
	if ((insn->marks || cpu->steps >= cpu->next_look) && cpu->world->look)
		cpu->world->look(cpu);
	if (cpu->steps == cpu->max_steps)
		cpu_fault(cpu, "runs more instructions than the limit of %d", cpu->max_steps);
	insn->ran |= cpu->covers;
	cpu->path[cpu->steps++ % MAX_STEPS] = insn;
	cpu->path_hash = cpu->path_hash * 0x100000001b3 + insn->address;
	cpu->section += cpu->masked <= 0;
	if (insn->before)
		run_insn(cpu, insn->before);
	if (!is_patched_out(cpu, insn))
		run_insn(cpu, insn);
	if (insn->after)
		run_insn(cpu, insn->after);
}

void cpu_run(struct cpu *cpu)
{
	/* An instruction with no text marks the end of a run of code. */
	while (cpu->next && (cpu->next->text || !cpu->image->as_herd7))
		cpu_step(cpu);
	cpu->insn = NULL;
}

#define LEFTOVER 0xa5a5a5a5a5a5a5a5

void cpu_enter(struct cpu *cpu, u64 address, const struct value *arguments, int count)
{
	const struct arch *arch = cpu->image->arch;
	int word = arch->word_size;
	/* Some conventions let a function write above its stack pointer. */
	u64 stack = stack_top(cpu->thread) - 512;

	/* A call can count on nothing in the registers, not even on zeros. */
	for (int reg = 0; reg <= REG_FLAGS; reg++)
		cpu->registers[reg] = constant(reg < 32 ? zero_extend(LEFTOVER, word) : 0);
	cpu->lanes_written = 0;
	for (int i = 0; i < count; i++) {
		int slot = i - arch->argument_register_count;

		if (slot < 0)
			set_register(cpu, arch->argument_registers[i], word, arguments[i]);
		else
			cpu_store(cpu, constant(stack + slot * word), word, arguments[i], 0);
	}
	if (arch->link_register) {
		set_register(cpu, arch->link_register, word, constant(RETURN_ADDRESS));
	} else {
		stack -= word;
		cpu_store(cpu, constant(stack), word, constant(RETURN_ADDRESS), 0);
	}
	if (arch->toc_register) {
		set_register(cpu, arch->toc_register, word, constant(cpu->image->toc));
		set_register(cpu, arch->entry_register, word, constant(address));
	}
	set_register(cpu, arch->stack_pointer, word, constant(stack));
	cpu_jump(cpu, constant(address));
}

void cpu_next_word(struct cpu *cpu)
{
	cpu->section += cpu->image->m_profile && cpu->masked <= 0;
}

void cpu_fence(struct cpu *cpu, enum fence kind)
{
	if (cpu->world->fence)
		cpu->world->fence(cpu);
	if (kind == FENCE_ISYNC)
		cpu->ctrl_isync = cpu->ctrl;
	if (kind != FENCE_NONE)
		cpu->fenced[kind] = cpu->event_count;
}

void run_nothing(struct cpu *cpu, const struct insn *insn)
{
}

void run_fence(struct cpu *cpu, const struct insn *insn)
{
	cpu_fence(cpu, insn->variant);
}

void run_clear_reservation(struct cpu *cpu, const struct insn *insn)
{
	cpu->reservation.held = false;
}

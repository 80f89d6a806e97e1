// SPDX-License-Identifier: MIT
/* Running instructions: choices, branches and calls. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "constraints/trial.h"
#include "cpu.h"
#include "stall.h"
#include "symbolic/proof.h"

/* No code is linked here, so a jump to it can only be the return to the audit. */
#define RETURN_ADDRESS 0xfff0

void cpu_fault(struct cpu *cpu, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	/* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): it is started just above. */
	vsnprintf(cpu->fault, sizeof(cpu->fault), format, arguments);
	va_end(arguments);
	cpu->ending = FAULTED;
	longjmp(cpu->stop, 1);
}

void cpu_trap(struct cpu *cpu)
{
	cpu_fault(cpu, "reaches the trap '%s'", cpu->insn->text);
}

void cpu_abandon(struct cpu *cpu)
{
	cpu->ending = ABANDONED;
	longjmp(cpu->stop, 1);
}

int cpu_choose(struct cpu *cpu, int count)
{
	if (count == 1)
		return 0;
	if (cpu->next_choice == cpu->choice_count) {
		if (cpu->choice_count == MAX_CHOICES)
			cpu_fault(cpu, "more choices than the limit of %d", MAX_CHOICES);
		cpu->choices[cpu->choice_count].taken = 0;
		cpu->choices[cpu->choice_count++].count = count;
	}
	return cpu->choices[cpu->next_choice++].taken;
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
	if (cpu->trial)
		return trial_holds(cpu, value.bits);
	return value.formula ? proof_fork(cpu, value) : value.bits;
}

u64 cpu_known(struct cpu *cpu, struct value value)
{
	if (value.formula)
		proof_fix(cpu, value);
	return value.bits;
}

static void decide(struct cpu *cpu, struct value condition)
{
	cpu->ctrl |= condition.pick;
	cpu->decisions += condition.pick != 0;
}

void cpu_jump(struct cpu *cpu, struct value target)
{
	/* Bit 0 only selects Thumb, and each instruction knows which it is. */
	u64 address = cpu_known(cpu, target) & (cpu->image->arch == &arch_a32 ? ~1ULL : ~0ULL);

	decide(cpu, target);
	if (cpu->call_depth && cpu->calls[cpu->call_depth - 1].return_address == address)
		cpu->context = cpu->calls[--cpu->call_depth].context;
	cpu->next = NULL;
	if (address == RETURN_ADDRESS)
		return;
	cpu->next = image_find(cpu->image, address);
	if (!cpu->next)
		cpu_fault(cpu, "cannot follow a call or jump out of the compiled code");
	cpu->masked += (address == cpu->image->mask_hook) - (address == cpu->image->unmask_hook);
}

/* What a proof or a thread that is alone runs has been through no probe. */
static bool covers(const struct cpu *cpu)
{
	return !cpu->program->proof && !cpu->is_alone;
}

bool cpu_decide(struct cpu *cpu, struct value condition)
{
	bool taken = cpu_holds(cpu, condition);

	if (covers(cpu))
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

	if (cpu->call_depth == MAX_NESTING)
		cpu_fault(cpu, "calls nest deeper than the limit of %d", MAX_NESTING);
	cpu->calls[cpu->call_depth].return_address = return_address;
	cpu->calls[cpu->call_depth++].context = cpu->context;
	cpu->context = cpu->context * 0x9e3779b1 + return_address;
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

void cpu_step(struct cpu *cpu)
{
	const struct arch *arch = cpu->image->arch;
	struct insn *insn = cpu->next;
	const char *problem;

	if (!insn->text)
		cpu_fault(cpu, "runs past the end of the code");
	cpu->insn = insn;
	cpu->next = insn + 1;
	problem = insn->run ? NULL : decode(arch, insn, NULL);
	if (problem)
		cpu_fault(cpu, "%s '%s'", problem, insn->text);
	if (cpu->steps == MAX_STEPS)
		cpu_fault(cpu, "runs more instructions than the limit of %d", MAX_STEPS);
	if (cpu->program->seeks_stall)
		cpu_watch_for_stall(cpu);
	insn->ran |= covers(cpu);
	cpu->path[cpu->steps++] = insn;
	cpu->path_hash = cpu->path_hash * 0x100000001b3 + insn->address;
	cpu->section += cpu->masked <= 0;
	if (!is_patched_out(cpu, insn))
		(arch->run ? arch->run : insn->run)(cpu, insn);
	cpu->used |= cpu->registers[REG_FLAGS].pick;
}

void cpu_run(struct cpu *cpu, u64 address)
{
	cpu->visit_count = 0;
	cpu->watched_insn = NULL;
	cpu_jump(cpu, constant(address));
	/* An instruction with no text marks the end of a run of code. */
	while (cpu->next && (cpu->next->text || !cpu->program->is_litmus))
		cpu_step(cpu);
	cpu->insn = NULL;
}

#define LEFTOVER 0xa5a5a5a5a5a5a5a5

void cpu_call_function(struct cpu *cpu, u64 address, const struct value *arguments, int count)
{
	const struct arch *arch = cpu->image->arch;
	int word = arch->word_size;
	/* Some conventions let a function write above its stack pointer. */
	u64 stack = STACK_TOP - 512;

	/* A call can count on nothing in the registers, not even on zeros. */
	for (int reg = 0; reg <= REG_FLAGS; reg++)
		cpu->registers[reg] = constant(reg < 32 ? zero_extend(LEFTOVER, word) : 0);
	cpu->lanes_written = 0;
	for (int i = 0; i < count; i++) {
		int slot = i - arch->argument_register_count;

		if (slot < 0)
			set_register(cpu, arch->argument_registers[i], word, arguments[i]);
		else
			cpu_store_local(cpu, stack + slot * word, word, arguments[i]);
	}
	if (arch->link_register) {
		set_register(cpu, arch->link_register, word, constant(RETURN_ADDRESS));
	} else {
		stack -= word;
		cpu_store_local(cpu, stack, word, constant(RETURN_ADDRESS));
	}
	if (arch->toc_register) {
		set_register(cpu, arch->toc_register, word, constant(cpu->image->toc));
		set_register(cpu, arch->entry_register, word, constant(address));
	}
	set_register(cpu, arch->stack_pointer, word, constant(stack));
	cpu_run(cpu, address);
}

void cpu_next_word(struct cpu *cpu)
{
	cpu->section += cpu->image->m_profile && cpu->masked <= 0;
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

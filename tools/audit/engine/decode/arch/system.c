// SPDX-License-Identifier: MIT
/* What the architectures' system registers have in common. */
#include <string.h>

#include "system.h"

#define KEEPS_HANDLERS_OUT \
	(BIT(MASKS_INTERRUPTS) | BIT(MASKS_SUPERVISOR_INTERRUPTS) | BIT(MASKS_FAULTS))

bool system_read_name(struct decoder *decoder, const struct system_register *table, int count)
{
	for (const struct system_register *row = table; row < table + count; row++) {
		if (row->spelling ? scan_symbol(&decoder->text, row->spelling) :
				    scan_keyword(&decoder->text, row->name)) {
			decoder->insn->system = row;
			return true;
		}
	}
	return false;
}

/* The target's settings read "NAME VALUE... ; ...", with one value for all CPUs or one for each. */
static bool find_setting(struct cpu *cpu, const char *name, u64 *bits)
{
	struct scanner text = { cpu->image->settings };
	int count = 0;

	while (text.at && !scan_keyword(&text, name)) {
		text.at = strchr(text.at, ';');
		text.at += !!text.at;
	}
	for (u128 value; text.at && scan_hex(&text, &value); count++)
		*bits = count <= cpu->thread ? (u64)value : *bits;
	if (count > 1 && count <= cpu->thread)
		cpu_fault(cpu, "the target gives %s no value for CPU %d", name, cpu->thread);
	return count;
}

/* Whoever starts a thread sets its thread pointer, which is then not zero. */
static bool is_written(struct cpu *cpu, int reg)
{
	return cpu_holds(cpu, bit_of(cpu->registers[REG_WRITTEN], reg - REG_THREAD)) ||
	       cpu_holds(cpu, cpu->registers[reg]);
}

static struct value masks_of(struct cpu *cpu, const struct system_register *which)
{
	u64 masks = cpu_known(cpu, cpu->registers[REG_MASKS]), bits = which->base;

	for (int i = 0; i < MASK_KINDS; i++)
		bits ^= masks & BIT(i) ? which->masks[i] : 0;
	return constant(bits);
}

struct value system_get(struct cpu *cpu, const struct system_register *which)
{
	u64 bits = 0;

	if (cpu->trial)
		return constant(cpu->world->read_system(cpu, which->name));
	if (which->kind == SYSTEM_MASKS)
		return masks_of(cpu, which);
	if (which->kind == SYSTEM_OWN && is_written(cpu, which->reg))
		return cpu->registers[which->reg];
	if (find_setting(cpu, which->name, &bits))
		return constant(bits);
	if (which->kind == SYSTEM_NUMBER)
		return constant(which->base | cpu->thread);
	if (which->kind == SYSTEM_IDENTITY)
		return open_value(cpu, which->name);
	cpu_fault(cpu, "reads %s, which nothing has set; give it a value under [registers]",
		  which->name);
}

static void set_masks(struct cpu *cpu, const struct system_register *which, struct value value)
{
	struct value flipped = calc_by(ALU_XOR, value, which->base);
	u64 old = cpu_known(cpu, cpu->registers[REG_MASKS]), new = old, known = which->ignored;

	for (int i = 0; i < MASK_KINDS; i++) {
		if (!which->masks[i])
			continue;
		known |= which->masks[i];
		new &= ~BIT(i);
		new |= cpu_holds(cpu, calc_by(ALU_AND, flipped, which->masks[i])) ? BIT(i) : 0;
	}
	if (cpu_holds(cpu, calc_by(ALU_AND, flipped, ~known)))
		cpu_fault(cpu, "changes more of %s than its interrupt masks", which->name);
	cpu->masked += !!(new &KEEPS_HANDLERS_OUT) - !!(old & KEEPS_HANDLERS_OUT);
	cpu->registers[REG_MASKS] = constant(new);
}

void system_set(struct cpu *cpu, const struct system_register *which, struct value value)
{
	if (cpu->trial) {
		cpu->world->write_system(cpu, cpu_known(cpu, value), which->kind == SYSTEM_MASKS);
	} else if (which->kind == SYSTEM_MASKS) {
		set_masks(cpu, which, value);
	} else if (which->kind == SYSTEM_OWN) {
		set_register(cpu, which->reg, cpu->image->arch->word_size, value);
		cpu->registers[REG_WRITTEN] =
			calc_by(ALU_OR, cpu->registers[REG_WRITTEN], BIT(which->reg) >> REG_THREAD);
	} else {
		cpu_fault(cpu, "writes %s, which can only be read", which->name);
	}
}

void system_change(struct cpu *cpu, const struct system_register *which, enum alu_op op, u64 bits)
{
	system_set(cpu, which, calc_by(op, system_get(cpu, which), bits));
}

void system_run_read(struct cpu *cpu, const struct insn *insn)
{
	set_operand(cpu, &insn->op[insn->variant], system_get(cpu, insn->system));
}

void system_run_write(struct cpu *cpu, const struct insn *insn)
{
	system_set(cpu, insn->system, get_operand(cpu, &insn->op[insn->variant]));
}

void system_run_trap(struct cpu *cpu, const struct insn *insn)
{
	/* A statement that traps owes its caller nothing. */
	if (cpu->trial)
		cpu_abandon(cpu);
	cpu_trap(cpu);
}

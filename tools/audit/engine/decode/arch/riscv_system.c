// SPDX-License-Identifier: MIT
/* RISC-V's control and status registers, and its traps. */
#include "decode/port.h"
#include "system.h"

/*
 * Code that names mstatus runs in machine mode, where SIE masks nothing, so the two are kept apart.
 */
static const struct system_register registers[] = {
	{ "mstatus", SYSTEM_MASKS, 0, BIT(3), { [MASKS_INTERRUPTS] = BIT(3) }, BIT(1) },
	{ "sstatus", SYSTEM_MASKS, 0, BIT(1), { [MASKS_SUPERVISOR_INTERRUPTS] = BIT(1) }, BIT(3) },
	{ "mscratch", SYSTEM_OWN, REG_OWN },
	{ "sscratch", SYSTEM_OWN, REG_OWN + 1 },
	{ "vsscratch", SYSTEM_OWN, REG_OWN + 2 },
	{ "mhartid", SYSTEM_NUMBER },
	{ "misa", SYSTEM_IDENTITY },
	{ "mvendorid", SYSTEM_IDENTITY },
	{ "marchid", SYSTEM_IDENTITY },
	{ "mimpid", SYSTEM_IDENTITY },
};

/* The variant is what it does to the register. With three operands, it hands back the old value. */
static void run_change(struct cpu *cpu, const struct insn *insn)
{
	struct value operand = get_operand(cpu, &insn->op[insn->count - 1]), old = constant(0);

	if ((insn->count == 3 && insn->op[0].reg != REG_ZERO) || insn->variant != ALU_MOVE)
		old = system_get(cpu, insn->system);
	system_set(cpu, insn->system, calc(insn->variant, old, operand, 8));
	if (insn->count == 3)
		set_register(cpu, insn->op[0].reg, cpu->image->arch->word_size, old);
}

static void run_read(struct cpu *cpu, const struct insn *insn)
{
	set_register(cpu, insn->op[0].reg, cpu->image->arch->word_size,
		     system_get(cpu, insn->system));
}

/* Operands as in riscv.c, and: S control and status register. */
static const struct mnemonic mnemonics[] = {
	{ "csrr", "rS", run_read },
	{ "csrw", "Sv", run_change, ALU_MOVE },
	{ "csrs", "Sv", run_change, ALU_OR },
	{ "csrc", "Sv", run_change, ALU_AND_NOT },
	{ "csrrw", "rSv", run_change, ALU_MOVE },
	{ "csrrs", "rSv", run_change, ALU_OR },
	{ "csrrc", "rSv", run_change, ALU_AND_NOT },
	{ "ebreak", "", system_run_trap },
	{ "unimp", "", system_run_trap },
};

static bool read_suffix(struct insn *insn, const struct mnemonic *row, struct word suffix)
{
	return !suffix.length || word_is(suffix, "i");
}

static bool read_operand(struct decoder *decoder, char letter, struct operand *operand)
{
	if (letter == 'S')
		return system_read_name(decoder, registers, ARRAY_SIZE(registers));
	return arch_named((struct word){ "riscv64", 7 })->read_operand(decoder, letter, operand);
}

const struct arch riscv_system = { DECODER_TABLE, .read_suffix = read_suffix };

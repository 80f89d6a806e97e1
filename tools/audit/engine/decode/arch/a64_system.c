// SPDX-License-Identifier: MIT
/* A64's system registers and traps. */
#include "system.h"

/* DAIF comes first. */
static const struct system_register registers[] = {
	{ "daif", SYSTEM_MASKS,
	  .masks = { [MASKS_FAST_INTERRUPTS] = BIT(6),
		     [MASKS_INTERRUPTS] = BIT(7),
		     [MASKS_ABORTS] = BIT(8),
		     [MASKS_DEBUG] = BIT(9) } },
	{ "tpidr_el0", SYSTEM_OWN, REG_THREAD },
	{ "tpidr_el1", SYSTEM_OWN, REG_OWN },
	{ "tpidr_el2", SYSTEM_OWN, REG_OWN + 1 },
	{ "tpidr_el3", SYSTEM_OWN, REG_OWN + 2 },
	{ "tpidrro_el0", SYSTEM_OWN, REG_OWN + 3 },
	{ "sp_el0", SYSTEM_OWN, REG_OWN + 4 },
	{ "mpidr_el1", SYSTEM_NUMBER, .base = BIT(31) },
	{ "currentel", SYSTEM_IDENTITY },
	{ "ctr_el0", SYSTEM_IDENTITY },
	{ "dczid_el0", SYSTEM_IDENTITY },
	{ "midr_el1", SYSTEM_IDENTITY },
	{ "revidr_el1", SYSTEM_IDENTITY },
	{ "id_aa64isar0_el1", SYSTEM_IDENTITY },
	{ "id_aa64isar1_el1", SYSTEM_IDENTITY },
	{ "id_aa64isar2_el1", SYSTEM_IDENTITY },
	{ "id_aa64mmfr0_el1", SYSTEM_IDENTITY },
	{ "id_aa64mmfr1_el1", SYSTEM_IDENTITY },
	{ "id_aa64mmfr2_el1", SYSTEM_IDENTITY },
	{ "id_aa64pfr0_el1", SYSTEM_IDENTITY },
	{ "id_aa64pfr1_el1", SYSTEM_IDENTITY },
};

static void run_change_masks(struct cpu *cpu, const struct insn *insn)
{
	system_change(cpu, registers, insn->variant, (insn->op[1].number & 15) << 6);
}

/* Operands as in a64.c, and: S system register, + DAIFSet, - DAIFClr. */
static const struct mnemonic mnemonics[] = {
	{ "mrs", "rS", system_run_read, 0 },	   { "msr", "Sr", system_run_write, 1 },
	{ "msr", "+i", run_change_masks, ALU_OR }, { "msr", "-i", run_change_masks, ALU_AND_NOT },
	{ "brk", "*", system_run_trap },	   { "hlt", "*", system_run_trap },
	{ "udf", "*", system_run_trap },
};

static bool read_operand(struct decoder *decoder, char letter, struct operand *operand)
{
	if (letter == 'S')
		return system_read_name(decoder, registers, ARRAY_SIZE(registers));
	if (letter == '+' || letter == '-')
		return scan_keyword(&decoder->text, letter == '+' ? "daifset" : "daifclr");
	return arch_a64.read_operand(decoder, letter, operand);
}

const struct arch a64_system = { DECODER_TABLE };

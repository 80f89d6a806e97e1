// SPDX-License-Identifier: MIT
/* POWER's machine state, its special-purpose registers and its traps. */
#include "system.h"

#define SIXTY_FOUR_BITS BIT(63)
#define EXTERNAL_INTERRUPTS BIT(15)
#define RECOVERABLE BIT(1)
#define MACHINE_STATE (SIXTY_FOUR_BITS | EXTERNAL_INTERRUPTS | RECOVERABLE)

/* With an L of 1, MTMSRD takes only EE and RI from its operand. */
static const struct system_register machine_state[] = {
	{ "msr", SYSTEM_MASKS, 0, MACHINE_STATE, { EXTERNAL_INTERRUPTS }, RECOVERABLE },
	{ "msr", SYSTEM_MASKS, 0, MACHINE_STATE, { EXTERNAL_INTERRUPTS }, ~0ULL },
};

/* Each SPRG and HSPRG follows the one before it. */
static const struct system_register registers[] = {
	{ "sprg0", SYSTEM_OWN, REG_THREAD, .spelling = "272" },
	{ "sprg1", SYSTEM_OWN, REG_OWN, .spelling = "273" },
	{ "sprg2", SYSTEM_OWN, REG_OWN + 1, .spelling = "274" },
	{ "sprg3", SYSTEM_OWN, REG_OWN + 2, .spelling = "275" },
	{ "hsprg0", SYSTEM_OWN, REG_OWN + 3, .spelling = "304" },
	{ "hsprg1", SYSTEM_OWN, REG_OWN + 4, .spelling = "305" },
	{ "pir", SYSTEM_NUMBER, .spelling = "1023" },
	{ "pvr", SYSTEM_IDENTITY, .spelling = "287" },
	{ "sprg3", SYSTEM_OWN, REG_OWN + 2, .spelling = "259" },
};

enum {
	SPRG0,
	SPRG3 = 3,
	HSPRG0,
	HSPRG1,
	PIR,
	PVR
};

static void run_read_state(struct cpu *cpu, const struct insn *insn)
{
	set_operand(cpu, &insn->op[0], system_get(cpu, machine_state));
}

static void run_write_state(struct cpu *cpu, const struct insn *insn)
{
	system_set(cpu, &machine_state[insn->variant || insn->op[1].number],
		   get_operand(cpu, &insn->op[0]));
}

static void run_enable_if(struct cpu *cpu, const struct insn *insn)
{
	system_change(cpu, machine_state, insn->op[0].number ? ALU_OR : ALU_AND_NOT,
		      EXTERNAL_INTERRUPTS);
}

/* The variant is the register's place in the table, to which an immediate adds. */
static void run_read_named(struct cpu *cpu, const struct insn *insn)
{
	set_operand(cpu, &insn->op[0],
		    system_get(cpu, &registers[insn->variant + insn->op[1].number]));
}

static void run_write_named(struct cpu *cpu, const struct insn *insn)
{
	system_set(cpu, &registers[insn->variant + insn->op[0].number],
		   get_operand(cpu, &insn->op[insn->count - 1]));
}

/* The bits of TW's and TD's TO field. */
enum {
	IF_ABOVE = 1,
	IF_BELOW = 2,
	IF_EQUAL = 4,
	IF_GREATER = 8,
	IF_LESS = 16
};

static void run_trap_if(struct cpu *cpu, const struct insn *insn)
{
	struct value a = get_operand(cpu, &insn->op[0]), b = get_operand(cpu, &insn->op[1]);
	struct value found = calc(ALU_BELOW, b, a, insn->size);

	found = with_flag(found, 1, calc(ALU_BELOW, a, b, insn->size));
	found = with_flag(found, 2, calc(ALU_EQUAL, a, b, insn->size));
	found = with_flag(found, 3, calc(ALU_LESS, b, a, insn->size));
	found = with_flag(found, 4, calc(ALU_LESS, a, b, insn->size));
	/* Whether a trap orders later accesses as a branch does is left open. */
	if (cpu_holds(cpu, calc_by(ALU_AND, found, insn->variant)))
		system_run_trap(cpu, insn);
}

/* clang-format off */
#define TRAP_IF(name, when)	{ "tw" name, "rr", run_trap_if, when, .size = 4 }, \
				{ "tw" name "i", "ri", run_trap_if, when, .size = 4 }, \
				{ "td" name, "rr", run_trap_if, when, .size = 8 }, \
				{ "td" name "i", "ri", run_trap_if, when, .size = 8 }
/* clang-format on */

/* Operands as in power.c, and: S a special-purpose register's number, n that of an SPRG. */
static const struct mnemonic mnemonics[] = {
	{ "mfmsr", "r", run_read_state },
	{ "mtmsr", "r?i", run_write_state },
	{ "mtmsrd", "r?i", run_write_state },
	{ "wrtee", "r", run_write_state, true },
	{ "wrteei", "i", run_enable_if },
	{ "mfspr", "rS", system_run_read, 0 },
	{ "mtspr", "Sr", system_run_write, 1 },
	{ "mfsprg", "rn", run_read_named, SPRG0 },
	{ "mtsprg", "nr", run_write_named, SPRG0 },
	{ "mfusprg3", "r", run_read_named, SPRG3 },
	{ "mfhsprg0", "r", run_read_named, HSPRG0 },
	{ "mfhsprg1", "r", run_read_named, HSPRG1 },
	{ "mthsprg0", "r", run_write_named, HSPRG0 },
	{ "mthsprg1", "r", run_write_named, HSPRG1 },
	{ "mfpir", "r", run_read_named, PIR },
	{ "mfpvr", "r", run_read_named, PVR },
	{ "trap", "", system_run_trap },
	{ "attn", "", system_run_trap },
	{ "twui", "ri", system_run_trap },
	TRAP_IF("eq", IF_EQUAL),
	TRAP_IF("ne", IF_LESS | IF_GREATER),
	TRAP_IF("lt", IF_LESS),
	TRAP_IF("le", IF_LESS | IF_EQUAL),
	TRAP_IF("gt", IF_GREATER),
	TRAP_IF("ge", IF_GREATER | IF_EQUAL),
	TRAP_IF("llt", IF_BELOW),
	TRAP_IF("lle", IF_BELOW | IF_EQUAL),
	TRAP_IF("lgt", IF_ABOVE),
	TRAP_IF("lge", IF_ABOVE | IF_EQUAL),
};

static bool read_operand(struct decoder *decoder, char letter, struct operand *operand)
{
	if (letter == 'S')
		return system_read_name(decoder, registers, ARRAY_SIZE(registers));
	if (letter == 'n')
		return read_immediate(decoder, operand) && (u64)operand->number <= SPRG3;
	return arch_power.read_operand(decoder, letter, operand);
}

const struct arch power_system = { DECODER_TABLE };

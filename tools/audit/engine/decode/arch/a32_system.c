// SPDX-License-Identifier: MIT
/* 32-bit Arm's status registers, its system control coprocessor, and its traps. */
#include "system.h"

#define SUPERVISOR_MODE 0x13
#define FLAGS_AT 28

enum {
	CPSR,
	PRIMASK,
	FAULTMASK,
	CONTROL_BYTE
};

#define CPSR_MASKS [MASKS_FAST_INTERRUPTS] = BIT(6), [MASKS_INTERRUPTS] = BIT(7)

/* BASEPRI leaves some interrupts on, so it stays unknown. */
static const struct system_register status_registers[] = {
	[CPSR] = { "cpsr",
		   SYSTEM_MASKS,
		   0,
		   SUPERVISOR_MODE,
		   { CPSR_MASKS, [MASKS_ABORTS] = BIT(8) },
		   0xfULL << FLAGS_AT },
	[PRIMASK] = { "primask", SYSTEM_MASKS, 0, 0, { [MASKS_INTERRUPTS] = 1 }, ~0ULL },
	[FAULTMASK] = { "faultmask", SYSTEM_MASKS, 0, 0, { [MASKS_FAULTS] = 1 }, ~0ULL },
	[CONTROL_BYTE] = { "cpsr_c", SYSTEM_MASKS, 0, SUPERVISOR_MODE, { CPSR_MASKS }, ~0xffULL },
};

/* By MRC's and MCR's last three operands. */
static const struct system_register coprocessor[] = {
	{ "tpidruro", SYSTEM_OWN, REG_THREAD, .spelling = "cr13, cr0, {3}" },
	{ "tpidrurw", SYSTEM_OWN, REG_OWN, .spelling = "cr13, cr0, {2}" },
	{ "tpidrprw", SYSTEM_OWN, REG_OWN + 1, .spelling = "cr13, cr0, {4}" },
	{ "mpidr", SYSTEM_NUMBER, .base = BIT(31), .spelling = "cr0, cr0, {5}" },
	{ "midr", SYSTEM_IDENTITY, .spelling = "cr0, cr0, {0}" },
	{ "ctr", SYSTEM_IDENTITY, .spelling = "cr0, cr0, {1}" },
	{ "id_pfr0", SYSTEM_IDENTITY, .spelling = "cr0, cr1, {0}" },
	{ "id_pfr1", SYSTEM_IDENTITY, .spelling = "cr0, cr1, {1}" },
	{ "id_mmfr0", SYSTEM_IDENTITY, .spelling = "cr0, cr1, {4}" },
	{ "id_isar0", SYSTEM_IDENTITY, .spelling = "cr0, cr2, {0}" },
	{ "id_isar1", SYSTEM_IDENTITY, .spelling = "cr0, cr2, {1}" },
	{ "id_isar2", SYSTEM_IDENTITY, .spelling = "cr0, cr2, {2}" },
	{ "id_isar3", SYSTEM_IDENTITY, .spelling = "cr0, cr2, {3}" },
	{ "id_isar4", SYSTEM_IDENTITY, .spelling = "cr0, cr2, {4}" },
	{ "id_isar5", SYSTEM_IDENTITY, .spelling = "cr0, cr2, {5}" },
};

static const struct system_register hypervisor[] = {
	{ "htpidr", SYSTEM_OWN, REG_OWN + 2, .spelling = "cr13, cr0, {2}" },
};

/* A Cortex-M's APSR, which objdump calls CPSR, has only the flags. */
static bool has_masks(const struct cpu *cpu, const struct insn *insn)
{
	return insn->system != &status_registers[CPSR] || !cpu->image->m_profile;
}

/* A trial gets no flags: a statement that saves the masks does not depend on them. */
static void run_read_status(struct cpu *cpu, const struct insn *insn)
{
	struct value value = has_masks(cpu, insn) ? system_get(cpu, insn->system) : constant(0);

	if (insn->system == &status_registers[CPSR] && !cpu->trial)
		value = calc(ALU_OR, value, calc_by(ALU_LSL, cpu->registers[REG_FLAGS], FLAGS_AT),
			     4);
	set_operand(cpu, &insn->op[0], value);
}

static void run_write_status(struct cpu *cpu, const struct insn *insn)
{
	struct value value = narrowed(get_operand(cpu, &insn->op[1]), 4);

	system_set(cpu, insn->system, value);
	if (insn->system == &status_registers[CPSR])
		set_register(cpu, REG_FLAGS, 1, calc_by(ALU_LSR, value, FLAGS_AT));
}

/* CPSID and CPSIE. The operand has CPSR's bits. */
static void run_change_masks(struct cpu *cpu, const struct insn *insn)
{
	u64 bits = insn->op[0].number;

	if (!cpu->image->m_profile) {
		system_change(cpu, &status_registers[CPSR], insn->variant, bits);
		return;
	}
	system_change(cpu, &status_registers[PRIMASK], insn->variant, bits >> 7 & 1);
	system_change(cpu, &status_registers[FAULTMASK], insn->variant, bits >> 6 & 1);
}

/* Operands as in a32.c, and: S status register, I masks, C all those of MRC or MCR. */
static const struct mnemonic mnemonics[] = {
	{ "mrs", "rS", run_read_status },
	{ "msr", "Sv", run_write_status },
	{ "cpsid", "I", run_change_masks, ALU_OR },
	{ "cpsie", "I", run_change_masks, ALU_AND_NOT },
	{ "mrc", "C", system_run_read },
	{ "mcr", "C", system_run_write },
	{ "udf", "*", system_run_trap },
	{ "bkpt", "*", system_run_trap },
};

static bool read_coprocessor(struct decoder *decoder, struct operand *operand)
{
	bool is_hypervisor = scan_symbol(&decoder->text, "15, 4,");

	if ((!is_hypervisor && !scan_symbol(&decoder->text, "15, 0,")) ||
	    !read_register(decoder, &arch_a32, operand) || !scan_char(&decoder->text, ','))
		return false;
	return is_hypervisor ? system_read_name(decoder, hypervisor, ARRAY_SIZE(hypervisor)) :
			       system_read_name(decoder, coprocessor, ARRAY_SIZE(coprocessor));
}

static bool read_masks(struct decoder *decoder, struct operand *operand)
{
	struct word letters = scan_word(&decoder->text);

	operand->number = take_suffix(&letters, "a") << 8;
	operand->number |= take_suffix(&letters, "i") << 7;
	operand->number |= take_suffix(&letters, "f") << 6;
	return !letters.length;
}

static bool read_operand(struct decoder *decoder, char letter, struct operand *operand)
{
	if (letter == 'C')
		return read_coprocessor(decoder, operand);
	if (letter == 'I')
		return read_masks(decoder, operand);
	if (letter != 'S')
		return arch_a32.read_operand(decoder, letter, operand);
	if (system_read_name(decoder, status_registers, ARRAY_SIZE(status_registers)))
		return true;
	decoder->insn->system = &status_registers[CPSR];
	return word_among(scan_word(&decoder->text), "cpsr_fc cpsr_fsxc") >= 0;
}

static bool read_suffix(struct insn *insn, const struct mnemonic *row, struct word suffix)
{
	return arch_a32.read_suffix(insn, row, suffix);
}

extern const struct arch a32_multiply;

const struct arch a32_system = { DECODER_TABLE, .extension = &a32_multiply,
				 .read_suffix = read_suffix };

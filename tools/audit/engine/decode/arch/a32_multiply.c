// SPDX-License-Identifier: MIT
/* 32-bit Arm's long multiplications, and its instructions for halfwords and saturation. */
#include "arm.h"
#include "integer.h"

/* An instruction's flags beside SIGNED. */
enum {
	/* Which halfword of each source it takes. With neither, all of it. */
	FIRST_BOTTOM = 1 << 0,
	FIRST_TOP = 1 << 1,
	SECOND_BOTTOM = 1 << 2,
	SECOND_TOP = 1 << 3,
	ADDS_BOTH_WORDS = 1 << 7,
};

/* The product of operand first and the next, in 8 bytes. */
static struct value product(struct cpu *cpu, const struct insn *insn, int first)
{
	struct value factors[2];

	for (int i = 0; i < 2; i++) {
		int half = insn->flags >> 2 * i & (FIRST_BOTTOM | FIRST_TOP);
		struct value value = get_operand(cpu, &insn->op[first + i]);

		factors[i] = extended(calc_by(ALU_LSR, value, half == FIRST_TOP ? 16 : 0),
				      half ? 2 : 4, insn->flags & SIGNED);
	}
	return calc(ALU_MUL, factors[0], factors[1], 8);
}

/* With a variant of ALU_ADD, it accumulates. */
static void run_long(struct cpu *cpu, const struct insn *insn)
{
	struct value low = get_operand(cpu, &insn->op[0]), high = get_operand(cpu, &insn->op[1]);
	struct value result = product(cpu, insn, 2);

	high = calc_by(ALU_LSL, high, insn->flags & ADDS_BOTH_WORDS ? 0 : 32);
	if (insn->variant == ALU_ADD)
		result = calc(ALU_ADD, result, calc(ALU_ADD, low, high, 8), 8);
	set_operand(cpu, &insn->op[0], result);
	set_operand(cpu, &insn->op[1], calc_by(ALU_LSR, result, 32));
}

/* The result is the word that lies insn->size bytes up, where any fourth operand is added. */
static void run_part(struct cpu *cpu, const struct insn *insn)
{
	struct value addend = calc_by(ALU_LSL, get_operand(cpu, &insn->op[3]), 8 * insn->size);

	set_operand(cpu, &insn->op[0],
		    calc_by(ALU_LSR, calc(insn->variant, addend, product(cpu, insn, 1), 8),
			    8 * insn->size));
}

/* SMUAD and SMLAD. */
static void run_dual(struct cpu *cpu, const struct insn *insn)
{
	struct value a = get_operand(cpu, &insn->op[1]), b = get_operand(cpu, &insn->op[2]);
	struct value sum = get_operand(cpu, &insn->op[3]);

	for (int at = 0; at < 32; at += 16)
		sum = calc(ALU_ADD, sum,
			   calc(ALU_MUL, widened(calc_by(ALU_LSR, a, at), 2),
				widened(calc_by(ALU_LSR, b, at), 2), 4),
			   4);
	set_operand(cpu, &insn->op[0], sum);
}

/* The variant has the bits that come from the first source. */
static void run_pack(struct cpu *cpu, const struct insn *insn)
{
	set_operand(cpu, &insn->op[0],
		    merged(arm_source(cpu, insn, 2, 4), get_operand(cpu, &insn->op[1]),
			   (u32)insn->variant));
}

static void run_saturate(struct cpu *cpu, const struct insn *insn)
{
	bool is_signed = insn->flags & SIGNED;

	set_operand(cpu, &insn->op[0],
		    saturated(widened(arm_source(cpu, insn, 2, 4), 4),
			      (int)(((u64)insn->op[1].number - is_signed) & 31) + is_signed,
			      is_signed));
}

/* On each part of insn->size bytes. */
static void run_saturating(struct cpu *cpu, const struct insn *insn)
{
	struct value a = get_operand(cpu, &insn->op[1]), b = get_operand(cpu, &insn->op[2]);
	bool is_signed = insn->flags & SIGNED;
	struct value result = constant(0);
	int bits = 8 * insn->size;

	for (int at = 0; at < 32; at += bits) {
		struct value part = calc(
			insn->variant, extended(calc_by(ALU_LSR, a, at), insn->size, is_signed),
			extended(calc_by(ALU_LSR, b, at), insn->size, is_signed), 8);

		result = merged(result, calc_by(ALU_LSL, saturated(part, bits, is_signed), at),
				low_bits(bits) << at);
	}
	set_operand(cpu, &insn->op[0], result);
}

static void run_even_bytes(struct cpu *cpu, const struct insn *insn)
{
	set_operand(cpu, &insn->op[0], calc_by(ALU_AND, arm_source(cpu, insn, 1, 4), 0xff00ff));
}

/* clang-format off */
#define HALVES(name, operands, run)							\
	{ name "bb", operands, run, ALU_ADD, 0, SIGNED | FIRST_BOTTOM | SECOND_BOTTOM },	\
	{ name "bt", operands, run, ALU_ADD, 0, SIGNED | FIRST_BOTTOM | SECOND_TOP },	\
	{ name "tb", operands, run, ALU_ADD, 0, SIGNED | FIRST_TOP | SECOND_BOTTOM },	\
	{ name "tt", operands, run, ALU_ADD, 0, SIGNED | FIRST_TOP | SECOND_TOP }
/* clang-format on */

/* Operands as in a32.c. */
static const struct mnemonic mnemonics[] = {
	{ "umull", "rrrr", run_long, ALU_MOVE },
	{ "smull", "rrrr", run_long, ALU_MOVE, 0, SIGNED },
	{ "umlal", "rrrr", run_long, ALU_ADD },
	{ "smlal", "rrrr", run_long, ALU_ADD, 0, SIGNED },
	{ "umaal", "rrrr", run_long, ALU_ADD, 0, ADDS_BOTH_WORDS },
	HALVES("smlal", "rrrr", run_long),
	HALVES("smul", "rrr", run_part),
	HALVES("smla", "rrrr", run_part),
	{ "smulwb", "rrr", run_part, ALU_ADD, 0, SIGNED | SECOND_BOTTOM, 2 },
	{ "smulwt", "rrr", run_part, ALU_ADD, 0, SIGNED | SECOND_TOP, 2 },
	{ "smlawb", "rrrr", run_part, ALU_ADD, 0, SIGNED | SECOND_BOTTOM, 2 },
	{ "smlawt", "rrrr", run_part, ALU_ADD, 0, SIGNED | SECOND_TOP, 2 },
	{ "smmul", "rrr", run_part, ALU_ADD, 0, SIGNED, 4 },
	{ "smmla", "rrrr", run_part, ALU_ADD, 0, SIGNED, 4 },
	{ "smmls", "rrrr", run_part, ALU_SUB, 0, SIGNED, 4 },
	{ "smuad", "rrr", run_dual },
	{ "smlad", "rrrr", run_dual },
	{ "pkhbt", "rrr?s", run_pack, 0xffff },
	{ "pkhtb", "rrr?s", run_pack, ~0xffff },
	{ "ssat", "rir?s", run_saturate, .flags = SIGNED },
	{ "usat", "rir?s", run_saturate },
	{ "qadd", "rrr", run_saturating, ALU_ADD, 0, SIGNED, 4 },
	{ "qsub", "rrr", run_saturating, ALU_SUB, 0, SIGNED, 4 },
	{ "qadd8", "rrr", run_saturating, ALU_ADD, 0, SIGNED, 1 },
	{ "qsub8", "rrr", run_saturating, ALU_SUB, 0, SIGNED, 1 },
	{ "qadd16", "rrr", run_saturating, ALU_ADD, 0, SIGNED, 2 },
	{ "qsub16", "rrr", run_saturating, ALU_SUB, 0, SIGNED, 2 },
	{ "uqadd8", "rrr", run_saturating, ALU_ADD, .size = 1 },
	{ "uqsub8", "rrr", run_saturating, ALU_SUB, .size = 1 },
	{ "uqadd16", "rrr", run_saturating, ALU_ADD, .size = 2 },
	{ "uqsub16", "rrr", run_saturating, ALU_SUB, .size = 2 },
	{ "uxtb16", "rr?s", run_even_bytes },
};

static bool read_operand(struct decoder *decoder, char letter, struct operand *operand)
{
	return arch_a32.read_operand(decoder, letter, operand);
}

static bool read_suffix(struct insn *insn, const struct mnemonic *row, struct word suffix)
{
	return arch_a32.read_suffix(insn, row, suffix);
}

const struct arch a32_multiply = { DECODER_TABLE, .read_suffix = read_suffix };

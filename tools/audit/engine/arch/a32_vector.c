// SPDX-License-Identifier: MIT
/* 32-bit Arm's VFP and NEON registers. The S, D and Q registers are views of one file. */
#include "arm.h"
#include "vector.h"

#define SP 13

/* The letters that the type after the dot may start with, beside none. */
enum suffix {
	INTEGER = 1,
	UNSIGNED = 2,
	FLOAT = 4
};

enum {
	IS_STORE = 1 << 9,
	DOWNWARDS = 1 << 10
};

/* VMOV between a D register and two core registers. The variant is the D register's operand. */
static void run_move_pair(struct cpu *cpu, const struct insn *insn)
{
	struct vector vector = vector_get(cpu, insn, insn->variant);

	if (insn->variant) {
		for (int i = 0; i < 2; i++)
			set_operand(cpu, &insn->op[i], vector_element(&vector, 4, i));
		return;
	}
	vector.lanes[0] =
		cpu_join(cpu, get_operand(cpu, &insn->op[1]), get_operand(cpu, &insn->op[2]), 4);
	vector_set(cpu, insn, 0, vector);
}

/* VLDM, VSTM, VPUSH and VPOP. */
static void run_list(struct cpu *cpu, const struct insn *insn)
{
	const struct operand *list = &insn->op[insn->count - 1];
	struct operand base =
		insn->count == 2 ? insn->op[0] : (struct operand){ .reg = SP, .write_back = true };
	struct value start = get_register(cpu, base.reg, 4);
	struct value end =
		calc(insn->flags & DOWNWARDS ? ALU_SUB : ALU_ADD, start, constant(list->size), 4);

	for (int at = 0; at < list->size; at += 4) {
		struct value address = calc_by(ALU_ADD, insn->flags & DOWNWARDS ? end : start, at);
		struct operand word = vector_operand(list->number + at, 4, KEEPS_REST);

		if (insn->flags & IS_STORE)
			vector_store(cpu, address, 4, vector_read(cpu, &word));
		else
			vector_write(cpu, &word, vector_load(cpu, address, 4));
	}
	if (base.write_back)
		set_register(cpu, base.reg, 4, end);
}

/*
 * Operands as in a32.c, and: V vector register or element, a either kind, L list, A address with
 * an alignment.
 */
static const struct mnemonic mnemonics[] = {
	{ "vldr", "Vm", vector_run_move },
	{ "vstr", "Vm", vector_run_store },
	{ "vld1", "LA", vector_run_move },
	{ "vst1", "LA", vector_run_store },
	{ "vldmia", "wL", run_list },
	{ "vldmdb", "wL", run_list, .flags = DOWNWARDS },
	{ "vstmia", "wL", run_list, .flags = IS_STORE },
	{ "vstmdb", "wL", run_list, .flags = IS_STORE | DOWNWARDS },
	{ "vpop", "L", run_list },
	{ "vpush", "L", run_list, .flags = IS_STORE | DOWNWARDS },
	{ "vmov", "aa", vector_run_move, 0, UNSIGNED | FLOAT },
	{ "vmov", "Vrr", run_move_pair, 0 },
	{ "vmov", "rrV", run_move_pair, 2 },
	{ "vmov", "Vi", vector_run_elementwise, ALU_MOVE, INTEGER },
	{ "vmvn", "Vi", vector_run_elementwise, ALU_NOT, INTEGER },
	{ "vmvn", "VV", vector_run_elementwise, ALU_NOT, .size = 8 },
	{ "vdup", "Va", vector_run_splat },
	{ "vadd", "VVV", vector_run_elementwise, ALU_ADD, INTEGER },
	{ "vsub", "VVV", vector_run_elementwise, ALU_SUB, INTEGER },
	{ "vceq", "VVV", vector_run_elementwise, ALU_EQUAL, INTEGER },
	{ "vand", "VVV", vector_run_elementwise, ALU_AND, .size = 8 },
	{ "vbic", "VVV", vector_run_elementwise, ALU_AND_NOT, .size = 8 },
	{ "vbic", "Vi", vector_run_elementwise, ALU_AND_NOT, INTEGER },
	{ "vorr", "VVV", vector_run_elementwise, ALU_OR, .size = 8 },
	{ "vorr", "Vi", vector_run_elementwise, ALU_OR, INTEGER },
	{ "vorn", "VVV", vector_run_elementwise, ALU_OR_NOT, .size = 8 },
	{ "veor", "VVV", vector_run_elementwise, ALU_XOR, .size = 8 },
	{ "vshr", "VVi", vector_run_elementwise, ALU_LSR, UNSIGNED },
	{ "vext.8", "VVVi", vector_run_window, .size = 1 },
	{ "vrev64", "VV", vector_run_reverse, 8 },
};

/* A condition, and then a type such as ".i32". */
static bool read_suffix(struct insn *insn, const struct mnemonic *row, struct word suffix)
{
	if (suffix.length >= 2 && suffix.start[0] != '.') {
		int condition = arm_condition((struct word){ suffix.start, 2 });

		if (condition < 0)
			return false;
		insn->condition = condition;
		suffix = (struct word){ suffix.start + 2, suffix.length - 2 };
	}
	if (!take_suffix(&suffix, "."))
		return !suffix.length;
	if (!(row->suffixes & INTEGER && take_suffix(&suffix, "i")) &&
	    !(row->suffixes & UNSIGNED && take_suffix(&suffix, "u")) && row->suffixes & FLOAT)
		take_suffix(&suffix, "f");
	if (word_among(suffix, "8 16 32 64") < 0)
		return false;
	insn->size = 1 << word_among(suffix, "8 16 32 64");
	return true;
}

/* "d1[]" makes the instruction one that fills the register with a single element. */
static bool read_vector(struct decoder *decoder, struct operand *operand)
{
	struct word name = scan_word(&decoder->text);
	int s = word_numbered(name, "s", 32), d = word_numbered(name, "d", 32);
	int q = word_numbered(name, "q", 16), size = s >= 0 ? 4 : d >= 0 ? 8 : 16;

	if (s < 0 && d < 0 && q < 0)
		return false;
	*operand = vector_operand(size * (s >= 0 ? s : d >= 0 ? d : q), size, KEEPS_REST);
	if (!scan_char(&decoder->text, '['))
		return true;
	if (!scan_char(&decoder->text, ']'))
		return vector_read_lane(decoder, operand, decoder->insn->size);
	if (decoder->insn->run == vector_run_move)
		decoder->insn->run = vector_run_splat;
	return decoder->insn->run == vector_run_splat;
}

static bool read_list(struct decoder *decoder, struct operand *list)
{
	struct operand last;
	s64 size;

	if (!scan_char(&decoder->text, '{') || !read_vector(decoder, list))
		return false;
	last = *list;
	if (scan_char(&decoder->text, '-') && !read_vector(decoder, &last))
		return false;
	size = last.number + last.size - list->number;
	list->size = size;
	return scan_char(&decoder->text, '}') && size > 0 &&
	       size <= (decoder->insn->run == run_list ? 128 : VECTOR_BYTES);
}

/* "[r1 :64]!", whose write-back is by the size of the access. */
static bool read_aligned_address(struct decoder *decoder, struct operand *operand)
{
	s64 alignment;

	if (!scan_char(&decoder->text, '[') || !read_register(decoder, &arch_a32, operand) ||
	    (scan_char(&decoder->text, ':') && !scan_number(&decoder->text, &alignment)) ||
	    !scan_char(&decoder->text, ']'))
		return false;
	operand->kind = MEMORY;
	operand->index = REG_ZERO;
	decoder->insn->count += scan_char(&decoder->text, '!');
	return decoder->insn->size;
}

static bool read_operand(struct decoder *decoder, char letter, struct operand *operand)
{
	if (letter == 'L')
		return read_list(decoder, operand);
	if (letter == 'A')
		return read_aligned_address(decoder, operand);
	if (letter == 'a' && read_register(decoder, &arch_a32, operand))
		return true;
	if (letter == 'a' || letter == 'V')
		return read_vector(decoder, operand);
	return arch_a32.read_operand(decoder, letter, operand);
}

/* Nothing wider than a word is single-copy atomic here. */
static bool finish(struct insn *insn)
{
	struct operand *op = insn->op;

	insn->granule = insn->size && insn->size < 4 ? insn->size : 4;
	if (op[1].kind == MEMORY) {
		op[1].size = insn->run == vector_run_splat ? insn->size : op[0].size;
		op[2].number = op[1].size;
	}
	return insn->size || insn->run == vector_run_move || insn->run == vector_run_store ||
	       insn->run == run_move_pair || insn->run == run_list;
}

extern const struct arch a32_system;

const struct arch a32_vectors = { DECODER_TABLE, .finish = finish, .extension = &a32_system,
				  .read_suffix = read_suffix, .address_of = arm_address };

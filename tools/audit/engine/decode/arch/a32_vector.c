// SPDX-License-Identifier: MIT
/* 32-bit Arm's VFP and NEON registers. The S, D and Q registers are views of one file. */
#include "arm.h"
#include "decode/vector.h"

#define SP 13

enum suffix {
	/* The type after the dot may start with "f". */
	FLOAT = 1
};

enum {
	IS_STORE = 1 << 9,
	DOWNWARDS = 1 << 10,
	/* The type is the sources'. Each Q register's elements are twice that; or the target's
	 * half. */
	WIDENS = 1 << 11,
	NARROWS = 1 << 12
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

/* VZIP, VUZP and VTRN write both their operands. */
static void run_permute_both(struct cpu *cpu, const struct insn *insn)
{
	struct vector sources[2];

	vector_get_sources(cpu, insn, 0, sources);
	for (int i = 0; i < 2; i++)
		vector_set(
			cpu, insn, i,
			vector_permuted(sources, insn->variant + i, insn->size, insn->op[0].size));
}

static void run_swap(struct cpu *cpu, const struct insn *insn)
{
	struct vector sources[2];

	vector_get_sources(cpu, insn, 0, sources);
	for (int i = 0; i < 2; i++)
		vector_set(cpu, insn, i, sources[!i]);
}

/* clang-format off */
#define EACH(name, operands, op, flags)	{ name, operands, vector_run_elementwise, op, 0, flags }
/* clang-format on */

/*
 * Operands as in a32.c, and: V vector register or element, a that or a register, z that or an
 * immediate, R range, L list, A address with an alignment.
 */
static const struct mnemonic mnemonics[] = {
	{ "vldr", "Vm", vector_run_move },
	{ "vstr", "Vm", vector_run_store },
	{ "vld1", "LA?r", vector_run_structures, 1 },
	{ "vld2", "LA?r", vector_run_structures, 2 },
	{ "vld3", "LA?r", vector_run_structures, 3 },
	{ "vld4", "LA?r", vector_run_structures, 4 },
	{ "vst1", "LA?r", vector_run_structures, 1, 0, WRITE },
	{ "vst2", "LA?r", vector_run_structures, 2, 0, WRITE },
	{ "vst3", "LA?r", vector_run_structures, 3, 0, WRITE },
	{ "vst4", "LA?r", vector_run_structures, 4, 0, WRITE },
	{ "vldmia", "wR", run_list },
	{ "vldmdb", "wR", run_list, .flags = DOWNWARDS },
	{ "vstmia", "wR", run_list, .flags = IS_STORE },
	{ "vstmdb", "wR", run_list, .flags = IS_STORE | DOWNWARDS },
	{ "vpop", "R", run_list },
	{ "vpush", "R", run_list, .flags = IS_STORE | DOWNWARDS },
	{ "vmov", "aa", vector_run_move, 0, FLOAT },
	{ "vmov", "Vrr", run_move_pair, 0 },
	{ "vmov", "rrV", run_move_pair, 2 },
	EACH("vmov", "Vi", ALU_MOVE, 0),
	EACH("vmvn", "Vi", ALU_NOT, 0),
	{ "vmvn", "VV", vector_run_elementwise, ALU_NOT, .size = 8 },
	{ "vdup", "Va", vector_run_splat },
	{ "vand", "VVV", vector_run_elementwise, ALU_AND, .size = 8 },
	{ "vbic", "VVV", vector_run_elementwise, ALU_AND_NOT, .size = 8 },
	{ "vorr", "VVV", vector_run_elementwise, ALU_OR, .size = 8 },
	{ "vorn", "VVV", vector_run_elementwise, ALU_OR_NOT, .size = 8 },
	{ "veor", "VVV", vector_run_elementwise, ALU_XOR, .size = 8 },
	EACH("vbic", "Vi", ALU_AND_NOT, 0),
	EACH("vorr", "Vi", ALU_OR, 0),
	EACH("vneg", "VV", VECTOR_NEGATE, 0),
	EACH("vabs", "VV", VECTOR_MAGNITUDE, 0),
	EACH("vcnt", "VV", ALU_POPCOUNT, 0),
	EACH("vclz", "VV", ALU_CLZ, 0),
	EACH("vadd", "VVV", ALU_ADD, 0),
	EACH("vsub", "VVV", ALU_SUB, 0),
	EACH("vmul", "VVV", ALU_MUL, 0),
	EACH("vmla", "VVV", ALU_MUL, VECTOR_ADDS),
	EACH("vmls", "VVV", ALU_MUL, VECTOR_DEDUCTS),
	EACH("vmax", "VVV", ALU_UMAX, 0),
	EACH("vmin", "VVV", ALU_UMIN, 0),
	EACH("vabd", "VVV", VECTOR_DISTANCE, 0),
	EACH("vaba", "VVV", VECTOR_DISTANCE, VECTOR_ADDS),
	EACH("vhadd", "VVV", VECTOR_AVERAGE, VECTOR_NEGATED),
	EACH("vrhadd", "VVV", VECTOR_AVERAGE, 0),
	EACH("vceq", "VVz", ALU_EQUAL, 0),
	EACH("vtst", "VVV", VECTOR_TEST, 0),
	EACH("vcgt", "VVz", ALU_BELOW, VECTOR_SWAPPED),
	EACH("vcge", "VVz", ALU_BELOW, VECTOR_NEGATED),
	EACH("vclt", "VVi", ALU_BELOW, 0),
	EACH("vcle", "VVi", ALU_BELOW, VECTOR_SWAPPED | VECTOR_NEGATED),
	EACH("vshl", "VVi", ALU_LSL, 0),
	EACH("vshl", "VVV", VECTOR_SHIFT, 0),
	EACH("vshr", "VVi", ALU_LSR, 0),
	EACH("vsra", "VVi", ALU_LSR, VECTOR_ADDS),
	EACH("vmovn", "VV", ALU_MOVE, NARROWS),
	EACH("vshrn", "VVi", ALU_LSR, NARROWS),
	EACH("vmovl", "VV", ALU_MOVE, WIDENS),
	EACH("vshll", "VVi", ALU_LSL, WIDENS),
	EACH("vaddl", "VVV", ALU_ADD, WIDENS),
	EACH("vaddw", "VVV", ALU_ADD, WIDENS),
	EACH("vsubl", "VVV", ALU_SUB, WIDENS),
	EACH("vsubw", "VVV", ALU_SUB, WIDENS),
	EACH("vmull", "VVV", ALU_MUL, WIDENS),
	EACH("vmlal", "VVV", ALU_MUL, WIDENS | VECTOR_ADDS),
	EACH("vmlsl", "VVV", ALU_MUL, WIDENS | VECTOR_DEDUCTS),
	EACH("vabdl", "VVV", VECTOR_DISTANCE, WIDENS),
	EACH("vabal", "VVV", VECTOR_DISTANCE, WIDENS | VECTOR_ADDS),
	EACH("vpaddl", "VV", ALU_MOVE, WIDENS | VECTOR_ALL_PARTS),
	EACH("vpadal", "VV", ALU_MOVE, WIDENS | VECTOR_ALL_PARTS | VECTOR_ADDS),
	{ "vpadd", "VVV", vector_run_pairwise, ALU_ADD },
	{ "vpmax", "VVV", vector_run_pairwise, ALU_UMAX },
	{ "vpmin", "VVV", vector_run_pairwise, ALU_UMIN },
	{ "vbsl", "VVV", vector_run_select, 0012, .size = 8 },
	{ "vbit", "VVV", vector_run_select, 0210, .size = 8 },
	{ "vbif", "VVV", vector_run_select, 0201, .size = 8 },
	{ "vext.8", "VVVi", vector_run_window, .size = 1 },
	{ "vrev16", "VV", vector_run_reverse, 2 },
	{ "vrev32", "VV", vector_run_reverse, 4 },
	{ "vrev64", "VV", vector_run_reverse, 8 },
	{ "vzip", "VV", run_permute_both, VECTOR_ZIP },
	{ "vuzp", "VV", run_permute_both, VECTOR_UNZIP },
	{ "vtrn", "VV", run_permute_both, VECTOR_TRANSPOSE },
	{ "vswp", "VV", run_swap, .size = 8 },
	{ "vtbl", "VLV", vector_run_look_up, false },
	{ "vtbx", "VLV", vector_run_look_up, true },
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
	if (take_suffix(&suffix, "s"))
		insn->flags |= VECTOR_SIGNED;
	else if (!take_suffix(&suffix, "i") && !take_suffix(&suffix, "u") && row->suffixes & FLOAT)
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
	if (decoder->insn->run == vector_run_structures && decoder->insn->variant == 1)
		decoder->insn->run = vector_run_splat;
	return decoder->insn->run == vector_run_splat;
}

static bool read_range(struct decoder *decoder, struct operand *list)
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
	return scan_char(&decoder->text, '}') && size > 0 && size <= 128;
}

/* "{d0-d3}", "{d0,d2,d4}" or "{d0[1],d1[1]}". */
static bool read_list(struct decoder *decoder, struct operand *list)
{
	struct operand next;

	if (!scan_char(&decoder->text, '{') || !read_vector(decoder, list))
		return false;
	list->members = 1;
	list->stride = 8;
	if (scan_char(&decoder->text, '-')) {
		if (!read_vector(decoder, &next))
			return false;
		list->members = (next.number - list->number) / 8 + 1;
	}
	while (list->members < 4 && scan_char(&decoder->text, ',')) {
		if (!read_vector(decoder, &next))
			return false;
		list->stride = (next.number - list->number) / list->members++;
	}
	return scan_char(&decoder->text, '}') && list->members - 1U < 4 && list->size <= 8;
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
	if (letter == 'R')
		return read_range(decoder, operand);
	if (letter == 'z' && read_immediate(decoder, operand))
		return true;
	if (letter == 'A')
		return read_aligned_address(decoder, operand);
	if (letter == 'a' && read_register(decoder, &arch_a32, operand))
		return true;
	if (letter == 'a' || letter == 'z' || letter == 'V')
		return read_vector(decoder, operand);
	return arch_a32.read_operand(decoder, letter, operand);
}

static bool find_elements(struct insn *insn)
{
	int size = insn->size;

	for (int i = 1; i < insn->count; i++) {
		bool is_wide = insn->op[i].size == 16 && !(insn->flags & VECTOR_ALL_PARTS);

		insn->op[i].element = insn->flags & WIDENS && is_wide ? 2 * size : size;
	}
	insn->size = insn->flags & WIDENS ? 2 * size : size / 2;
	return insn->size && insn->size <= 8;
}

/* A list that is filled with one element, or has two registers for each field, has wider members.
 */
static void join_members(struct insn *insn)
{
	struct operand *list = &insn->op[0];
	int fields = insn->run == vector_run_splat ? 1 : insn->variant;

	if (list->members == 2 * fields && list->size == 8 && list->stride == 8) {
		list->members = fields;
		list->size = list->stride = 16;
	}
}

/* Nothing wider than a word is single-copy atomic here. */
static bool finish(struct insn *insn)
{
	struct operand *op = insn->op;

	insn->granule = insn->size && insn->size < 4 ? insn->size : 4;
	if (op[0].members)
		join_members(insn);
	if (op[1].kind == MEMORY) {
		op[1].size = insn->run == vector_run_splat ? insn->size : op[0].size;
		op[2].number = op[1].size * op[0].members;
	}
	if (insn->flags & (WIDENS | NARROWS))
		return find_elements(insn);
	return insn->size || insn->run == vector_run_move || insn->run == vector_run_store ||
	       insn->run == run_move_pair || insn->run == run_list;
}

extern const struct arch a32_system;

const struct arch a32_vectors = { DECODER_TABLE, .finish = finish, .extension = &a32_system,
				  .read_suffix = read_suffix, .address_of = arm_address };

// SPDX-License-Identifier: MIT
/* A64's SIMD and floating-point registers. */
#include <string.h>

#include "arm.h"
#include "decode/vector.h"

static void run_load_literal(struct cpu *cpu, const struct insn *insn)
{
	vector_set(cpu, insn, 0, vector_load(cpu, constant(insn->op[1].number), insn->op[0].size));
}

/* With a variant, it stores. */
static void run_pair(struct cpu *cpu, const struct insn *insn)
{
	struct value address = arm_address(cpu, insn, 2);
	int size = insn->op[0].size;

	for (int i = 0; i < 2; i++, address = calc_by(ALU_ADD, address, size)) {
		if (insn->variant)
			vector_store(cpu, address, size, vector_get(cpu, insn, i));
		else
			vector_set(cpu, insn, i, vector_load(cpu, address, size));
	}
}

/* Inserts what a shift leaves of the source, and keeps the target's other bits. */
static void run_shift_and_insert(struct cpu *cpu, const struct insn *insn)
{
	struct vector result = vector_get(cpu, insn, 0), from = vector_get(cpu, insn, 1);
	struct value by = get_operand(cpu, &insn->op[2]);
	int size = insn->size;

	for (int i = 0; i * size < insn->op[0].size; i++)
		vector_set_element(
			&result, size, i,
			merged(vector_element(&result, size, i),
			       calc(insn->variant, vector_element(&from, size, i), by, size),
			       alu(insn->variant, ~0ULL, insn->op[2].number, size)));
	vector_set(cpu, insn, 0, result);
}

enum suffix {
	/* A "2" makes it work on the upper half of each operand that has narrow elements. */
	UPPER = 1
};

enum {
	IS_UPPER = 1 << 8
};

/* clang-format off */
#define EACH(name, operands, op, flags)	{ name, operands, vector_run_elementwise, op, 0, flags }
#define LONG(name, operands, op, flags)	{ name, operands, vector_run_elementwise, op, UPPER, flags }
#define SIGNS(name, operands, run, op, suffixes, flags)		\
	{ "u" name, operands, run, op, suffixes, flags },	\
	{ "s" name, operands, run, op, suffixes, (flags) | VECTOR_SIGNED }
#define EACH_SIGN(name, operands, op, flags)	SIGNS(name, operands, vector_run_elementwise, op, 0, flags)
#define LONG_SIGN(name, operands, op, flags)	SIGNS(name, operands, vector_run_elementwise, op, UPPER, flags)
/* clang-format on */

/* Operands as in a64.c, and: V vector register or element, a that or a register, z that or an
 * immediate, L list. */
static const struct mnemonic mnemonics[] = {
	{ "ldr", "Vm?i", vector_run_move },
	{ "ldr", "Vl", run_load_literal },
	{ "ldur", "Vm", vector_run_move },
	{ "ldp", "VVm?i", run_pair },
	{ "ld1", "Lm?v", vector_run_structures, 1 },
	{ "ld2", "Lm?v", vector_run_structures, 2 },
	{ "ld3", "Lm?v", vector_run_structures, 3 },
	{ "ld4", "Lm?v", vector_run_structures, 4 },
	{ "ld1r", "Lm?v", vector_run_splat },
	{ "str", "Vm?i", vector_run_store },
	{ "stur", "Vm", vector_run_store },
	{ "stp", "VVm?i", run_pair, true },
	{ "st1", "Lm?v", vector_run_structures, 1, 0, WRITE },
	{ "st2", "Lm?v", vector_run_structures, 2, 0, WRITE },
	{ "st3", "Lm?v", vector_run_structures, 3, 0, WRITE },
	{ "st4", "Lm?v", vector_run_structures, 4, 0, WRITE },
	{ "mov", "aa", vector_run_move },
	{ "fmov", "aa", vector_run_move },
	{ "umov", "rV", vector_run_move },
	{ "smov", "rV", vector_run_move, .flags = VECTOR_SIGNED },
	{ "dup", "Va", vector_run_splat },
	EACH("movi", "Vi?s", ALU_MOVE, 0),
	EACH("mvni", "Vi?s", ALU_NOT, 0),
	EACH("mvn", "VV", ALU_NOT, 0),
	EACH("neg", "VV", VECTOR_NEGATE, 0),
	EACH("abs", "VV", VECTOR_MAGNITUDE, 0),
	EACH("cnt", "VV", ALU_POPCOUNT, 0),
	EACH("clz", "VV", ALU_CLZ, 0),
	EACH("rbit", "VV", VECTOR_REVERSE_BITS, 0),
	EACH("add", "VVV", ALU_ADD, 0),
	EACH("sub", "VVV", ALU_SUB, 0),
	EACH("mul", "VVV", ALU_MUL, 0),
	EACH("mla", "VVV", ALU_MUL, VECTOR_ADDS),
	EACH("mls", "VVV", ALU_MUL, VECTOR_DEDUCTS),
	EACH("and", "VVV", ALU_AND, 0),
	EACH("bic", "VVV", ALU_AND_NOT, 0),
	EACH("bic", "Vi?s", ALU_AND_NOT, 0),
	EACH("orr", "VVV", ALU_OR, 0),
	EACH("orr", "Vi?s", ALU_OR, 0),
	EACH("orn", "VVV", ALU_OR_NOT, 0),
	EACH("eor", "VVV", ALU_XOR, 0),
	EACH("cmeq", "VVz", ALU_EQUAL, 0),
	EACH("cmtst", "VVV", VECTOR_TEST, 0),
	EACH("cmhi", "VVV", ALU_BELOW, VECTOR_SWAPPED),
	EACH("cmhs", "VVV", ALU_BELOW, VECTOR_NEGATED),
	EACH("cmgt", "VVz", ALU_BELOW, VECTOR_SIGNED | VECTOR_SWAPPED),
	EACH("cmge", "VVz", ALU_BELOW, VECTOR_SIGNED | VECTOR_NEGATED),
	EACH("cmlt", "VVi", ALU_BELOW, VECTOR_SIGNED),
	EACH("cmle", "VVi", ALU_BELOW, VECTOR_SIGNED | VECTOR_SWAPPED | VECTOR_NEGATED),
	EACH("shl", "VVi", ALU_LSL, 0),
	EACH_SIGN("shl", "VVV", VECTOR_SHIFT, 0),
	EACH_SIGN("shr", "VVi", ALU_LSR, 0),
	EACH_SIGN("sra", "VVi", ALU_LSR, VECTOR_ADDS),
	EACH_SIGN("max", "VVV", ALU_UMAX, 0),
	EACH_SIGN("min", "VVV", ALU_UMIN, 0),
	EACH_SIGN("abd", "VVV", VECTOR_DISTANCE, 0),
	EACH_SIGN("aba", "VVV", VECTOR_DISTANCE, VECTOR_ADDS),
	EACH_SIGN("hadd", "VVV", VECTOR_AVERAGE, VECTOR_NEGATED),
	EACH_SIGN("rhadd", "VVV", VECTOR_AVERAGE, 0),
	EACH_SIGN("qadd", "VVV", ALU_ADD, VECTOR_SATURATES),
	EACH_SIGN("qsub", "VVV", ALU_SUB, VECTOR_SATURATES),
	EACH_SIGN("addlp", "VV", ALU_MOVE, VECTOR_ALL_PARTS),
	EACH_SIGN("adalp", "VV", ALU_MOVE, VECTOR_ALL_PARTS | VECTOR_ADDS),
	EACH_SIGN("dot", "VVV", ALU_MUL, VECTOR_ALL_PARTS | VECTOR_ADDS),
	LONG("xtn", "VV", ALU_MOVE, 0),
	LONG("shrn", "VVi", ALU_LSR, 0),
	LONG("shll", "VVi", ALU_LSL, 0),
	LONG_SIGN("xtl", "VV", ALU_MOVE, 0),
	LONG_SIGN("shll", "VVi", ALU_LSL, 0),
	LONG_SIGN("addl", "VVV", ALU_ADD, 0),
	LONG_SIGN("addw", "VVV", ALU_ADD, 0),
	LONG_SIGN("subl", "VVV", ALU_SUB, 0),
	LONG_SIGN("subw", "VVV", ALU_SUB, 0),
	LONG_SIGN("mull", "VVV", ALU_MUL, 0),
	LONG_SIGN("mlal", "VVV", ALU_MUL, VECTOR_ADDS),
	LONG_SIGN("mlsl", "VVV", ALU_MUL, VECTOR_DEDUCTS),
	LONG_SIGN("abdl", "VVV", VECTOR_DISTANCE, 0),
	LONG_SIGN("abal", "VVV", VECTOR_DISTANCE, VECTOR_ADDS),
	{ "sli", "VVi", run_shift_and_insert, ALU_LSL },
	{ "sri", "VVi", run_shift_and_insert, ALU_LSR },
	{ "addp", "VVV", vector_run_pairwise, ALU_ADD },
	SIGNS("maxp", "VVV", vector_run_pairwise, ALU_UMAX, 0, 0),
	SIGNS("minp", "VVV", vector_run_pairwise, ALU_UMIN, 0, 0),
	{ "addp", "VV", vector_run_reduce, ALU_ADD },
	{ "addv", "VV", vector_run_reduce, ALU_ADD },
	SIGNS("addlv", "VV", vector_run_reduce, ALU_ADD, 0, 0),
	SIGNS("maxv", "VV", vector_run_reduce, ALU_UMAX, 0, 0),
	SIGNS("minv", "VV", vector_run_reduce, ALU_UMIN, 0, 0),
	{ "bsl", "VVV", vector_run_select, 0012 },
	{ "bit", "VVV", vector_run_select, 0210 },
	{ "bif", "VVV", vector_run_select, 0201 },
	{ "ext", "VVVi", vector_run_window },
	{ "rev16", "VV", vector_run_reverse, 2 },
	{ "rev32", "VV", vector_run_reverse, 4 },
	{ "rev64", "VV", vector_run_reverse, 8 },
	{ "zip1", "VVV", vector_run_permute, VECTOR_ZIP },
	{ "zip2", "VVV", vector_run_permute, VECTOR_ZIP + 1 },
	{ "uzp1", "VVV", vector_run_permute, VECTOR_UNZIP },
	{ "uzp2", "VVV", vector_run_permute, VECTOR_UNZIP + 1 },
	{ "trn1", "VVV", vector_run_permute, VECTOR_TRANSPOSE },
	{ "trn2", "VVV", vector_run_permute, VECTOR_TRANSPOSE + 1 },
	{ "tbl", "VLV", vector_run_look_up, false },
	{ "tbx", "VLV", vector_run_look_up, true },
};

static int size_named(char letter)
{
	static const char letters[] = "bhsdq";
	const char *found = strchr(letters, lower_case(letter));

	return found && *found ? 1 << (found - letters) : 0;
}

/* "q1" or "v1.4s". Of "v1.s", which an index must follow, it leaves the size 0. */
static bool read_shape(struct decoder *decoder, struct operand *operand)
{
	struct word name = scan_word(&decoder->text), shape = name;
	const char *dot = memchr(name.start, '.', name.length);
	int number, element, count = 1;

	if (!name.length)
		return false;
	if (dot) {
		name.length = dot - name.start;
		shape = (struct word){ dot + 1, shape.length - name.length - 2 };
		count = shape.length > 0 ? word_numbered(shape, "", 17) : 0;
	}
	element = size_named(dot ? shape.start[shape.length] : name.start[0]);
	number = word_numbered(name, dot ? "v" : (char[]){ lower_case(name.start[0]), '\0' }, 32);
	*operand = vector_operand(VECTOR_BYTES * number, count * element, ZEROES_REST);
	operand->element = element < 8 ? element : 8;
	return number >= 0 && element &&
	       (!dot || !count || count * element == 8 || count * element == 16);
}

static bool read_index(struct decoder *decoder, struct operand *operand)
{
	int element = operand->element;

	if (operand->size)
		return true;
	operand->size = 16;
	if (!scan_char(&decoder->text, '[') || !vector_read_lane(decoder, operand, element))
		return false;
	operand->element = element;
	return true;
}

/* "{v1.4s}", "{v1.4s, v2.4s}" or "{v1.4s-v3.4s}"; or any of them as in "{v1.s}[2]". */
static bool read_list(struct decoder *decoder, struct operand *list)
{
	struct operand last;
	int members;

	if (!scan_char(&decoder->text, '{') || !read_shape(decoder, list))
		return false;
	last = *list;
	while (scan_char(&decoder->text, ',') || scan_char(&decoder->text, '-'))
		if (!read_shape(decoder, &last))
			return false;
	members = ((last.number - list->number) / VECTOR_BYTES & 31) + 1;
	if (!scan_char(&decoder->text, '}') || !read_index(decoder, list))
		return false;
	list->members = members;
	list->stride = VECTOR_BYTES;
	/* Only the elements of a list are single-copy atomic. */
	decoder->insn->granule = list->element;
	return members <= 4;
}

static bool read_operand(struct decoder *decoder, char letter, struct operand *operand)
{
	/* The other shift of an immediate, MSL, brings in ones. */
	if (letter == 's' && scan_keyword(&decoder->text, "msl")) {
		if (!read_immediate(decoder, operand) || (u64)operand->number > 16)
			return false;
		operand[-1].number = (s64)((((u64)operand[-1].number + 1) << operand->number) - 1);
		*operand = (struct operand){ .kind = MODIFIER, .modifier = LSL };
		return true;
	}
	if (letter == 'L')
		return read_list(decoder, operand);
	if ((letter == 'a' && read_register(decoder, &arch_a64, operand)) ||
	    (letter == 'z' && read_immediate(decoder, operand)))
		return true;
	if (letter == 'a' || letter == 'z' || letter == 'V')
		return read_shape(decoder, operand) && read_index(decoder, operand);
	return arch_a64.read_operand(decoder, letter, operand);
}

static bool read_suffix(struct insn *insn, const struct mnemonic *row, struct word suffix)
{
	if (row->suffixes & UPPER && take_suffix(&suffix, "2"))
		insn->flags |= IS_UPPER;
	return !suffix.length;
}

static void take_upper_halves(struct insn *insn)
{
	struct operand *op = insn->op;
	int widest = op[0].element > op[1].element ? op[0].element : op[1].element;

	for (int i = 0; i < insn->count; i++) {
		if (op[i].kind != VECTOR || op[i].element == widest || op[i].size != 16)
			continue;
		op[i].number += 8;
		op[i].size = 8;
		op[i].modifier = KEEPS_REST;
	}
}

static bool finish(struct insn *insn)
{
	struct operand *op = insn->op;

	insn->size = op[0].element;
	if (op[1].kind == MEMORY)
		op[1].size = insn->run == vector_run_splat ? insn->size : op[0].size;
	if (insn->flags & IS_UPPER)
		take_upper_halves(insn);
	if (insn->flags & VECTOR_SATURATES && insn->size == 8)
		return false;
	if (op[2].kind == MODIFIER) {
		op[1].number = (s64)((u64)op[1].number << op[2].amount);
		insn->count--;
		return op[2].modifier == LSL;
	}
	return op[0].kind == VECTOR || op[1].kind == VECTOR;
}

extern const struct arch a64_system;

const struct arch a64_vectors = { DECODER_TABLE, .finish = finish, .read_suffix = read_suffix,
				  .extension = &a64_system, .address_of = arm_address };

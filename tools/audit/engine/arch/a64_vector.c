// SPDX-License-Identifier: MIT
/* A64's SIMD and floating-point registers. */
#include <string.h>

#include "arm.h"
#include "vector.h"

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

/* Operands as in a64.c, and: V vector register or element, a either kind, L list of one. */
static const struct mnemonic mnemonics[] = {
	{ "ldr", "Vm?i", vector_run_move },
	{ "ldr", "Vl", run_load_literal },
	{ "ldur", "Vm", vector_run_move },
	{ "ldp", "VVm?i", run_pair },
	{ "ld1", "Lm?i", vector_run_move },
	{ "ld1r", "Lm?i", vector_run_splat },
	{ "str", "Vm?i", vector_run_store },
	{ "stur", "Vm", vector_run_store },
	{ "stp", "VVm?i", run_pair, true },
	{ "st1", "Lm?i", vector_run_store },
	{ "mov", "aa", vector_run_move },
	{ "fmov", "aa", vector_run_move },
	{ "umov", "rV", vector_run_move },
	{ "smov", "rV", vector_run_move, .flags = VECTOR_SIGNED },
	{ "dup", "Va", vector_run_splat },
	{ "movi", "Vi?s", vector_run_elementwise, ALU_MOVE },
	{ "mvni", "Vi?s", vector_run_elementwise, ALU_NOT },
	{ "mvn", "VV", vector_run_elementwise, ALU_NOT },
	{ "add", "VVV", vector_run_elementwise, ALU_ADD },
	{ "sub", "VVV", vector_run_elementwise, ALU_SUB },
	{ "and", "VVV", vector_run_elementwise, ALU_AND },
	{ "bic", "VVV", vector_run_elementwise, ALU_AND_NOT },
	{ "bic", "Vi?s", vector_run_elementwise, ALU_AND_NOT },
	{ "orr", "VVV", vector_run_elementwise, ALU_OR },
	{ "orr", "Vi?s", vector_run_elementwise, ALU_OR },
	{ "orn", "VVV", vector_run_elementwise, ALU_OR_NOT },
	{ "eor", "VVV", vector_run_elementwise, ALU_XOR },
	{ "cmeq", "VVV", vector_run_elementwise, ALU_EQUAL },
	{ "shl", "VVi", vector_run_elementwise, ALU_LSL },
	{ "ushr", "VVi", vector_run_elementwise, ALU_LSR },
	{ "sshr", "VVi", vector_run_elementwise, ALU_ASR },
	{ "ext", "VVVi", vector_run_window },
	{ "rev64", "VV", vector_run_reverse, 8 },
	{ "zip1", "VVV", vector_run_interleave },
	{ "zip2", "VVV", vector_run_interleave, true },
	{ "uxtl", "VV", vector_run_resize },
	{ "sxtl", "VV", vector_run_resize, .flags = VECTOR_SIGNED },
	{ "xtn", "VV", vector_run_resize },
};

static int size_named(char letter)
{
	static const char letters[] = "bhsdq";
	const char *found = strchr(letters, lower_case(letter));

	return found && *found ? 1 << (found - letters) : 0;
}

/* "q1", "v1.4s" or "v1.s[2]"; in a list, "{v1.4s}" or "{v1.s}[2]". amount is an element's size. */
static bool read_vector(struct decoder *decoder, struct operand *operand, bool listed)
{
	struct word name = scan_word(&decoder->text), shape = name;
	const char *dot = memchr(name.start, '.', name.length);
	int number, element, count = 1;

	if (!name.length || (listed && !scan_char(&decoder->text, '}')))
		return false;
	if (dot) {
		name.length = dot - name.start;
		shape = (struct word){ dot + 1, shape.length - name.length - 2 };
		count = shape.length > 0 ? word_numbered(shape, "", 17) : 0;
	}
	element = size_named(dot ? shape.start[shape.length] : name.start[0]);
	number = word_numbered(name, dot ? "v" : (char[]){ lower_case(name.start[0]), '\0' }, 32);
	if (number < 0 || !element ||
	    (dot && count && count * element != 8 && count * element != 16))
		return false;
	*operand = vector_operand(VECTOR_BYTES * number, count ? count * element : 16, ZEROES_REST);
	if (!count &&
	    !(scan_char(&decoder->text, '[') && vector_read_lane(decoder, operand, element)))
		return false;
	operand->amount = element < 8 ? element : 8;
	/* Only the elements of a list are single-copy atomic. */
	if (listed)
		decoder->insn->granule = operand->amount;
	return true;
}

static bool read_operand(struct decoder *decoder, char letter, struct operand *operand)
{
	if (letter == 'L')
		return scan_char(&decoder->text, '{') && read_vector(decoder, operand, true);
	if (letter == 'a' && read_register(decoder, &arch_a64, operand))
		return true;
	if (letter == 'a' || letter == 'V')
		return read_vector(decoder, operand, false);
	return arch_a64.read_operand(decoder, letter, operand);
}

static bool finish(struct insn *insn)
{
	struct operand *op = insn->op;

	insn->size = op[0].amount;
	if (op[1].kind == MEMORY)
		op[1].size = insn->run == vector_run_splat ? insn->size : op[0].size;
	if (insn->run == vector_run_resize)
		insn->variant = op[1].amount;
	if (op[2].kind == MODIFIER) {
		op[1].number = (s64)((u64)op[1].number << op[2].amount);
		insn->count--;
		return op[2].modifier == LSL;
	}
	return op[0].kind == VECTOR || op[1].kind == VECTOR;
}

extern const struct arch a64_system;

const struct arch a64_vectors = { DECODER_TABLE, .finish = finish, .extension = &a64_system,
				  .address_of = arm_address };

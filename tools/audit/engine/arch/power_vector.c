// SPDX-License-Identifier: MIT
/*
 * POWER's floating-point, VMX and VSX registers. The manual counts elements from the most
 * significant end, and a scalar is the upper half of its register.
 */
#include "vector.h"

#define REGISTER_BYTES 16

enum {
	/* LVX and STVX ignore the address's last four bits. */
	ROUNDS_DOWN = 1 << 8,
	IS_STORE = 1 << 9
};

/* The variant is the size of the elements that are each in the CPU's byte order. */
static void run_access(struct cpu *cpu, const struct insn *insn)
{
	const struct operand *at = &insn->op[1];
	struct value address = calc_by(
		ALU_ADD, calc(ALU_ADD, cpu->registers[at->reg], cpu->registers[at->index], 8),
		at->number);
	int size = cpu->image->big_endian ? 8 : insn->variant;
	struct vector vector;

	address = calc_by(ALU_AND, address, insn->flags & ROUNDS_DOWN ? ~15ULL : ~0ULL);
	vector = insn->flags & IS_STORE ? vector_get(cpu, insn, 0) : vector_load(cpu, address, 16);
	if (size < 16)
		vector = vector_reversed(&vector, size, 16);
	if (insn->flags & IS_STORE)
		vector_store(cpu, address, 16, vector);
	else
		vector_set(cpu, insn, 0, vector);
}

/* Element index of operand i, as the manual counts. */
static struct value element(struct cpu *cpu, const struct insn *insn, int i, int size, u64 index)
{
	struct vector vector = vector_get(cpu, insn, i);

	return vector_element(&vector, size, ~index % (REGISTER_BYTES / size));
}

static void run_splat_element(struct cpu *cpu, const struct insn *insn)
{
	vector_set(cpu, insn, 0,
		   vector_splat(element(cpu, insn, 1, insn->size, insn->op[2].number), insn->size));
}

/* VEXTRACTUB and its kin name a byte, and leave a scalar. */
static void run_extract(struct cpu *cpu, const struct insn *insn)
{
	struct value found = element(cpu, insn, 1, insn->size, insn->op[2].number / insn->size);

	vector_set(cpu, insn, 0, (struct vector){ { constant(0), found } });
}

static void run_move_from_low(struct cpu *cpu, const struct insn *insn)
{
	set_operand(cpu, &insn->op[0], element(cpu, insn, 1, 8, 1));
}

static void run_move_pair(struct cpu *cpu, const struct insn *insn)
{
	vector_set(cpu, insn, 0,
		   (struct vector){
			   { get_operand(cpu, &insn->op[2]), get_operand(cpu, &insn->op[1]) } });
}

static void run_permute_doublewords(struct cpu *cpu, const struct insn *insn)
{
	u64 choices = insn->op[3].number;

	vector_set(cpu, insn, 0,
		   (struct vector){ { element(cpu, insn, 2, 8, choices & 1),
				      element(cpu, insn, 1, 8, choices >> 1) } });
}

/* XXSPLTI32DX sets one word of each doubleword. */
static void run_splat_word(struct cpu *cpu, const struct insn *insn)
{
	struct vector vector = vector_get(cpu, insn, 0);

	for (int i = !insn->op[1].number; i < 4; i += 2)
		vector_set_element(&vector, 4, i, constant(insn->op[2].number));
	vector_set(cpu, insn, 0, vector);
}

/* The variant is how many bytes of each element count; or with none, it is shifted left. */
static void run_within_elements(struct cpu *cpu, const struct insn *insn)
{
	struct vector from = vector_get(cpu, insn, 1), result = { 0 };
	struct vector counts = vector_get(cpu, insn, insn->count - 1);
	int size = insn->size;

	for (int i = 0; i < REGISTER_BYTES / size; i++) {
		struct value value = vector_element(&from, size, i);
		struct value count =
			calc_by(ALU_AND, vector_element(&counts, size, i), 8 * size - 1);

		vector_set_element(&result, size, i,
				   insn->variant ? widened(value, insn->variant) :
						   calc(ALU_LSL, value, count, size));
	}
	vector_set(cpu, insn, 0, result);
}

/* clang-format off */
#define LOAD(name, form, size, flags)	{ name, "S" form, vector_run_move, 0, 0, flags, size }
#define STORE(name, form, size)		{ name, "S" form, vector_run_store, 0, 0, 0, size }
#define EACH(name, op, size)		{ name, "VVV", vector_run_elementwise, op, 0, 0, size }
/* clang-format on */

/* Operands as in power.c, and: V register, S its scalar, x the two registers of an address. */
static const struct mnemonic mnemonics[] = {
	{ "lxvd2x", "Vx", run_access, 8 },
	{ "lxvw4x", "Vx", run_access, 4 },
	{ "lxvx", "Vx", run_access, 16 },
	{ "lxv", "Vm", run_access, 16 },
	{ "plxv", "Vp", run_access, 16 },
	{ "lvx", "Vx", run_access, 16, 0, ROUNDS_DOWN },
	{ "stxvd2x", "Vx", run_access, 8, 0, IS_STORE },
	{ "stxvw4x", "Vx", run_access, 4, 0, IS_STORE },
	{ "stxvx", "Vx", run_access, 16, 0, IS_STORE },
	{ "stxv", "Vm", run_access, 16, 0, IS_STORE },
	{ "pstxv", "Vp", run_access, 16, 0, IS_STORE },
	{ "stvx", "Vx", run_access, 16, 0, IS_STORE | ROUNDS_DOWN },
	{ "lxvdsx", "Vx", vector_run_splat, .size = 8 },
	{ "lxvwsx", "Vx", vector_run_splat, .size = 4 },
	LOAD("lfd", "m", 8, 0),
	LOAD("lxsd", "m", 8, 0),
	LOAD("plfd", "p", 8, 0),
	LOAD("lfdx", "x", 8, 0),
	LOAD("lxsdx", "x", 8, 0),
	LOAD("lfiwzx", "x", 4, 0),
	LOAD("lxsiwzx", "x", 4, 0),
	LOAD("lfiwax", "x", 4, VECTOR_SIGNED),
	LOAD("lxsiwax", "x", 4, VECTOR_SIGNED),
	LOAD("lxsihzx", "x", 2, 0),
	LOAD("lxsibzx", "x", 1, 0),
	STORE("stfd", "m", 8),
	STORE("stxsd", "m", 8),
	STORE("pstfd", "p", 8),
	STORE("stfdx", "x", 8),
	STORE("stxsdx", "x", 8),
	STORE("stfiwx", "x", 4),
	STORE("stxsiwx", "x", 4),
	STORE("stxsihx", "x", 2),
	STORE("stxsibx", "x", 1),
	LOAD("fmr", "S", 8, 0),
	LOAD("mtfprd", "r", 8, 0),
	LOAD("mtvrd", "r", 8, 0),
	LOAD("mtfprwz", "r", 4, 0),
	LOAD("mtvrwz", "r", 4, 0),
	LOAD("mtfprwa", "r", 4, VECTOR_SIGNED),
	LOAD("mtvrwa", "r", 4, VECTOR_SIGNED),
	{ "mffprd", "rS", vector_run_move, .size = 8 },
	{ "mfvrd", "rS", vector_run_move, .size = 8 },
	{ "mffprwz", "rS", vector_run_move, .size = 4 },
	{ "mfvrwz", "rS", vector_run_move, .size = 4 },
	{ "mfvsrld", "rV", run_move_from_low },
	{ "mtvsrdd", "Vzr", run_move_pair },
	{ "mtvsrws", "Vr", vector_run_splat, .size = 4 },
	{ "vmr", "VV", vector_run_move },
	{ "xxmr", "VV", vector_run_move },
	{ "vspltisb", "Vi", vector_run_splat, .size = 1 },
	{ "vspltish", "Vi", vector_run_splat, .size = 2 },
	{ "vspltisw", "Vi", vector_run_splat, .size = 4 },
	{ "xxspltib", "Vi", vector_run_splat, .size = 1 },
	{ "xxspltiw", "Vi", vector_run_splat, .size = 4 },
	{ "xxsplti32dx", "Vii", run_splat_word },
	{ "vspltb", "VVi", run_splat_element, .size = 1 },
	{ "vsplth", "VVi", run_splat_element, .size = 2 },
	{ "vspltw", "VVi", run_splat_element, .size = 4 },
	{ "xxspltw", "VVi", run_splat_element, .size = 4 },
	{ "xxspltd", "VVi", run_splat_element, .size = 8 },
	{ "vextractub", "VVi", run_extract, .size = 1 },
	{ "vextractuh", "VVi", run_extract, .size = 2 },
	{ "xxswapd", "VV", vector_run_reverse, 16, .size = 8 },
	{ "xxpermdi", "VVVi", run_permute_doublewords },
	{ "xxmrghd", "VVV", vector_run_interleave, true, 0, VECTOR_SWAPPED, 8 },
	{ "xxmrgld", "VVV", vector_run_interleave, false, 0, VECTOR_SWAPPED, 8 },
	{ "xxmrghw", "VVV", vector_run_interleave, true, 0, VECTOR_SWAPPED, 4 },
	{ "xxmrglw", "VVV", vector_run_interleave, false, 0, VECTOR_SWAPPED, 4 },
	{ "vextsb2w", "VV", run_within_elements, 1, .size = 4 },
	{ "vextsb2d", "VV", run_within_elements, 1, .size = 8 },
	{ "vextsw2d", "VV", run_within_elements, 4, .size = 8 },
	{ "vslw", "VVV", run_within_elements, .size = 4 },
	{ "vsld", "VVV", run_within_elements, .size = 8 },
	EACH("vaddubm", ALU_ADD, 1),
	EACH("vadduhm", ALU_ADD, 2),
	EACH("vadduwm", ALU_ADD, 4),
	EACH("vaddudm", ALU_ADD, 8),
	EACH("vsububm", ALU_SUB, 1),
	EACH("vsubuhm", ALU_SUB, 2),
	EACH("vsubuwm", ALU_SUB, 4),
	EACH("vsubudm", ALU_SUB, 8),
	EACH("vand", ALU_AND, 8),
	EACH("vor", ALU_OR, 8),
	EACH("vxor", ALU_XOR, 8),
	EACH("xxland", ALU_AND, 8),
	EACH("xxlandc", ALU_AND_NOT, 8),
	EACH("xxlor", ALU_OR, 8),
	EACH("xxlorc", ALU_OR_NOT, 8),
	EACH("xxlnor", ALU_NOR, 8),
	EACH("xxlxor", ALU_XOR, 8),
	EACH("xxleqv", ALU_XOR_NOT, 8),
};

static bool read_vector(struct decoder *decoder, struct operand *operand, bool scalar)
{
	struct word name = scan_word(&decoder->text);
	int number = word_numbered(name, "vs", 64), v = word_numbered(name, "v", 32);

	if (number < 0)
		number = v >= 0 ? 32 + v : word_numbered(name, "f", 32);
	*operand =
		vector_operand(REGISTER_BYTES * number + 8 * scalar, scalar ? 8 : 16, KEEPS_REST);
	return number >= 0;
}

static bool read_operand(struct decoder *decoder, char letter, struct operand *operand)
{
	struct operand index = { 0 };

	if (letter == 'V' || letter == 'S')
		return read_vector(decoder, operand, letter == 'S');
	operand->index = REG_ZERO;
	if (letter != 'x')
		return arch_power.read_operand(decoder, letter, operand);
	if (!arch_power.read_operand(decoder, 'z', operand) || !scan_char(&decoder->text, ',') ||
	    !read_register(decoder, &arch_power, &index))
		return false;
	operand->kind = MEMORY;
	operand->index = index.reg;
	return true;
}

/* A scalar's move takes only insn->size bytes of its source. */
static bool finish(struct insn *insn)
{
	if (insn->size && (insn->op[1].kind == MEMORY || insn->run == vector_run_move))
		insn->op[1].size = insn->size;
	return insn->run != run_extract || !(insn->op[2].number & (insn->size - 1));
}

extern const struct arch power_system;

const struct arch power_vectors = { DECODER_TABLE, .finish = finish, .extension = &power_system };

// SPDX-License-Identifier: MIT
/*
 * POWER's floating-point, VMX and VSX registers. The manual counts elements from the most
 * significant end, and a scalar is the upper half of its register.
 */
#include "integer.h"
#include "power.h"
#include "decode/vector.h"

#define REGISTER_BYTES 16

enum {
	/* LVX and STVX ignore the address's last four bits. */
	ROUNDS_DOWN = 1 << 8,
	IS_STORE = 1 << 9,
	/* Of its source it takes the more significant half. */
	UPPER_HALF = 1 << 10,
	/* An index counts from the least significant end. */
	FROM_RIGHT = 1 << 11,
	SECOND_UNSIGNED = 1 << 12
};

static struct value address_of(const struct cpu *cpu, const struct operand *at)
{
	return calc_by(ALU_ADD,
		       calc(ALU_ADD, cpu->registers[at->reg], cpu->registers[at->index], 8),
		       at->number);
}

/* The variant is the size of the elements that are each in the CPU's byte order. */
static void run_access(struct cpu *cpu, const struct insn *insn)
{
	struct value address = address_of(cpu, &insn->op[1]);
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

/* LVEWX and its kin move the one element that LVX would have at that address. */
static void run_access_element(struct cpu *cpu, const struct insn *insn)
{
	struct value address = calc_by(ALU_AND, address_of(cpu, &insn->op[1]), -(u64)insn->size);
	int at = (int)(cpu_known(cpu, address) % REGISTER_BYTES);
	struct operand part = vector_operand(
		insn->op[0].number +
			(cpu->image->big_endian ? REGISTER_BYTES - insn->size - at : at),
		insn->size, KEEPS_REST);

	if (insn->flags & IS_STORE)
		vector_store(cpu, address, insn->size, vector_read(cpu, &part));
	else
		vector_write(cpu, &part, vector_load(cpu, address, insn->size));
}

/* LVSL and LVSR: the choices with which VPERM undoes an address's misalignment. */
static void run_shift_choices(struct cpu *cpu, const struct insn *insn)
{
	struct value first = calc_by(ALU_AND, address_of(cpu, &insn->op[1]), 15);
	struct vector result = { 0 };

	if (insn->flags & FROM_RIGHT)
		first = calc(ALU_SUB, constant(16), first, 8);
	for (int i = 0; i < REGISTER_BYTES; i++)
		vector_set_element(&result, 1, i, calc_by(ALU_ADD, first, 15 - i));
	vector_set(cpu, insn, 0, result);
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

/* VEXTUWRX and its kin: a register names the first byte. */
static void run_extract_indexed(struct cpu *cpu, const struct insn *insn)
{
	struct vector from = vector_get(cpu, insn, 2), result = { 0 };
	struct value index = get_operand(cpu, &insn->op[1]);
	int at = (int)(cpu_known(cpu, index) % REGISTER_BYTES);

	at = insn->flags & FROM_RIGHT ? at : REGISTER_BYTES - insn->size - at;
	for (int i = 0; i < insn->size; i++)
		vector_set_element(&result, 1, i, vector_element(&from, 1, (at + i) & 15));
	set_operand(cpu, &insn->op[0], picked(result.lanes[0], index));
}

/* VINSERTB and its kin put a scalar at a byte. */
static void run_insert(struct cpu *cpu, const struct insn *insn)
{
	struct vector vector = vector_get(cpu, insn, 0);

	vector_set_element(&vector, insn->size, (~insn->op[2].number & 15) / insn->size,
			   element(cpu, insn, 1, 8, 0));
	vector_set(cpu, insn, 0, vector);
}

/* VPERM; and with three operands XXPERM, whose second source is its target. */
static void run_permute_bytes(struct cpu *cpu, const struct insn *insn)
{
	struct vector both = vector_get(cpu, insn, insn->count == 4 ? 2 : 0);
	struct vector first = vector_get(cpu, insn, 1), result = { 0 };
	struct vector choices = vector_get(cpu, insn, insn->count - 1);

	both.lanes[2] = first.lanes[0];
	both.lanes[3] = first.lanes[1];
	for (int i = 0; i < REGISTER_BYTES; i++) {
		struct value choice = vector_element(&choices, 1, i);
		u64 index = cpu_known(cpu, choice);

		index = (insn->flags & FROM_RIGHT ? index : ~index) & 31;
		vector_set_element(&result, 1, i,
				   picked(vector_element(&both, 1, (int)index), choice));
	}
	vector_set(cpu, insn, 0, result);
}

/*
 * Each element of the last operand, plus the parts in its place: the first source's, or with two
 * their products. The variant is the size of a part. VSUMSWS and VSUM2SWS sum words into a word.
 */
static void run_sum_parts(struct cpu *cpu, const struct insn *insn)
{
	struct vector a = vector_get(cpu, insn, 1), b = vector_get(cpu, insn, 2), result = { 0 };
	struct vector addends = vector_get(cpu, insn, insn->count - 1);
	int part = insn->variant, parts = insn->size / part, size = insn->size < 4 ? insn->size : 4;
	bool is_signed = insn->flags & VECTOR_SIGNED;

	for (int i = 0; i < REGISTER_BYTES / insn->size; i++) {
		int place = i * insn->size / size;
		struct value sum = extended(vector_element(&addends, size, place), size, is_signed);

		for (int at = i * parts; at < (i + 1) * parts; at++) {
			struct value term = extended(vector_element(&a, part, at), part, is_signed);

			if (insn->count == 4)
				term = calc(ALU_MUL, term,
					    extended(vector_element(&b, part, at), part,
						     is_signed && !(insn->flags & SECOND_UNSIGNED)),
					    8);
			sum = calc(ALU_ADD, sum, term, 8);
		}
		vector_set_element(&result, size, place,
				   insn->flags & VECTOR_SATURATES ? saturated(sum, 32, is_signed) :
								    sum);
	}
	vector_set(cpu, insn, 0, result);
}

/* VGBBD: each doubleword is a square of bits, which it turns over its diagonal. */
static void run_transpose_bits(struct cpu *cpu, const struct insn *insn)
{
	struct vector from = vector_get(cpu, insn, 1), result = { 0 };

	for (int i = 0; i < 128; i++)
		result.lanes[i / 64] =
			with_flag(result.lanes[i / 64], i % 64,
				  bit_of(from.lanes[i / 64], i % 8 * 8 + i % 64 / 8));
	vector_set(cpu, insn, 0, result);
}

/* VBPERMQ: the bits that the second source's bytes name, as a scalar. */
static void run_gather_bits(struct cpu *cpu, const struct insn *insn)
{
	struct vector from = vector_get(cpu, insn, 1), choices = vector_get(cpu, insn, 2);
	struct vector result = { 0 };

	for (int i = 0; i < REGISTER_BYTES; i++) {
		int index = 127 - (int)cpu_known(cpu, vector_element(&choices, 1, i));

		if (index >= 0)
			result.lanes[1] = with_flag(result.lanes[1], i,
						    bit_of(from.lanes[index / 64], index % 64));
	}
	vector_set(cpu, insn, 0, result);
}

/* VCLZLSBB and VCTZLSBB: how many bytes come before the first that is odd. */
static void run_count_even_bytes(struct cpu *cpu, const struct insn *insn)
{
	struct vector from = vector_get(cpu, insn, 1);
	struct value odd = constant(0);

	for (int i = 0; i < REGISTER_BYTES; i++)
		odd = with_flag(odd, insn->flags & FROM_RIGHT ? i : 15 - i,
				bit_of(vector_element(&from, 1, i), 0));
	set_operand(cpu, &insn->op[0], trailing_zeros(odd, 2));
}

/* clang flips the top bit of each word as if they were floats. */
static void run_flip_signs(struct cpu *cpu, const struct insn *insn)
{
	struct vector vector = vector_get(cpu, insn, 1);

	for (int i = 0; i < 2; i++)
		vector.lanes[i] = calc_by(ALU_XOR, vector.lanes[i], BIT(63) | BIT(31));
	vector_set(cpu, insn, 0, vector);
}

/* With a dot, a comparison says in field 6 whether it held for all elements, or for none. */
static void run_compare(struct cpu *cpu, const struct insn *insn)
{
	struct vector result;
	struct value all, none;

	vector_run_elementwise(cpu, insn);
	if (!insn->sets_flags)
		return;
	result = vector_get(cpu, insn, 0);
	all = is_zero(calc(ALU_NAND, result.lanes[0], result.lanes[1], 8));
	none = is_zero(calc(ALU_OR, result.lanes[0], result.lanes[1], 8));
	set_register(cpu, CR0 + 6, 1, with_flag(all, EQ, none));
}

/* clang-format off */
#define LOAD(name, form, size, flags)	{ name, "S" form, vector_run_move, 0, 0, flags, size }
#define STORE(name, form, size)		{ name, "S" form, vector_run_store, 0, 0, 0, size }
#define EACH(name, op, size)		{ name, "VVV", vector_run_elementwise, op, 0, 0, size }
/* From elements of another size, which stands in the place of the suffixes. */
#define FROM(name, operands, op, flags, from, size) { name, operands, vector_run_elementwise, op, from, flags, size }
#define SIZES(before, after, operands, run, op, flags)		\
	{ before "b" after, operands, run, op, 0, flags, 1 },	\
	{ before "h" after, operands, run, op, 0, flags, 2 },	\
	{ before "w" after, operands, run, op, 0, flags, 4 },	\
	{ before "d" after, operands, run, op, 0, flags, 8 }
#define ALL(name, op, flags)		SIZES(name, "", "VVV", vector_run_elementwise, op, flags)
#define PRODUCTS(letter, from)									\
	FROM("vmuleu" letter, "VVV", ALU_MUL, VECTOR_LAST_PART, from, 2 * (from)),		\
	FROM("vmulou" letter, "VVV", ALU_MUL, VECTOR_FIRST_PART, from, 2 * (from)),		\
	FROM("vmules" letter, "VVV", ALU_MUL, VECTOR_LAST_PART | VECTOR_SIGNED, from, 2 * (from)),	\
	FROM("vmulos" letter, "VVV", ALU_MUL, VECTOR_FIRST_PART | VECTOR_SIGNED, from, 2 * (from)),	\
	FROM("vupkls" letter, "VV", ALU_MOVE, VECTOR_SIGNED, from, 2 * (from)),			\
	FROM("vupkhs" letter, "VV", ALU_MOVE, VECTOR_SIGNED | UPPER_HALF, from, 2 * (from))
#define EXTEND(name, from, size)	FROM(name, "VV", ALU_MOVE, VECTOR_SIGNED | VECTOR_FIRST_PART, from, size)
#define MERGE(name, how, size)		{ name, "VVV", vector_run_permute, how, 0, VECTOR_SWAPPED, size }
#define SUM(name, part, flags, size)	{ name, "VVV?V", run_sum_parts, part, 0, flags, size }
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
	{ "lxvb16x", "Vx", run_access, 1 },
	{ "lxvh8x", "Vx", run_access, 2 },
	{ "stxvb16x", "Vx", run_access, 1, 0, IS_STORE },
	{ "stxvh8x", "Vx", run_access, 2, 0, IS_STORE },
	{ "lvebx", "Vx", run_access_element, .size = 1 },
	{ "lvehx", "Vx", run_access_element, .size = 2 },
	{ "lvewx", "Vx", run_access_element, .size = 4 },
	{ "stvebx", "Vx", run_access_element, 0, 0, IS_STORE, 1 },
	{ "stvehx", "Vx", run_access_element, 0, 0, IS_STORE, 2 },
	{ "stvewx", "Vx", run_access_element, 0, 0, IS_STORE, 4 },
	{ "lvsl", "Vx", run_shift_choices },
	{ "lvsr", "Vx", run_shift_choices, .flags = FROM_RIGHT },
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
	{ "vextractuw", "VVi", run_extract, .size = 4 },
	{ "xxextractuw", "VVi", run_extract, .size = 4 },
	SIZES("vextu", "lx", "rrV", run_extract_indexed, 0, 0),
	SIZES("vextu", "rx", "rrV", run_extract_indexed, 0, FROM_RIGHT),
	SIZES("vinsert", "", "VVi", run_insert, 0, 0),
	{ "xxinsertw", "VVi", run_insert, .size = 4 },
	{ "xxbrh", "VV", vector_run_reverse, 2, .size = 1 },
	{ "xxbrw", "VV", vector_run_reverse, 4, .size = 1 },
	{ "xxbrd", "VV", vector_run_reverse, 8, .size = 1 },
	{ "xxbrq", "VV", vector_run_reverse, 16, .size = 1 },
	{ "xxswapd", "VV", vector_run_reverse, 16, .size = 8 },
	{ "xxpermdi", "VVVi", run_permute_doublewords },
	{ "vperm", "VVVV", run_permute_bytes },
	{ "vpermr", "VVVV", run_permute_bytes, .flags = FROM_RIGHT },
	{ "xxperm", "VVV", run_permute_bytes },
	{ "xxpermr", "VVV", run_permute_bytes, .flags = FROM_RIGHT },
	{ "vsldoi", "VVVi", vector_run_window, 0, 0, VECTOR_SWAPPED, 1 },
	{ "xxsldwi", "VVVi", vector_run_window, 0, 0, VECTOR_SWAPPED, 4 },
	{ "vsel", "VVVV", vector_run_select, 0321, .size = 8 },
	{ "xxsel", "VVVV", vector_run_select, 0321, .size = 8 },
	SIZES("vmrgl", "", "VVV", vector_run_permute, VECTOR_ZIP, VECTOR_SWAPPED),
	SIZES("vmrgh", "", "VVV", vector_run_permute, VECTOR_ZIP + 1, VECTOR_SWAPPED),
	MERGE("xxmrgld", VECTOR_ZIP, 8),
	MERGE("xxmrghd", VECTOR_ZIP + 1, 8),
	MERGE("xxmrglw", VECTOR_ZIP, 4),
	MERGE("xxmrghw", VECTOR_ZIP + 1, 4),
	MERGE("vmrgow", VECTOR_TRANSPOSE, 4),
	MERGE("vmrgew", VECTOR_TRANSPOSE + 1, 4),
	MERGE("vpkuhum", VECTOR_UNZIP, 1),
	MERGE("vpkuwum", VECTOR_UNZIP, 2),
	MERGE("vpkudum", VECTOR_UNZIP, 4),
	EXTEND("vextsb2w", 1, 4),
	EXTEND("vextsb2d", 1, 8),
	EXTEND("vextsh2w", 2, 4),
	EXTEND("vextsh2d", 2, 8),
	EXTEND("vextsw2d", 4, 8),
	PRODUCTS("b", 1),
	PRODUCTS("h", 2),
	PRODUCTS("w", 4),
	SUM("vmladduhm", 2, 0, 2),
	SUM("vmsumubm", 1, 0, 4),
	SUM("vmsummbm", 1, VECTOR_SIGNED | SECOND_UNSIGNED, 4),
	SUM("vmsumuhm", 2, 0, 4),
	SUM("vmsumshm", 2, VECTOR_SIGNED, 4),
	SUM("vsum4ubs", 1, VECTOR_SATURATES, 4),
	SUM("vsum4sbs", 1, VECTOR_SATURATES | VECTOR_SIGNED, 4),
	SUM("vsum4shs", 2, VECTOR_SATURATES | VECTOR_SIGNED, 4),
	SUM("vsum2sws", 4, VECTOR_SATURATES | VECTOR_SIGNED, 8),
	SUM("vsumsws", 4, VECTOR_SATURATES | VECTOR_SIGNED, 16),
	SIZES("vaddu", "m", "VVV", vector_run_elementwise, ALU_ADD, 0),
	SIZES("vsubu", "m", "VVV", vector_run_elementwise, ALU_SUB, 0),
	SIZES("vaddu", "s", "VVV", vector_run_elementwise, ALU_ADD, VECTOR_SATURATES),
	SIZES("vsubu", "s", "VVV", vector_run_elementwise, ALU_SUB, VECTOR_SATURATES),
	SIZES("vneg", "", "VV", vector_run_elementwise, VECTOR_NEGATE, 0),
	SIZES("vclz", "", "VV", vector_run_elementwise, ALU_CLZ, 0),
	SIZES("vpopcnt", "", "VV", vector_run_elementwise, ALU_POPCOUNT, 0),
	SIZES("vcmpequ", "", "VVV", run_compare, ALU_EQUAL, 0),
	SIZES("vcmpne", "", "VVV", run_compare, ALU_EQUAL, VECTOR_NEGATED),
	SIZES("vcmpgtu", "", "VVV", run_compare, ALU_BELOW, VECTOR_SWAPPED),
	SIZES("vcmpgts", "", "VVV", run_compare, ALU_BELOW, VECTOR_SWAPPED | VECTOR_SIGNED),
	ALL("vsl", ALU_LSL, VECTOR_MODULO),
	ALL("vsr", ALU_LSR, VECTOR_MODULO),
	ALL("vsra", ALU_ASR, VECTOR_MODULO),
	ALL("vrl", VECTOR_ROTATE_LEFT, 0),
	ALL("vmaxu", ALU_UMAX, 0),
	ALL("vmaxs", ALU_SMAX, 0),
	ALL("vminu", ALU_UMIN, 0),
	ALL("vmins", ALU_SMIN, 0),
	ALL("vabsdu", VECTOR_DISTANCE, 0),
	EACH("vmuluwm", ALU_MUL, 4),
	EACH("vmulld", ALU_MUL, 8),
	{ "vnot", "VV", vector_run_elementwise, ALU_NOT, .size = 8 },
	{ "xxlnot", "VV", vector_run_elementwise, ALU_NOT, .size = 8 },
	{ "vgbbd", "VV", run_transpose_bits },
	{ "vbpermq", "VVV", run_gather_bits },
	{ "vclzlsbb", "rV", run_count_even_bytes },
	{ "vctzlsbb", "rV", run_count_even_bytes, .flags = FROM_RIGHT },
	SIZES("vcmpnez", "", "VVV", run_compare, VECTOR_ENDS_STRINGS, 0),
	EACH("vorc", ALU_OR_NOT, 8),
	{ "xvnegsp", "VV", run_flip_signs },
	EACH("vandc", ALU_AND_NOT, 8),
	EACH("vnor", ALU_NOR, 8),
	EACH("xxlnand", ALU_NAND, 8),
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
	int element = operand->element;
	int number = word_numbered(name, "vs", 64), v = word_numbered(name, "v", 32);

	if (number < 0)
		number = v >= 0 ? 32 + v : word_numbered(name, "f", 32);
	*operand =
		vector_operand(REGISTER_BYTES * number + 8 * scalar, scalar ? 8 : 16, KEEPS_REST);
	operand->element = element;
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

static bool read_suffix(struct insn *insn, const struct mnemonic *row, struct word suffix)
{
	insn->op[1].element = insn->op[2].element = row->suffixes;
	insn->sets_flags = row->run == run_compare && take_suffix(&suffix, ".");
	return !suffix.length;
}

/* A scalar's move takes only insn->size bytes of its source. */
static bool finish(struct insn *insn)
{
	if (insn->size && (insn->op[1].kind == MEMORY || insn->run == vector_run_move))
		insn->op[1].size = insn->size;
	if (insn->flags & UPPER_HALF) {
		insn->op[1].number += 8;
		insn->op[1].size = 8;
	}
	if (insn->run == vector_run_window)
		insn->op[3].number = (s64)(REGISTER_BYTES - (u64)insn->op[3].number * insn->size);
	return (insn->run != run_extract && insn->run != run_insert) ||
	       !(insn->op[2].number & (insn->size - 1));
}

extern const struct arch power_system;

const struct arch power_vectors = { DECODER_TABLE, .finish = finish, .read_suffix = read_suffix,
				    .extension = &power_system };

// SPDX-License-Identifier: MIT
/* 64-bit POWER: the integer instructions that compilers use, and the reservations. */
#include "decode/cpu.h"
#include "integer.h"
#include "decode/port.h"
#include "power.h"

enum suffix {
	RECORD = 1,
	ALWAYS_RECORD = 2,
	UPDATE = 4,
	TEST = 8
};

/* An instruction's flags beside those of the access. */
enum {
	SIGNED = 1 << 15,
	SHIFTED = 1 << 14,
	SWAPPED = 1 << 13,
	IF_CLEAR = 1 << 12,
	SETS_CARRY = 1 << 11,
	BYTES_REVERSED = 1 << 10
};

static struct value order_bits(enum alu_op less_than, struct value a, struct value b, int size)
{
	struct value field =
		with_flag(calc(less_than, a, b, size), GT, calc(less_than, b, a, size));

	return with_flag(field, EQ, calc(ALU_EQUAL, a, b, size));
}

static void set_result(struct cpu *cpu, const struct insn *insn, struct value value)
{
	set_operand(cpu, &insn->op[0], value);
	if (insn->sets_flags)
		set_register(cpu, CR0, 1, order_bits(ALU_LESS, value, constant(0), 8));
}

/* An arithmetic shift carries if it drops a one from a negative number. */
static struct value carry_of(enum alu_op op, struct value a, struct value b, struct value result,
			     int size)
{
	if (op != ALU_ASR)
		return bit_of(flags_of(op, a, b, result, size), FLAG_C);
	return calc(ALU_AND_NOT, bit_of(result, 8 * size - 1),
		    calc(ALU_EQUAL, calc(ALU_LSL, result, b, size), a, size), 8);
}

static void compute(struct cpu *cpu, const struct insn *insn, struct value a, struct value b)
{
	int size = insn->size ? insn->size : 8;
	struct value result;

	if (insn->variant >= ALU_LSL && insn->variant <= ALU_ASR)
		b = calc_by(ALU_AND, b, 16 * size - 1);
	result = calc_with_carry(insn->variant, a, b, cpu->registers[REG_FLAGS], size);
	if (insn->flags & SETS_CARRY)
		set_register(cpu, REG_FLAGS, 1,
			     calc_by(ALU_LSL, carry_of(insn->variant, a, b, result, size), FLAG_C));
	set_result(cpu, insn, insn->flags & SIGNED ? widened(result, size) : result);
}

static void run_binary(struct cpu *cpu, const struct insn *insn)
{
	struct value a = insn->count == 3 ? get_operand(cpu, &insn->op[1]) : constant(0);
	struct value b = get_operand(cpu, &insn->op[insn->count - 1]);

	b = calc_by(ALU_LSL, b, insn->flags & SHIFTED ? 16 : 0);
	if (insn->flags & SWAPPED)
		compute(cpu, insn, b, a);
	else
		compute(cpu, insn, a, b);
}

/* ADDME and SUBFME. */
static void run_with_minus_one(struct cpu *cpu, const struct insn *insn)
{
	compute(cpu, insn, constant(~0ULL), get_operand(cpu, &insn->op[1]));
}

static void run_multiply_word(struct cpu *cpu, const struct insn *insn)
{
	struct value a = get_operand(cpu, &insn->op[1]), b = get_operand(cpu, &insn->op[2]);

	set_result(cpu, insn, calc(ALU_MUL, widened(a, 4), widened(b, 4), 8));
}

static void run_high_product(struct cpu *cpu, const struct insn *insn)
{
	bool is_signed = insn->flags & SIGNED;
	struct value high = high_product(get_operand(cpu, &insn->op[1]), is_signed,
					 get_operand(cpu, &insn->op[2]), is_signed, insn->size);

	set_result(cpu, insn, extended(high, insn->size, is_signed));
}

static void run_multiply_add(struct cpu *cpu, const struct insn *insn)
{
	struct value a = get_operand(cpu, &insn->op[1]), b = get_operand(cpu, &insn->op[2]);

	set_result(cpu, insn,
		   calc(ALU_ADD, calc(ALU_MUL, a, b, 8), get_operand(cpu, &insn->op[3]), 8));
}

static void run_remainder(struct cpu *cpu, const struct insn *insn)
{
	struct value a = get_operand(cpu, &insn->op[1]), b = get_operand(cpu, &insn->op[2]);

	set_result(cpu, insn,
		   extended(remainder_of(insn->variant, a, b, insn->size), insn->size,
			    insn->variant == ALU_SDIV));
}

static void run_extend_and_shift(struct cpu *cpu, const struct insn *insn)
{
	set_result(
		cpu, insn,
		calc_by(ALU_LSL, widened(get_operand(cpu, &insn->op[1]), 4), insn->op[2].number));
}

static void run_trailing_zeros(struct cpu *cpu, const struct insn *insn)
{
	set_result(cpu, insn, trailing_zeros(get_operand(cpu, &insn->op[1]), insn->size));
}

/* On each part of insn->size bytes: POPCNTB, CMPB, BRH and their kin, and with ALU_XOR PRTYW. */
static void run_on_parts(struct cpu *cpu, const struct insn *insn)
{
	struct value a = get_operand(cpu, &insn->op[1]), result = constant(0);
	struct value b = get_operand(cpu, &insn->op[insn->count - 1]);
	int bits = 8 * insn->size;

	for (int at = 0; at < 64; at += bits) {
		struct value part = calc_by(ALU_LSR, b, at);

		if (insn->variant == ALU_XOR)
			part = bit_of(calc(ALU_POPCOUNT, constant(0),
					   calc_by(ALU_AND, part, 0x0101010101010101), insn->size),
				      0);
		else
			part = calc(insn->variant, calc_by(ALU_LSR, a, at), part, insn->size);
		if (insn->variant == ALU_EQUAL)
			part = calc(ALU_SUB, constant(0), part, insn->size);
		result = calc(ALU_OR, result, calc_by(ALU_LSL, part, at), 8);
	}
	set_result(cpu, insn, result);
}

/* The rotations, by what their operands after the source are. Bits count from the left. */
enum rotation {
	BY_FIRST_LAST,
	BY_FIRST,
	BY_LAST,
	BY_FIRST_UP_TO_BY,
	CLEAR_LEFT,
	CLEAR_RIGHT
};

static void rotate(struct cpu *cpu, const struct insn *insn, bool insert)
{
	struct value source = get_operand(cpu, &insn->op[1]), by = get_operand(cpu, &insn->op[2]);
	struct value old = insert ? get_operand(cpu, &insn->op[0]) : constant(0);
	u64 top = 8 * insn->size - 1, first = insn->op[3].number, last = top, mask;

	if (insn->variant == BY_FIRST_LAST) {
		last = insn->op[4].number;
	} else if (insn->variant == BY_LAST) {
		last = first;
		first = 0;
	} else if (insn->variant == BY_FIRST_UP_TO_BY) {
		last = top - insn->op[2].number;
	} else if (insn->variant == CLEAR_LEFT) {
		first = insn->op[2].number;
		by = constant(0);
	} else if (insn->variant == CLEAR_RIGHT) {
		last = top - insn->op[2].number;
		by = constant(0);
	}
	first = (first & top) + 63 - top;
	last = (last & top) + 63 - top;
	mask = (~0ULL >> first) ^ (~0ULL >> last >> 1);
	mask = first <= last ? mask : ~mask;
	/* A word is rotated as two copies of itself. */
	if (insn->size == 4)
		source = merged(calc_by(ALU_LSL, source, 32), source, low_bits(32));
	source =
		calc(ALU_ROR, source, calc(ALU_SUB, constant(64), calc_by(ALU_AND, by, top), 8), 8);
	set_result(cpu, insn, merged(old, source, mask));
}

static void run_rotate(struct cpu *cpu, const struct insn *insn)
{
	rotate(cpu, insn, false);
}

static void run_rotate_insert(struct cpu *cpu, const struct insn *insn)
{
	rotate(cpu, insn, true);
}

static void run_compare(struct cpu *cpu, const struct insn *insn)
{
	struct value a = get_operand(cpu, &insn->op[insn->count - 2]);
	struct value b = get_operand(cpu, &insn->op[insn->count - 1]);

	set_register(cpu, insn->count == 3 ? insn->op[0].reg : CR0, 1,
		     order_bits(insn->variant, a, b, insn->size));
}

static struct value condition_bit(const struct cpu *cpu, int reg, int bit)
{
	return bit_of(cpu->registers[reg], bit);
}

static struct value named_bit(const struct cpu *cpu, const struct operand *op)
{
	return condition_bit(cpu, op->reg, op->amount);
}

static void run_condition_logic(struct cpu *cpu, const struct insn *insn)
{
	const struct operand *target = &insn->op[0];
	struct value old = cpu->registers[target->reg];
	struct value a = insn->count == 3 ? named_bit(cpu, &insn->op[1]) : constant(0);
	struct value b = insn->count > 1 ? named_bit(cpu, &insn->op[insn->count - 1]) : constant(0);
	struct value bit = bit_of(calc(insn->variant, a, b, 1), 0);

	set_register(cpu, target->reg, 1, only_from(with_flag(old, target->amount, bit), bit));
}

static void run_select(struct cpu *cpu, const struct insn *insn)
{
	struct value bit = insn->count == 4 ? named_bit(cpu, &insn->op[3]) :
					      condition_bit(cpu, CR0, insn->variant);

	set_operand(
		cpu, &insn->op[0],
		picked(either(bit, get_operand(cpu, &insn->op[1]), get_operand(cpu, &insn->op[2])),
		       bit));
}

/* SETBC and its kin. With SWAPPED they test for a clear bit, and with SIGNED they give -1. */
static void run_set_from_bit(struct cpu *cpu, const struct insn *insn)
{
	struct value holds =
		calc_by(ALU_XOR, named_bit(cpu, &insn->op[1]), !!(insn->flags & SWAPPED));

	set_operand(cpu, &insn->op[0],
		    insn->flags & SIGNED ? calc(ALU_SUB, constant(0), holds, 8) : holds);
}

static void run_set_from_order(struct cpu *cpu, const struct insn *insn)
{
	struct value less = condition_bit(cpu, insn->op[1].reg, LT);
	struct value greater = condition_bit(cpu, insn->op[1].reg, GT);

	set_operand(cpu, &insn->op[0],
		    calc(ALU_OR, calc(ALU_SUB, constant(0), less, 8), greater, 8));
}

/* Field 0 is the top four of the register's 32 bits, with LT uppermost. */
static void run_move_from_fields(struct cpu *cpu, const struct insn *insn)
{
	struct value all = constant(0);

	for (int bit = 0; bit < 32; bit++) {
		struct value one = condition_bit(cpu, CR0 + bit / 4, bit % 4);

		if (insn->count == 1 || insn->op[1].number & 0x80 >> bit / 4)
			all = with_flag(all, 31 - bit, one);
	}
	set_operand(cpu, &insn->op[0], all);
}

static void run_move_to_fields(struct cpu *cpu, const struct insn *insn)
{
	struct value all = get_operand(cpu, &insn->op[insn->count - 1]);

	for (int field = 0; field < 8; field++) {
		struct value bits = constant(0);

		for (int bit = LT; bit <= SO; bit++)
			bits = with_flag(bits, bit, bit_of(all, 31 - 4 * field - bit));
		if (insn->count == 1 || insn->op[0].number & 0x80 >> field)
			set_register(cpu, CR0 + field, 1, bits);
	}
}

static void run_move_from(struct cpu *cpu, const struct insn *insn)
{
	set_operand(cpu, &insn->op[0], cpu->registers[insn->variant]);
}

static void run_move_to(struct cpu *cpu, const struct insn *insn)
{
	set_register(cpu, insn->variant, 8, get_operand(cpu, &insn->op[0]));
}

/* The variant is the register that holds the target, or 0 for a label. */
static struct value branch_target(const struct cpu *cpu, const struct insn *insn)
{
	return insn->variant ? cpu->registers[insn->variant] :
			       get_operand(cpu, &insn->op[insn->count - 1]);
}

static void run_jump(struct cpu *cpu, const struct insn *insn)
{
	cpu_jump(cpu, branch_target(cpu, insn));
}

static void run_call(struct cpu *cpu, const struct insn *insn)
{
	set_register(cpu, LR, 8, cpu_call(cpu, branch_target(cpu, insn)));
}

/* "BCL 20,31" to the next instruction is no call: it only finds its own address. */
static void run_find_address(struct cpu *cpu, const struct insn *insn)
{
	set_register(cpu, LR, 8, constant(insn->address + 4));
	cpu_jump(cpu, branch_target(cpu, insn));
}

static void run_branch(struct cpu *cpu, const struct insn *insn)
{
	int field = insn->op[0].kind == REGISTER ? insn->op[0].reg : CR0;
	struct value bit = condition_bit(cpu, field, insn->condition % 4);

	cpu_branch(cpu, insn->condition < 4 ? bit : is_zero(bit), branch_target(cpu, insn));
}

/* With SWAPPED, it branches when the count has run out. It may test a bit as well. */
static void run_count_down(struct cpu *cpu, const struct insn *insn)
{
	struct value *count = &cpu->registers[CTR], taken;

	*count = calc_by(ALU_SUB, *count, 1);
	taken = insn->flags & SWAPPED ? is_zero(*count) : *count;
	if (insn->count == 2)
		taken = calc(insn->flags & IF_CLEAR ? ALU_AND_NOT : ALU_AND,
			     is_zero(is_zero(taken)), named_bit(cpu, &insn->op[0]), 8);
	cpu_branch(cpu, taken, branch_target(cpu, insn));
}

static struct value address_of(struct cpu *cpu, const struct insn *insn)
{
	struct value base = get_register(cpu, insn->op[1].reg, 8);
	struct value offset = insn->op[1].kind == MEMORY ? constant(insn->op[1].number) :
							   get_operand(cpu, &insn->op[2]);
	struct value address = calc(ALU_ADD, base, offset, 8);

	if (insn->variant == UPDATE)
		set_register(cpu, insn->op[1].reg, 8, address);
	return address;
}

static void run_load_address(struct cpu *cpu, const struct insn *insn)
{
	set_operand(cpu, &insn->op[0], address_of(cpu, insn));
}

/* A quadword's more significant half is in the even register. */
static void run_load(struct cpu *cpu, const struct insn *insn)
{
	struct value value =
		cpu_load(cpu, address_of(cpu, insn), insn->size, insn->flags & EXCLUSIVE);
	int reg = insn->op[0].reg;

	if (insn->size == 16)
		set_register(cpu, reg++, 8, high_half(value));
	if (insn->flags & BYTES_REVERSED)
		value = calc(ALU_REVERSE_BYTES, value, value, insn->size);
	if (insn->flags & SIGNED)
		value = widened(value, insn->size);
	set_register(cpu, reg, 8, value);
}

static struct value stored_value(const struct cpu *cpu, const struct insn *insn)
{
	struct value value = get_operand(cpu, &insn->op[0]), low;

	if (insn->flags & BYTES_REVERSED)
		return calc(ALU_REVERSE_BYTES, value, value, insn->size);
	if (insn->size < 16)
		return value;
	low = get_register(cpu, insn->op[0].reg + 1, 8);
	return with_high_half(low, value);
}

static void run_store(struct cpu *cpu, const struct insn *insn)
{
	struct value value = stored_value(cpu, insn);

	cpu_store(cpu, address_of(cpu, insn), insn->size, value, 0);
}

static void run_store_conditional(struct cpu *cpu, const struct insn *insn)
{
	struct value value = stored_value(cpu, insn), address = address_of(cpu, insn);
	struct value reserved = constant(0), stored;

	/*
	 * The outcome is not known before the reservation's load is done, and the Power ISA's own
	 * lock sequence, "stwcx.; bne; isync", relies on that. herd7 does not count it.
	 */
	if (cpu->reservation.held && !cpu->image->as_herd7)
		reserved.dep = reserved.pick = cpu->reservation.loads;
	stored = cpu_store_exclusive(cpu, address, insn->size, value, EXCLUSIVE);
	stored = also_from(also_from(also_from(stored, address), value), reserved);
	set_register(cpu, CR0, 1, calc_by(ALU_LSL, stored, EQ));
}

/*
 * Operands: r register, z register where r0 is zero, i immediate, v either, m address, l label,
 * f condition field, b condition bit, p address that may be relative to the instruction.
 */
static const struct mnemonic mnemonics[] = {
	{ "li", "ri", run_binary, ALU_MOVE },
	{ "lis", "ri", run_binary, ALU_MOVE, 0, SHIFTED },
	{ "pli", "ri", run_binary, ALU_MOVE },
	{ "pla", "rp", run_load_address },
	{ "mr", "rr", run_binary, ALU_MOVE, RECORD },
	{ "not", "rr", run_binary, ALU_NOT, RECORD },
	{ "neg", "rr", run_binary, ALU_SUB, RECORD },
	{ "extsb", "rr", run_binary, ALU_MOVE, RECORD, SIGNED, 1 },
	{ "extsh", "rr", run_binary, ALU_MOVE, RECORD, SIGNED, 2 },
	{ "extsw", "rr", run_binary, ALU_MOVE, RECORD, SIGNED, 4 },
	{ "cntlzw", "rr", run_binary, ALU_CLZ, RECORD, 0, 4 },
	{ "cntlzd", "rr", run_binary, ALU_CLZ, RECORD },
	{ "popcntd", "rr", run_binary, ALU_POPCOUNT },
	{ "popcntw", "rr", run_on_parts, ALU_POPCOUNT, .size = 4 },
	{ "popcntb", "rr", run_on_parts, ALU_POPCOUNT, .size = 1 },
	{ "prtyd", "rr", run_on_parts, ALU_XOR, .size = 8 },
	{ "prtyw", "rr", run_on_parts, ALU_XOR, .size = 4 },
	{ "cmpb", "rrr", run_on_parts, ALU_EQUAL, .size = 1 },
	{ "brh", "rr", run_on_parts, ALU_REVERSE_BYTES, .size = 2 },
	{ "brw", "rr", run_on_parts, ALU_REVERSE_BYTES, .size = 4 },
	{ "brd", "rr", run_on_parts, ALU_REVERSE_BYTES, .size = 8 },
	{ "cnttzw", "rr", run_trailing_zeros, 0, RECORD, 0, 4 },
	{ "cnttzd", "rr", run_trailing_zeros, 0, RECORD, 0, 8 },
	{ "extswsli", "rri", run_extend_and_shift, 0, RECORD },
	{ "add", "rrr", run_binary, ALU_ADD, RECORD },
	{ "addi", "rzi", run_binary, ALU_ADD },
	{ "addis", "rzi", run_binary, ALU_ADD, 0, SHIFTED },
	{ "paddi", "rzi", run_binary, ALU_ADD },
	{ "addc", "rrr", run_binary, ALU_ADD, RECORD, SETS_CARRY },
	{ "addic", "rri", run_binary, ALU_ADD, RECORD, SETS_CARRY },
	{ "adde", "rrr", run_binary, ALU_ADD_CARRY, RECORD, SETS_CARRY },
	{ "addze", "rr", run_binary, ALU_ADD_CARRY, RECORD, SETS_CARRY },
	{ "addme", "rr", run_with_minus_one, ALU_ADD_CARRY, RECORD, SETS_CARRY },
	{ "sub", "rrr", run_binary, ALU_SUB, RECORD },
	{ "subi", "rzi", run_binary, ALU_SUB },
	{ "subf", "rrr", run_binary, ALU_SUB, RECORD, SWAPPED },
	{ "subfc", "rrr", run_binary, ALU_SUB, RECORD, SWAPPED | SETS_CARRY },
	{ "subfic", "rri", run_binary, ALU_SUB, 0, SWAPPED | SETS_CARRY },
	{ "subfe", "rrr", run_binary, ALU_SUB_CARRY, RECORD, SWAPPED | SETS_CARRY },
	{ "subfze", "rr", run_binary, ALU_SUB_CARRY, RECORD, SETS_CARRY },
	{ "subfme", "rr", run_with_minus_one, ALU_SUB_CARRY, RECORD, SETS_CARRY },
	{ "mulld", "rrr", run_binary, ALU_MUL, RECORD },
	{ "mulli", "rri", run_binary, ALU_MUL },
	{ "mullw", "rrr", run_multiply_word, 0, RECORD },
	{ "mulhw", "rrr", run_high_product, 0, RECORD, SIGNED, 4 },
	{ "mulhwu", "rrr", run_high_product, 0, RECORD, 0, 4 },
	{ "mulhd", "rrr", run_high_product, 0, RECORD, SIGNED, 8 },
	{ "mulhdu", "rrr", run_high_product, 0, RECORD, 0, 8 },
	{ "maddld", "rrrr", run_multiply_add },
	{ "modsw", "rrr", run_remainder, ALU_SDIV, .size = 4 },
	{ "moduw", "rrr", run_remainder, ALU_UDIV, .size = 4 },
	{ "modsd", "rrr", run_remainder, ALU_SDIV, .size = 8 },
	{ "modud", "rrr", run_remainder, ALU_UDIV, .size = 8 },
	{ "divd", "rrr", run_binary, ALU_SDIV, RECORD },
	{ "divdu", "rrr", run_binary, ALU_UDIV, RECORD },
	{ "divw", "rrr", run_binary, ALU_SDIV, RECORD, SIGNED, 4 },
	{ "divwu", "rrr", run_binary, ALU_UDIV, RECORD, 0, 4 },
	{ "and", "rrr", run_binary, ALU_AND, RECORD },
	{ "andi.", "rri", run_binary, ALU_AND, ALWAYS_RECORD },
	{ "andis.", "rri", run_binary, ALU_AND, ALWAYS_RECORD, SHIFTED },
	{ "andc", "rrr", run_binary, ALU_AND_NOT, RECORD },
	{ "nand", "rrr", run_binary, ALU_NAND, RECORD },
	{ "or", "rrr", run_binary, ALU_OR, RECORD },
	{ "ori", "rri", run_binary, ALU_OR },
	{ "oris", "rri", run_binary, ALU_OR, 0, SHIFTED },
	{ "orc", "rrr", run_binary, ALU_OR_NOT, RECORD },
	{ "nor", "rrr", run_binary, ALU_NOR, RECORD },
	{ "xor", "rrr", run_binary, ALU_XOR, RECORD },
	{ "xori", "rri", run_binary, ALU_XOR },
	{ "xoris", "rri", run_binary, ALU_XOR, 0, SHIFTED },
	{ "eqv", "rrr", run_binary, ALU_XOR_NOT, RECORD },

	{ "slw", "rrr", run_binary, ALU_LSL, RECORD, 0, 4 },
	{ "slwi", "rri", run_binary, ALU_LSL, RECORD, 0, 4 },
	{ "sld", "rrr", run_binary, ALU_LSL, RECORD },
	{ "sldi", "rri", run_binary, ALU_LSL, RECORD },
	{ "srw", "rrr", run_binary, ALU_LSR, RECORD, 0, 4 },
	{ "srwi", "rri", run_binary, ALU_LSR, RECORD, 0, 4 },
	{ "srd", "rrr", run_binary, ALU_LSR, RECORD },
	{ "srdi", "rri", run_binary, ALU_LSR, RECORD },
	{ "sraw", "rrr", run_binary, ALU_ASR, RECORD, SIGNED | SETS_CARRY, 4 },
	{ "srawi", "rri", run_binary, ALU_ASR, RECORD, SIGNED | SETS_CARRY, 4 },
	{ "srad", "rrr", run_binary, ALU_ASR, RECORD, SETS_CARRY },
	{ "sradi", "rri", run_binary, ALU_ASR, RECORD, SETS_CARRY },
	{ "rlwinm", "rriii", run_rotate, BY_FIRST_LAST, RECORD, 0, 4 },
	{ "rlwnm", "rrrii", run_rotate, BY_FIRST_LAST, RECORD, 0, 4 },
	{ "rlwimi", "rriii", run_rotate_insert, BY_FIRST_LAST, RECORD, 0, 4 },
	{ "rotlw", "rrr", run_rotate, BY_FIRST, RECORD, 0, 4 },
	{ "rotlwi", "rri", run_rotate, BY_FIRST, RECORD, 0, 4 },
	{ "clrlwi", "rri", run_rotate, CLEAR_LEFT, RECORD, 0, 4 },
	{ "clrrwi", "rri", run_rotate, CLEAR_RIGHT, RECORD, 0, 4 },
	{ "rldicl", "rrii", run_rotate, BY_FIRST, RECORD, 0, 8 },
	{ "rldcl", "rrri", run_rotate, BY_FIRST, RECORD, 0, 8 },
	{ "rldcr", "rrri", run_rotate, BY_LAST, RECORD, 0, 8 },
	{ "rldicr", "rrii", run_rotate, BY_LAST, RECORD, 0, 8 },
	{ "rldic", "rrii", run_rotate, BY_FIRST_UP_TO_BY, RECORD, 0, 8 },
	{ "rldimi", "rrii", run_rotate_insert, BY_FIRST_UP_TO_BY, RECORD, 0, 8 },
	{ "rotld", "rrr", run_rotate, BY_FIRST, RECORD, 0, 8 },
	{ "rotldi", "rri", run_rotate, BY_FIRST, RECORD, 0, 8 },
	{ "clrldi", "rri", run_rotate, CLEAR_LEFT, RECORD, 0, 8 },
	{ "clrrdi", "rri", run_rotate, CLEAR_RIGHT, RECORD, 0, 8 },

	{ "cmpw", "rr", run_compare, ALU_LESS, .size = 4 },
	{ "cmpwi", "ri", run_compare, ALU_LESS, .size = 4 },
	{ "cmplw", "rr", run_compare, ALU_BELOW, .size = 4 },
	{ "cmplwi", "ri", run_compare, ALU_BELOW, .size = 4 },
	{ "cmpd", "rr", run_compare, ALU_LESS, .size = 8 },
	{ "cmpdi", "ri", run_compare, ALU_LESS, .size = 8 },
	{ "cmpld", "rr", run_compare, ALU_BELOW, .size = 8 },
	{ "cmpldi", "ri", run_compare, ALU_BELOW, .size = 8 },
	{ "cmpw", "frr", run_compare, ALU_LESS, .size = 4 },
	{ "cmpwi", "fri", run_compare, ALU_LESS, .size = 4 },
	{ "cmplw", "frr", run_compare, ALU_BELOW, .size = 4 },
	{ "cmplwi", "fri", run_compare, ALU_BELOW, .size = 4 },
	{ "cmpd", "frr", run_compare, ALU_LESS, .size = 8 },
	{ "cmpdi", "fri", run_compare, ALU_LESS, .size = 8 },
	{ "cmpld", "frr", run_compare, ALU_BELOW, .size = 8 },
	{ "cmpldi", "fri", run_compare, ALU_BELOW, .size = 8 },
	{ "crand", "bbb", run_condition_logic, ALU_AND },
	{ "crandc", "bbb", run_condition_logic, ALU_AND_NOT },
	{ "crnand", "bbb", run_condition_logic, ALU_NAND },
	{ "cror", "bbb", run_condition_logic, ALU_OR },
	{ "crorc", "bbb", run_condition_logic, ALU_OR_NOT },
	{ "crnor", "bbb", run_condition_logic, ALU_NOR },
	{ "crxor", "bbb", run_condition_logic, ALU_XOR },
	{ "creqv", "bbb", run_condition_logic, ALU_XOR_NOT },
	{ "crmove", "bb", run_condition_logic, ALU_MOVE },
	{ "crnot", "bb", run_condition_logic, ALU_NOT },
	{ "crclr", "b", run_condition_logic, ALU_MOVE },
	{ "crset", "b", run_condition_logic, ALU_NOT },
	{ "mcrf", "ff", run_binary, ALU_MOVE },
	{ "isel", "rzrb", run_select },
	{ "isellt", "rzr", run_select, LT },
	{ "iselgt", "rzr", run_select, GT },
	{ "iseleq", "rzr", run_select, EQ },
	{ "setbc", "rb", run_set_from_bit },
	{ "setbcr", "rb", run_set_from_bit, .flags = SWAPPED },
	{ "setnbc", "rb", run_set_from_bit, .flags = SIGNED },
	{ "setnbcr", "rb", run_set_from_bit, .flags = SIGNED | SWAPPED },
	{ "setb", "rf", run_set_from_order },
	{ "mtcr", "r", run_move_to_fields },
	{ "mfcr", "r", run_move_from_fields },
	{ "mfocrf", "ri", run_move_from_fields },
	{ "mtcrf", "ir", run_move_to_fields },
	{ "mtocrf", "ir", run_move_to_fields },
	{ "mflr", "r", run_move_from, LR },
	{ "mfctr", "r", run_move_from, CTR },
	{ "mtlr", "r", run_move_to, LR },
	{ "mtctr", "r", run_move_to, CTR },

	{ "b", "l", run_jump },
	{ "blr", "", run_jump, LR },
	{ "bctr", "", run_jump, CTR },
	{ "bl", "l", run_call },
	{ "blrl", "", run_call, LR },
	{ "bcl", "ibl", run_find_address },
	{ "bctrl", "", run_call, CTR },
	{ "b", "fl", run_branch, 0, TEST },
	{ "b", "l", run_branch, 0, TEST },
	{ "b", "?f", run_branch, LR, TEST },
	{ "b", "?f", run_branch, CTR, TEST },
	{ "bdnz", "l", run_count_down },
	{ "bdz", "l", run_count_down, 0, 0, SWAPPED },
	{ "bdnzt", "bl", run_count_down },
	{ "bdnzf", "bl", run_count_down, 0, 0, IF_CLEAR },
	{ "bdzt", "bl", run_count_down, 0, 0, SWAPPED },
	{ "bdzf", "bl", run_count_down, 0, 0, SWAPPED | IF_CLEAR },
	{ "bdnzlr", "", run_count_down, LR },
	{ "bdzlr", "", run_count_down, LR, 0, SWAPPED },

	{ "lbz", "rm", run_load, 0, UPDATE, 0, 1 },
	{ "lhz", "rm", run_load, 0, UPDATE, 0, 2 },
	{ "lha", "rm", run_load, 0, UPDATE, SIGNED, 2 },
	{ "lwz", "rm", run_load, 0, UPDATE, 0, 4 },
	{ "lwa", "rm", run_load, 0, 0, SIGNED, 4 },
	{ "ld", "rm", run_load, 0, UPDATE, 0, 8 },
	{ "lq", "rm", run_load, 0, 0, 0, 16 },
	{ "plbz", "rp", run_load, 0, 0, 0, 1 },
	{ "plhz", "rp", run_load, 0, 0, 0, 2 },
	{ "plha", "rp", run_load, 0, 0, SIGNED, 2 },
	{ "plwz", "rp", run_load, 0, 0, 0, 4 },
	{ "plwa", "rp", run_load, 0, 0, SIGNED, 4 },
	{ "pld", "rp", run_load, 0, 0, 0, 8 },
	{ "lbzx", "rzr", run_load, 0, 0, 0, 1 },
	{ "lhzx", "rzr", run_load, 0, 0, 0, 2 },
	{ "lhax", "rzr", run_load, 0, 0, SIGNED, 2 },
	{ "lwzx", "rzr", run_load, 0, 0, 0, 4 },
	{ "lwax", "rzr", run_load, 0, 0, SIGNED, 4 },
	{ "ldx", "rzr", run_load, 0, 0, 0, 8 },
	{ "lbzux", "rzr", run_load, UPDATE, 0, 0, 1 },
	{ "lhzux", "rzr", run_load, UPDATE, 0, 0, 2 },
	{ "lhaux", "rzr", run_load, UPDATE, 0, SIGNED, 2 },
	{ "lwaux", "rzr", run_load, UPDATE, 0, SIGNED, 4 },
	{ "lwzux", "rzr", run_load, UPDATE, 0, 0, 4 },
	{ "ldux", "rzr", run_load, UPDATE, 0, 0, 8 },
	{ "lhbrx", "rzr", run_load, 0, 0, BYTES_REVERSED, 2 },
	{ "lwbrx", "rzr", run_load, 0, 0, BYTES_REVERSED, 4 },
	{ "ldbrx", "rzr", run_load, 0, 0, BYTES_REVERSED, 8 },
	{ "lbarx", "rzr?i", run_load, 0, 0, EXCLUSIVE, 1 },
	{ "lharx", "rzr?i", run_load, 0, 0, EXCLUSIVE, 2 },
	{ "lwarx", "rzr?i", run_load, 0, 0, EXCLUSIVE, 4 },
	{ "ldarx", "rzr?i", run_load, 0, 0, EXCLUSIVE, 8 },
	{ "lqarx", "rzr?i", run_load, 0, 0, EXCLUSIVE, 16 },
	{ "stb", "rm", run_store, 0, UPDATE, 0, 1 },
	{ "sth", "rm", run_store, 0, UPDATE, 0, 2 },
	{ "stw", "rm", run_store, 0, UPDATE, 0, 4 },
	{ "std", "rm", run_store, 0, UPDATE, 0, 8 },
	{ "stq", "rm", run_store, 0, 0, 0, 16 },
	{ "pstb", "rp", run_store, 0, 0, 0, 1 },
	{ "psth", "rp", run_store, 0, 0, 0, 2 },
	{ "pstw", "rp", run_store, 0, 0, 0, 4 },
	{ "pstd", "rp", run_store, 0, 0, 0, 8 },
	{ "stbx", "rzr", run_store, 0, 0, 0, 1 },
	{ "sthx", "rzr", run_store, 0, 0, 0, 2 },
	{ "stwx", "rzr", run_store, 0, 0, 0, 4 },
	{ "stdx", "rzr", run_store, 0, 0, 0, 8 },
	{ "sthbrx", "rzr", run_store, 0, 0, BYTES_REVERSED, 2 },
	{ "stwbrx", "rzr", run_store, 0, 0, BYTES_REVERSED, 4 },
	{ "stdbrx", "rzr", run_store, 0, 0, BYTES_REVERSED, 8 },
	{ "stbux", "rzr", run_store, UPDATE, 0, 0, 1 },
	{ "sthux", "rzr", run_store, UPDATE, 0, 0, 2 },
	{ "stwux", "rzr", run_store, UPDATE, 0, 0, 4 },
	{ "stdux", "rzr", run_store, UPDATE, 0, 0, 8 },
	{ "stbcx.", "rzr", run_store_conditional, .size = 1 },
	{ "sthcx.", "rzr", run_store_conditional, .size = 2 },
	{ "stwcx.", "rzr", run_store_conditional, .size = 4 },
	{ "stdcx.", "rzr", run_store_conditional, .size = 8 },
	{ "stqcx.", "rzr", run_store_conditional, .size = 16 },

	{ "sync", "", run_fence, FENCE_FULL },
	{ "hwsync", "", run_fence, FENCE_FULL },
	{ "lwsync", "", run_fence, FENCE_LWSYNC },
	{ "eieio", "", run_fence, FENCE_STORES },
	{ "isync", "", run_fence, FENCE_ISYNC },
	{ "nop", "", run_nothing },
	{ "yield", "", run_nothing },
	{ "xnop", "", run_nothing },
	{ "mdoio", "", run_nothing },
	{ "mdoom", "", run_nothing },
	{ "cctph", "", run_nothing },
	{ "cctpl", "", run_nothing },
	{ "cctpm", "", run_nothing },
	{ "dcbt", "*", run_nothing },
	{ "dcbtt", "*", run_nothing },
	{ "dcbtct", "*", run_nothing },
	{ "dcbtds", "*", run_nothing },
	{ "dcbtstt", "*", run_nothing },
	{ "dcbtst", "*", run_nothing },
	{ "dcbtstct", "*", run_nothing },
};

static bool find_register(struct word name, struct operand *operand)
{
	int number = word_numbered(name, "r", 32);

	operand->reg = number;
	operand->size = 8;
	return number >= 0;
}

/* A branch's condition is a bit that must be set, or 4 plus a bit that must be clear. */
static bool read_suffix(struct insn *insn, const struct mnemonic *row, struct word suffix)
{
	if (row->suffixes & TEST && suffix.length >= 2) {
		int condition =
			word_among((struct word){ suffix.start, 2 }, "lt gt eq so ge le ne ns");

		insn->condition = condition;
		suffix = (struct word){ suffix.start + 2, suffix.length - 2 };
		return condition >= 0 && word_is(suffix, row->variant == LR ? "lr" :
							 row->variant	    ? "ctr" :
									      "");
	}
	insn->sets_flags = row->suffixes & ALWAYS_RECORD ||
			   (row->suffixes & RECORD && take_suffix(&suffix, "."));
	if (row->suffixes & UPDATE && take_suffix(&suffix, "u"))
		insn->variant = UPDATE;
	return !suffix.length && !(row->suffixes & TEST);
}

static bool read_base(struct decoder *decoder, struct operand *operand)
{
	bool zero = !read_register(decoder, &arch_power, operand);

	if (zero && !scan_keyword(&decoder->text, "0"))
		return false;
	if (zero || operand->reg == 0)
		operand->reg = REG_ZERO;
	return true;
}

static bool read_field(struct decoder *decoder, struct operand *operand)
{
	int field = word_numbered(scan_word(&decoder->text), "cr", 8);

	*operand = (struct operand){ .kind = REGISTER, .reg = CR0 + field, .size = 1 };
	return field >= 0;
}

/* "eq", or "4*cr5+eq". */
static bool read_bit(struct decoder *decoder, struct operand *operand)
{
	int bit;

	operand->reg = CR0;
	if (scan_symbol(&decoder->text, "4*") &&
	    (!read_field(decoder, operand) || !scan_char(&decoder->text, '+')))
		return false;
	bit = word_among(scan_word(&decoder->text), "lt gt eq so");
	operand->amount = bit;
	return bit >= 0;
}

/* "8(r1)", or in a litmus file also "8,r1". */
static bool read_address(struct decoder *decoder, struct operand *operand)
{
	bool bracketed;

	if (!read_immediate(decoder, operand))
		return false;
	bracketed = scan_char(&decoder->text, '(');
	if ((!bracketed && !scan_char(&decoder->text, ',')) || !read_base(decoder, operand))
		return false;
	operand->kind = MEMORY;
	return !bracketed || scan_char(&decoder->text, ')');
}

/* objdump shows an offset from the instruction as a number with no base. */
static bool read_prefixed_address(struct decoder *decoder, struct operand *operand)
{
	struct scanner start = decoder->text;

	if (read_address(decoder, operand))
		return true;
	decoder->text = start;
	if (!read_immediate(decoder, operand))
		return false;
	operand->kind = MEMORY;
	operand->reg = REG_ZERO;
	operand->number = (s64)(decoder->insn->address + operand->number);
	return true;
}

static bool read_operand(struct decoder *decoder, char letter, struct operand *operand)
{
	switch (letter) {
	case 'r':
		return read_register(decoder, &arch_power, operand);
	case 'z':
		return read_base(decoder, operand);
	case 'i':
		return read_immediate(decoder, operand);
	case 'm':
		return read_address(decoder, operand);
	case 'p':
		return read_prefixed_address(decoder, operand);
	case 'f':
		return read_field(decoder, operand);
	case 'b':
		return read_bit(decoder, operand);
	default:
		return read_target(decoder, operand);
	}
}

static bool finish(struct insn *insn)
{
	if (insn->run == run_find_address)
		return insn->op[0].number == 20;
	return insn->size < 16 || (insn->op[0].reg < CR0 && insn->op[0].reg % 2 == 0);
}

extern const struct arch power_vectors;

const struct arch arch_power = {
	.name = "ppc64",
	.word_size = 8,
	.mnemonics = mnemonics,
	.mnemonic_count = ARRAY_SIZE(mnemonics),
	.find_register = find_register,
	.read_suffix = read_suffix,
	.read_operand = read_operand,
	.finish = finish,
	.extension = &power_vectors,
	.stack_pointer = 1,
	.link_register = LR,
	.thread_pointer = 13,
	.result = { 3, 4 },
	.argument_registers = { 3, 4, 5, 6, 7, 8, 9, 10 },
	.argument_register_count = 8,
	.toc_register = 2,
	.entry_register = 12,
};

ADD_PORT(arch_power, "power", "PPC", 'r', .big_endian = true)

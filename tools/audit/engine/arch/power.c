// SPDX-License-Identifier: MIT
/* 64-bit POWER: the integer instructions that compilers use, and the reservations. */
#include "alu.h"
#include "cpu.h"

/* After the 32 general registers come the eight condition fields. REG_FLAGS holds the carry. */
#define CR0 32
#define LR 40
#define CTR 41

/* A condition field's bits, in the order in which instructions number them. */
enum field_bit {
	LT,
	GT,
	EQ,
	SO
};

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
	SETS_CARRY = 1 << 11
};

static u64 order_bits(bool less, bool equal)
{
	return BIT(equal ? EQ : less ? LT : GT);
}

static void set_result(struct cpu *cpu, const struct insn *insn, struct value value)
{
	set_operand(cpu, &insn->op[0], value);
	if (insn->sets_flags)
		set_register(cpu, CR0, 1,
			     from(value, order_bits((s64)value.bits < 0, !value.bits)));
}

static void compute(struct cpu *cpu, const struct insn *insn, struct value a, struct value b)
{
	struct value carry = cpu->registers[REG_FLAGS], result;
	int size = insn->size ? insn->size : 8;
	u64 flags = carry.bits;

	if (insn->variant >= ALU_LSL && insn->variant <= ALU_ASR)
		b.bits %= 16 * size;
	result = from_both(a, b, alu_with_flags(insn->variant, a.bits, b.bits, size, &flags));
	if (alu_uses_carry(insn->variant))
		result = from_both(result, carry, result.bits);
	/* An arithmetic shift carries if it drops a one from a negative number. */
	if (insn->variant == ALU_ASR)
		flags = flags & FLAG_N && zero_extend(a.bits, size) & low_bits(b.bits) ? FLAG_C : 0;
	if (insn->flags & SETS_CARRY)
		set_register(cpu, REG_FLAGS, 1, from(result, flags & FLAG_C));
	if (insn->flags & SIGNED)
		result.bits = sign_extend(result.bits, size);
	set_result(cpu, insn, result);
}

static void run_binary(struct cpu *cpu, const struct insn *insn)
{
	struct value a = insn->count == 3 ? get_operand(cpu, &insn->op[1]) : constant(0);
	struct value b = get_operand(cpu, &insn->op[insn->count - 1]);

	b.bits <<= insn->flags & SHIFTED ? 16 : 0;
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

	set_result(cpu, insn, from_both(a, b, sign_extend(a.bits, 4) * sign_extend(b.bits, 4)));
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
	u64 top = 8 * insn->size - 1, first = insn->op[3].number, last = top, mask, bits;

	if (insn->variant == BY_FIRST_LAST) {
		last = insn->op[4].number;
	} else if (insn->variant == BY_LAST) {
		last = first;
		first = 0;
	} else if (insn->variant == BY_FIRST_UP_TO_BY) {
		last = top - by.bits;
	} else if (insn->variant == CLEAR_LEFT) {
		first = by.bits;
		by.bits = 0;
	} else if (insn->variant == CLEAR_RIGHT) {
		last = top - by.bits;
		by.bits = 0;
	}
	first = (first & top) + 63 - top;
	last = (last & top) + 63 - top;
	mask = (~0ULL >> first) ^ (~0ULL >> last >> 1);
	mask = first <= last ? mask : ~mask;
	/* A word is rotated as two copies of itself. */
	bits = insn->size == 4 ? zero_extend(source.bits, 4) * 0x100000001 : source.bits;
	bits = alu(ALU_ROR, bits, 64 - (by.bits & top), 8);
	set_result(cpu, insn,
		   from_both(from_both(source, by, 0), old, (bits & mask) | (old.bits & ~mask)));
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
	u64 flags = 0;

	alu_with_flags(ALU_SUB, a.bits, b.bits, insn->size, &flags);
	set_register(
		cpu, insn->count == 3 ? insn->op[0].reg : CR0, 1,
		from_both(a, b, order_bits(condition_holds(insn->variant, flags), flags & FLAG_Z)));
}

static struct value condition_bit(const struct cpu *cpu, int reg, int bit)
{
	return from(cpu->registers[reg], cpu->registers[reg].bits >> bit & 1);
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
	u64 bit = alu(insn->variant, a.bits, b.bits, 1) & 1;

	cpu->used |= old.pick;
	set_register(cpu, target->reg, 1,
		     from_both(a, b, (old.bits & ~BIT(target->amount)) | bit << target->amount));
}

static void run_select(struct cpu *cpu, const struct insn *insn)
{
	struct value bit = insn->count == 4 ? named_bit(cpu, &insn->op[3]) :
					      condition_bit(cpu, CR0, insn->variant);

	set_operand(cpu, &insn->op[0], picked(get_operand(cpu, &insn->op[bit.bits ? 1 : 2]), bit));
}

/* SETBC and its kin. With SWAPPED they test for a clear bit, and with SIGNED they give -1. */
static void run_set_from_bit(struct cpu *cpu, const struct insn *insn)
{
	struct value bit = named_bit(cpu, &insn->op[1]);
	u64 holds = bit.bits != !!(insn->flags & SWAPPED);

	set_operand(cpu, &insn->op[0], from(bit, insn->flags & SIGNED ? -holds : holds));
}

/* Field 0 is the top four of the register's 32 bits, with LT uppermost. */
static void run_move_from_fields(struct cpu *cpu, const struct insn *insn)
{
	struct value all = constant(0);

	for (int bit = 0; bit < 32; bit++) {
		struct value one = condition_bit(cpu, CR0 + bit / 4, bit % 4);

		if (insn->count == 1 || insn->op[1].number & 0x80 >> bit / 4)
			all = from_both(all, one, all.bits | one.bits << (31 - bit));
	}
	set_operand(cpu, &insn->op[0], all);
}

static void run_move_to_fields(struct cpu *cpu, const struct insn *insn)
{
	struct value all = get_operand(cpu, &insn->op[1]);

	for (int field = 0; field < 8; field++) {
		u64 bits = 0;

		for (int bit = LT; bit <= SO; bit++)
			bits |= (all.bits >> (31 - 4 * field - bit) & 1) << bit;
		if (insn->op[0].number & 0x80 >> field)
			set_register(cpu, CR0 + field, 1, from(all, bits));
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

static void run_branch(struct cpu *cpu, const struct insn *insn)
{
	int field = insn->op[0].kind == REGISTER ? insn->op[0].reg : CR0;
	struct value bit = condition_bit(cpu, field, insn->condition % 4);

	cpu_branch(cpu, bit, bit.bits == (insn->condition < 4), branch_target(cpu, insn));
}

/* With SWAPPED, it branches when the count has run out. */
static void run_count_down(struct cpu *cpu, const struct insn *insn)
{
	struct value *count = &cpu->registers[CTR];

	count->bits--;
	cpu_branch(cpu, *count, !count->bits == !!(insn->flags & SWAPPED),
		   branch_target(cpu, insn));
}

static struct value address_of(struct cpu *cpu, const struct insn *insn)
{
	struct value base = get_register(cpu, insn->op[1].reg, 8);
	struct value offset = insn->op[1].kind == MEMORY ? constant(insn->op[1].number) :
							   get_operand(cpu, &insn->op[2]);
	struct value address = from_both(base, offset, base.bits + offset.bits);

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
		set_register(cpu, reg++, 8, from(value, value.high));
	if (insn->flags & SIGNED)
		value.bits = sign_extend(value.bits, insn->size);
	set_register(cpu, reg, 8, value);
}

static struct value stored_value(const struct cpu *cpu, const struct insn *insn)
{
	struct value value = get_operand(cpu, &insn->op[0]), low;

	if (insn->size < 16)
		return value;
	low = get_register(cpu, insn->op[0].reg + 1, 8);
	return with_wide_bits(from_both(value, low, 0), (u128)value.bits << 64 | low.bits);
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
	if (cpu->reservation.held && !cpu->program->is_litmus)
		reserved.dep = reserved.pick = BIT(cpu->reservation.event);
	stored = cpu_store_exclusive(cpu, address, insn->size, value, EXCLUSIVE);
	set_register(cpu, CR0, 1,
		     from_both(from_both(address, value, 0), reserved, stored.bits << EQ));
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
	{ "rldicr", "rrii", run_rotate, BY_LAST, RECORD, 0, 8 },
	{ "rldic", "rrii", run_rotate, BY_FIRST_UP_TO_BY, RECORD, 0, 8 },
	{ "rldimi", "rrii", run_rotate_insert, BY_FIRST_UP_TO_BY, RECORD, 0, 8 },
	{ "rotld", "rrr", run_rotate, BY_FIRST, RECORD, 0, 8 },
	{ "rotldi", "rri", run_rotate, BY_FIRST, RECORD, 0, 8 },
	{ "clrldi", "rri", run_rotate, CLEAR_LEFT, RECORD, 0, 8 },
	{ "clrrdi", "rri", run_rotate, CLEAR_RIGHT, RECORD, 0, 8 },

	{ "cmpw", "rr", run_compare, COND_LT, .size = 4 },
	{ "cmpwi", "ri", run_compare, COND_LT, .size = 4 },
	{ "cmplw", "rr", run_compare, COND_CC, .size = 4 },
	{ "cmplwi", "ri", run_compare, COND_CC, .size = 4 },
	{ "cmpd", "rr", run_compare, COND_LT, .size = 8 },
	{ "cmpdi", "ri", run_compare, COND_LT, .size = 8 },
	{ "cmpld", "rr", run_compare, COND_CC, .size = 8 },
	{ "cmpldi", "ri", run_compare, COND_CC, .size = 8 },
	{ "cmpw", "frr", run_compare, COND_LT, .size = 4 },
	{ "cmpwi", "fri", run_compare, COND_LT, .size = 4 },
	{ "cmplw", "frr", run_compare, COND_CC, .size = 4 },
	{ "cmplwi", "fri", run_compare, COND_CC, .size = 4 },
	{ "cmpd", "frr", run_compare, COND_LT, .size = 8 },
	{ "cmpdi", "fri", run_compare, COND_LT, .size = 8 },
	{ "cmpld", "frr", run_compare, COND_CC, .size = 8 },
	{ "cmpldi", "fri", run_compare, COND_CC, .size = 8 },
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
	{ "bctrl", "", run_call, CTR },
	{ "b", "fl", run_branch, 0, TEST },
	{ "b", "l", run_branch, 0, TEST },
	{ "b", "?f", run_branch, LR, TEST },
	{ "bdnz", "l", run_count_down },
	{ "bdz", "l", run_count_down, 0, 0, SWAPPED },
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
	{ "lwzux", "rzr", run_load, UPDATE, 0, 0, 4 },
	{ "ldux", "rzr", run_load, UPDATE, 0, 0, 8 },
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
	{ "cctpl", "", run_nothing },
	{ "cctpm", "", run_nothing },
	{ "dcbt", "*", run_nothing },
	{ "dcbtst", "*", run_nothing },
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
		return condition >= 0 && word_is(suffix, row->variant == LR ? "lr" : "");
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
	return insn->size < 16 || (insn->op[0].reg < CR0 && insn->op[0].reg % 2 == 0);
}

const struct arch arch_power = {
	.name = "ppc64",
	.word_size = 8,
	.mnemonics = mnemonics,
	.mnemonic_count = ARRAY_SIZE(mnemonics),
	.find_register = find_register,
	.read_suffix = read_suffix,
	.read_operand = read_operand,
	.finish = finish,
	.stack_pointer = 1,
	.link_register = LR,
	.result = { 3, 4 },
	.argument_registers = { 3, 4, 5, 6, 7, 8, 9, 10 },
	.argument_register_count = 8,
	.toc_register = 2,
	.entry_register = 12,
};

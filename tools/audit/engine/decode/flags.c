// SPDX-License-Identifier: MIT
/* Condition flags. */
#include "flags.h"

static bool subtracts(enum alu_op op)
{
	return op == ALU_SUB || op == ALU_SUB_CARRY;
}

value_inline struct value negated(struct value bit)
{
	return calc_by(ALU_XOR, bit, 1);
}

struct value calc_with_carry(enum alu_op op, struct value a, struct value b, struct value flags,
			     int size)
{
	if (op != ALU_ADD_CARRY && op != ALU_SUB_CARRY)
		return calc(op, a, b, size);
	if (subtracts(op))
		b = calc_by(ALU_XOR, b, ~0ULL);
	return calc(ALU_ADD, calc(ALU_ADD, a, b, size), bit_of(flags, FLAG_C), size);
}

struct value flags_of(enum alu_op op, struct value a, struct value b, struct value result, int size)
{
	struct value n = bit_of(result, 8 * size - 1), z, c = constant(0), v = c;

	z = op == ALU_SUB ? calc(ALU_EQUAL, a, b, size) : is_zero(result);
	/* Comparisons are said as such, which a solver finds far easier than their carries. */
	if (op == ALU_SUB) {
		c = negated(calc(ALU_BELOW, a, b, size));
		v = calc(ALU_XOR, n, calc(ALU_LESS, a, b, size), 8);
	} else if (op <= ALU_SUB_CARRY) {
		struct value added = subtracts(op) ? calc_by(ALU_XOR, b, ~0ULL) : b;
		struct value same = calc(ALU_XOR_NOT, a, added, size);

		c = either(bit_of(same, 8 * size - 1), bit_of(a, 8 * size - 1), negated(n));
		v = bit_of(calc(ALU_AND, same, calc(ALU_XOR, a, result, size), size), 8 * size - 1);
	}
	return only_from(with_flag(with_flag(with_flag(v, FLAG_C, c), FLAG_Z, z), FLAG_N, n),
			 result);
}

struct value condition_holds(enum condition condition, struct value flags)
{
	static const enum flag tested[] = { FLAG_Z, FLAG_C, FLAG_N, FLAG_V };
	struct value holds = only_from(constant(1), flags);

	if (condition >= COND_GE)
		holds = negated(calc(ALU_XOR, bit_of(flags, FLAG_N), bit_of(flags, FLAG_V), 8));
	else if (condition >= COND_HI)
		holds = bit_of(flags, FLAG_C);
	else if (condition >= COND_EQ)
		holds = bit_of(flags, tested[(condition - COND_EQ) / 2]);
	if (condition >= COND_GT || condition == COND_HI || condition == COND_LS)
		holds = calc(ALU_AND, holds, negated(bit_of(flags, FLAG_Z)), 8);
	return calc_by(ALU_XOR, holds, condition & 1);
}

// SPDX-License-Identifier: MIT
/* Arithmetic and condition flags. */
#include "alu.h"

static u64 shift(enum alu_op op, u64 a, u64 count, int size)
{
	u64 width = 8 * size;

	if (op == ALU_ROR)
		return count % width ? a >> count % width | a << (width - count % width) : a;
	if (op == ALU_ASR)
		return sign_extend(a, size) >> (count < width ? count : width - 1);
	if (count >= width)
		return 0;
	return op == ALU_LSL ? a << count : a >> count;
}

static u64 compute(enum alu_op op, u64 a, u64 b, int size)
{
	s64 signed_a = sign_extend(a, size), signed_b = sign_extend(b, size);

	switch (op) {
	case ALU_ADD:
	case ALU_ADD_CARRY:
		return a + b;
	case ALU_SUB:
	case ALU_SUB_CARRY:
		return a - b;
	case ALU_AND:
		return a & b;
	case ALU_OR:
		return a | b;
	case ALU_XOR:
		return a ^ b;
	case ALU_AND_NOT:
		return a & ~b;
	case ALU_OR_NOT:
		return a | ~b;
	case ALU_XOR_NOT:
		return a ^ ~b;
	case ALU_NAND:
		return ~(a & b);
	case ALU_NOR:
		return ~(a | b);
	case ALU_MUL:
		return a * b;
	case ALU_UDIV:
		return b ? a / b : 0;
	case ALU_SDIV:
		return signed_b == -1 ? -a : signed_b ? (u64)(signed_a / signed_b) : 0;
	case ALU_SMAX:
		return signed_a > signed_b ? a : b;
	case ALU_SMIN:
		return signed_a < signed_b ? a : b;
	case ALU_UMAX:
		return a > b ? a : b;
	case ALU_UMIN:
		return a < b ? a : b;
	case ALU_MOVE:
		return b;
	case ALU_NOT:
		return ~b;
	case ALU_CLZ:
		return (b ? __builtin_clzll(b) : 64) - (64 - 8 * size);
	case ALU_POPCOUNT:
		return __builtin_popcountll(b);
	case ALU_REVERSE_BYTES:
		return __builtin_bswap64(b) >> (64 - 8 * size);
	default:
		return shift(op, a, b, size);
	}
}

u64 alu(enum alu_op op, u64 a, u64 b, int size)
{
	return zero_extend(compute(op, zero_extend(a, size), zero_extend(b, size), size), size);
}

u64 alu_with_flags(enum alu_op op, u64 a, u64 b, int size, u64 *flags)
{
	bool subtracts = op == ALU_SUB || op == ALU_SUB_CARRY;
	bool carry = alu_uses_carry(op) ? *flags & FLAG_C : subtracts;
	u64 result;

	*flags = 0;
	if (op <= ALU_SUB_CARRY) {
		u128 sum;

		b = zero_extend(subtracts ? ~b : b, size);
		sum = (u128)zero_extend(a, size) + b + carry;
		result = zero_extend((u64)sum, size);
		*flags |= sum != result ? FLAG_C : 0;
		*flags |= sign_extend((a ^ result) & (b ^ result), size) < 0 ? FLAG_V : 0;
	} else {
		result = alu(op, a, b, size);
	}
	*flags |= (result ? 0 : FLAG_Z) | (sign_extend(result, size) < 0 ? FLAG_N : 0);
	return result;
}

bool condition_holds(enum condition condition, u64 flags)
{
	bool n = flags & FLAG_N, z = flags & FLAG_Z, c = flags & FLAG_C, v = flags & FLAG_V;
	const bool holds[] = { true, z, c, n, v, c && !z, n == v, n == v && !z };

	return holds[condition / 2] != (condition & 1);
}

/* SPDX-License-Identifier: MIT */
/* Arithmetic on numbers of 1 to 8 bytes, as the architectures have it in common. */
#ifndef AUDIT_ALU_H
#define AUDIT_ALU_H

#include "base.h"

enum alu_op {
	ALU_ADD,
	ALU_SUB,
	/* Only calc_with_carry() adds the carry. */
	ALU_ADD_CARRY,
	ALU_SUB_CARRY,
	ALU_AND,
	ALU_OR,
	ALU_XOR,
	ALU_AND_NOT,
	ALU_OR_NOT,
	ALU_XOR_NOT,
	ALU_NAND,
	ALU_NOR,
	/* A shift by the width or more leaves only zeros, or copies of the sign. */
	ALU_LSL,
	ALU_LSR,
	ALU_ASR,
	ALU_ROR,
	ALU_MUL,
	/* Dividing by zero gives zero. */
	ALU_UDIV,
	ALU_SDIV,
	ALU_SMAX,
	ALU_SMIN,
	ALU_UMAX,
	ALU_UMIN,
	/* These give 1 or 0. BELOW is unsigned, and LESS signed. */
	ALU_EQUAL,
	ALU_BELOW,
	ALU_LESS,
	/* The first operand's low bytes, as many as the second says, with their sign. */
	ALU_EXTEND,
	/* These ignore their first operand. */
	ALU_MOVE,
	ALU_NOT,
	ALU_CLZ,
	ALU_POPCOUNT,
	ALU_REVERSE_BYTES,
	ALU_OPS,
};

/* Inline, so that a constant op leaves only its own case. */
static inline __attribute__((always_inline)) u64 alu_unmasked(enum alu_op op, u64 a, u64 b,
							      int size)
{
	s64 signed_a = sign_extend(a, size), signed_b = sign_extend(b, size);
	u64 width = 8 * size;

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
	case ALU_LSL:
		return b < width ? a << b : 0;
	case ALU_LSR:
		return b < width ? a >> b : 0;
	case ALU_ASR:
		return signed_a >> (b < width ? b : width - 1);
	case ALU_ROR:
		return b % width ? a >> b % width | a << (width - b % width) : a;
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
	case ALU_EQUAL:
		return a == b;
	case ALU_BELOW:
		return a < b;
	case ALU_LESS:
		return signed_a < signed_b;
	case ALU_EXTEND:
		return sign_extend(a, (int)b);
	case ALU_NOT:
		return ~b;
	case ALU_CLZ:
		return (b ? __builtin_clzll(b) : 64) - (64 - width);
	case ALU_POPCOUNT:
		return __builtin_popcountll(b);
	case ALU_REVERSE_BYTES:
		return __builtin_bswap64(b) >> (64 - width);
	default:
		return b;
	}
}

static inline __attribute__((always_inline)) u64 alu(enum alu_op op, u64 a, u64 b, int size)
{
	return zero_extend(alu_unmasked(op, zero_extend(a, size), zero_extend(b, size), size),
			   size);
}

#endif /* AUDIT_ALU_H */

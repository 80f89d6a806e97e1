/* SPDX-License-Identifier: MIT */
/* Arithmetic on values of 1 to 8 bytes, as the architectures have it in common. */
#ifndef AUDIT_ALU_H
#define AUDIT_ALU_H

#include "base.h"

enum alu_op {
	ALU_ADD,
	ALU_SUB,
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
	ALU_UDIV,
	ALU_SDIV,
	ALU_SMAX,
	ALU_SMIN,
	ALU_UMAX,
	ALU_UMIN,
	/* These ignore their first operand. */
	ALU_MOVE,
	ALU_NOT,
	ALU_CLZ,
	ALU_POPCOUNT,
	ALU_REVERSE_BYTES,
};

/* As on Arm: after a subtraction, C means that nothing was borrowed. */
enum alu_flag {
	FLAG_V = 1,
	FLAG_C = 2,
	FLAG_Z = 4,
	FLAG_N = 8
};

/* In pairs, so that flipping bit 0 negates one. */
enum condition {
	COND_ALWAYS,
	COND_NEVER,
	COND_EQ,
	COND_NE,
	COND_CS,
	COND_CC,
	COND_MI,
	COND_PL,
	COND_VS,
	COND_VC,
	COND_HI,
	COND_LS,
	COND_GE,
	COND_LT,
	COND_GT,
	COND_LE,
};

u64 alu(enum alu_op op, u64 a, u64 b, int size);
/* Also reads the carry from *flags, and leaves the result's flags there. */
u64 alu_with_flags(enum alu_op op, u64 a, u64 b, int size, u64 *flags);
bool condition_holds(enum condition condition, u64 flags);

static inline bool alu_uses_carry(enum alu_op op)
{
	return op == ALU_ADD_CARRY || op == ALU_SUB_CARRY;
}

#endif /* AUDIT_ALU_H */

/* SPDX-License-Identifier: MIT */
/* Condition flags. */
#ifndef AUDIT_FLAGS_H
#define AUDIT_FLAGS_H

#include "value.h"

/* Each flag's bit. As on Arm: after a subtraction, C means that nothing was borrowed. */
enum flag {
	FLAG_V,
	FLAG_C,
	FLAG_Z,
	FLAG_N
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

/* As calc(), but ALU_ADD_CARRY and ALU_SUB_CARRY take the carry from flags. */
struct value calc_with_carry(enum alu_op op, struct value a, struct value b, struct value flags,
			     int size);
/* The flags after op has made result of a and b. A logical op clears C and V. */
struct value flags_of(enum alu_op op, struct value a, struct value b, struct value result,
		      int size);
/* Returns 1 or 0. */
struct value condition_holds(enum condition condition, struct value flags);

/* flags, with one of them set to bit, which is 1 or 0. */
static inline struct value with_flag(struct value flags, int flag, struct value bit)
{
	return merged(flags, calc_by(ALU_LSL, bit, flag), BIT(flag));
}

#endif /* AUDIT_FLAGS_H */

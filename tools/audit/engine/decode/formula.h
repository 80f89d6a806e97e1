/* SPDX-License-Identifier: MIT */
/* Formulas over 64-bit unknowns. Two that are built alike have the same number. */
#ifndef AUDIT_FORMULA_H
#define AUDIT_FORMULA_H

#include "base/alu.h"

#define MAX_FORMULAS 32768

/* Never 0. A formula's operands have lower numbers than it has. */
typedef u32 formula_t;

/* The kinds beside those of enum alu_op. */
enum {
	FORMULA_NUMBER = ALU_OPS,
	/* An argument of the call, and a value found in the object. */
	FORMULA_INPUT,
	FORMULA_FOUND,
	FORMULA_EITHER,
};

struct formula {
	u16 kind, size;
	formula_t operands[3];
	/* A number's value, or which unknown it is. */
	u64 number;
	/* The bits that can be set. */
	u64 ones;
};

void formula_reset(void);
const struct formula *formula_get(formula_t formula);
bool formula_is_number(formula_t formula);

formula_t formula_number(u64 number);
formula_t formula_unknown(int kind, int index, int size);
/* What alu() would give. */
formula_t formula_apply(enum alu_op op, formula_t a, formula_t b, int size);
formula_t formula_bit(formula_t a, int bit);
formula_t formula_either(formula_t condition, formula_t a, formula_t b);

#endif /* AUDIT_FORMULA_H */

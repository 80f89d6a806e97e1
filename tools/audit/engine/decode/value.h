/* SPDX-License-Identifier: MIT */
/*
 * Values, and the arithmetic that decoders do on them. A decoder never reads a value's bits, so
 * one statement of an instruction's meaning serves a run on numbers and a run on formulas.
 */
#ifndef AUDIT_VALUE_H
#define AUDIT_VALUE_H

#include "formula.h"
#include "base/event.h"

#define value_inline static inline __attribute__((always_inline))

struct value {
	u64 bits;
	/* The loads that it came from. pick includes dep. */
	mask_t dep, pick;
	/* The upper half of a 16-byte access. */
	u64 high;
	/* In a proof, what each half stands for, unless 0. The bits are then only an example. */
	formula_t formula, high_formula;
};

value_inline struct value constant(u64 bits)
{
	return (struct value){ .bits = bits };
}

value_inline formula_t formula_of(struct value value)
{
	return value.formula ? value.formula : formula_number(value.bits);
}

value_inline struct value standing_for(struct value value, formula_t formula)
{
	value.formula = formula_is_number(formula) ? 0 : formula;
	return value;
}

/* The result has size bytes, and depends on both operands. */
value_inline struct value calc(enum alu_op op, struct value a, struct value b, int size)
{
	struct value result = { alu(op, a.bits, b.bits, size), a.dep | b.dep, a.pick | b.pick };

	if (__builtin_expect(a.formula | b.formula, 0))
		return standing_for(result, formula_apply(op, formula_of(a), formula_of(b), size));
	return result;
}

/* On all 8 bytes, with a number. */
value_inline struct value calc_by(enum alu_op op, struct value a, u64 number)
{
	return calc(op, a, constant(number), 8);
}

/* The low bytes: with zeros above them, or with their sign. */
value_inline struct value narrowed(struct value value, int size)
{
	return calc_by(ALU_AND, value, low_bits(8 * size));
}

value_inline struct value widened(struct value value, int size)
{
	return calc_by(ALU_EXTEND, value, size);
}

value_inline struct value bit_of(struct value value, int bit)
{
	struct value result = { value.bits >> bit & 1, value.dep, value.pick };

	return value.formula ? standing_for(result, formula_bit(value.formula, bit)) : result;
}

value_inline struct value is_zero(struct value value)
{
	return calc_by(ALU_EQUAL, value, 0);
}

/* old, with the bits of mask taken from new. */
value_inline struct value merged(struct value old, struct value new, u64 mask)
{
	return calc(ALU_OR, calc_by(ALU_AND, old, ~mask), calc_by(ALU_AND, new, mask), 8);
}

/* a if condition is not zero, or else b. It depends only on the one chosen; see picked(). */
value_inline struct value either(struct value condition, struct value a, struct value b)
{
	struct value result = condition.bits ? a : b;

	if (!condition.formula)
		return result;
	return standing_for(result,
			    formula_either(condition.formula, formula_of(a), formula_of(b)));
}

/* A value that condition chose. */
value_inline struct value picked(struct value value, struct value condition)
{
	value.pick |= condition.pick;
	return value;
}

/* The same value, depending on origin's loads as well; or on those alone. */
value_inline struct value also_from(struct value value, struct value origin)
{
	value.dep |= origin.dep;
	value.pick |= origin.pick;
	return value;
}

value_inline struct value only_from(struct value value, struct value origin)
{
	value.dep = origin.dep;
	value.pick = origin.pick;
	return value;
}

/* Values of 16 bytes are only put together, taken apart and compared. */
value_inline struct value low_half(struct value value)
{
	return (struct value){ value.bits, value.dep, value.pick, .formula = value.formula };
}

value_inline struct value high_half(struct value value)
{
	return (struct value){ value.high, value.dep, value.pick, .formula = value.high_formula };
}

value_inline struct value with_high_half(struct value low, struct value high)
{
	low.high = high.bits;
	low.high_formula = high.formula;
	return also_from(low, high);
}

value_inline struct value wide_equal(struct value a, struct value b)
{
	return calc(ALU_AND, calc(ALU_EQUAL, a, b, 8),
		    calc(ALU_EQUAL, high_half(a), high_half(b), 8), 8);
}

/* The rest is for shared cells, which only a run on numbers has. */
value_inline u128 wide_bits(struct value value)
{
	return (u128)value.high << 64 | value.bits;
}

value_inline struct value with_wide_bits(struct value value, u128 bits)
{
	return (struct value){ (u64)bits, value.dep, value.pick, (u64)(bits >> 64) };
}

#endif /* AUDIT_VALUE_H */

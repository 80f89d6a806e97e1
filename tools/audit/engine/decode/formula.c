// SPDX-License-Identifier: MIT
/*
 * Builds formulas. It sees through the packing of flags and the masking of registers, so that a
 * condition tested twice is one formula, and the solver gets little more than the arithmetic.
 */
#include <string.h>

#include "formula.h"

#define BUCKETS 1024

static struct formula formulas[MAX_FORMULAS];
static formula_t buckets[BUCKETS], next_in_bucket[MAX_FORMULAS], count;

void formula_reset(void)
{
	if (count)
		memset(buckets, 0, sizeof(buckets));
	count = 0;
}

const struct formula *formula_get(formula_t formula)
{
	return &formulas[formula];
}

bool formula_is_number(formula_t formula)
{
	return formulas[formula].kind == FORMULA_NUMBER;
}

static formula_t intern(struct formula new)
{
	u64 hash = new.number * 31 + new.kind;
	formula_t *bucket;

	for (int i = 0; i < ARRAY_SIZE(new.operands); i++)
		hash = (hash + new.operands[i]) * 0x9e3779b97f4a7c15;
	bucket = &buckets[(hash >> 32) % BUCKETS];
	for (formula_t known = *bucket; known; known = next_in_bucket[known])
		if (!memcmp(&formulas[known], &new, sizeof(new)))
			return known;
	if (count + 1 == MAX_FORMULAS)
		refuse(0, "more formulas than the limit of %d", MAX_FORMULAS);
	formulas[++count] = new;
	next_in_bucket[count] = *bucket;
	*bucket = count;
	return count;
}

formula_t formula_number(u64 number)
{
	return intern((struct formula){ FORMULA_NUMBER, 8, .number = number, .ones = number });
}

formula_t formula_unknown(int kind, int index, int size)
{
	return intern((struct formula){ kind, size, .number = index, .ones = low_bits(8 * size) });
}

static formula_t apply_number(enum alu_op op, formula_t a, u64 number)
{
	return formula_apply(op, a, formula_number(number), 8);
}

static u64 possible_ones(enum alu_op op, const struct formula *a, const struct formula *b, int size)
{
	if (op == ALU_AND)
		return alu(ALU_AND, a->ones, b->ones, size);
	if (op == ALU_OR || op == ALU_XOR)
		return alu(ALU_OR, a->ones, b->ones, size);
	if ((op == ALU_LSL || op == ALU_LSR || op == ALU_EXTEND) && b->kind == FORMULA_NUMBER)
		return alu(op, a->ones, b->number, size) |
		       (op == ALU_EXTEND ? zero_extend(a->ones, (int)b->number) : 0);
	return op == ALU_EQUAL || op == ALU_BELOW || op == ALU_LESS ? 1 : low_bits(8 * size);
}

/* Two of the ops that SMT-LIB lacks. */
static formula_t spell_out(enum alu_op op, formula_t b, int size)
{
	formula_t result = formula_number(0);

	for (int i = 0; op == ALU_POPCOUNT && i < 8 * size; i++)
		result = formula_apply(ALU_ADD, result, formula_bit(b, i), 1);
	for (int i = 0; op == ALU_REVERSE_BYTES && i < 8 * size; i += 8)
		result = formula_apply(ALU_OR, apply_number(ALU_LSL, result, 8),
				       apply_number(ALU_AND, apply_number(ALU_LSR, b, i), 0xff), 8);
	return result;
}

/* Without the extensions and masks that leave its low bytes as they are. */
static formula_t low_bytes_of(formula_t a, int size)
{
	for (;; a = formulas[a].operands[0]) {
		const struct formula *whole = &formulas[a], *right = &formulas[whole->operands[1]];

		if (whole->size < size || right->kind != FORMULA_NUMBER)
			return a;
		if (whole->kind == ALU_EXTEND ?
			    right->number < (u64)size :
			    whole->kind != ALU_AND || low_bits(8 * size) & ~right->number)
			return a;
	}
}

/* How many bytes it was extended from; or size, if that is no fewer. */
static int extended_from(const struct formula *whole, int size)
{
	u64 kept = formulas[whole->operands[1]].number;

	return whole->kind == ALU_EXTEND && whole->size == 8 && kept < (u64)size ? (int)kept : size;
}

/* Code that is not optimised compares the same two values in many ways. Returns 0 if it is plain.
 */
static formula_t plainer_equality(formula_t a, formula_t b, int size)
{
	const struct formula *left = &formulas[a], *right = &formulas[b];
	bool with_zero = right->kind == FORMULA_NUMBER && !zero_extend(right->number, size);
	int bytes = extended_from(left, size);

	if (bytes < size && (with_zero || extended_from(right, size) == bytes))
		return formula_apply(ALU_EQUAL, a, b, bytes);
	if (with_zero && (left->kind == ALU_SUB || left->kind == ALU_XOR) && left->size <= size &&
	    left->ones != 1)
		return formula_apply(ALU_EQUAL, left->operands[0], left->operands[1], left->size);
	return right->kind != FORMULA_NUMBER && a > b ? formula_apply(ALU_EQUAL, b, a, size) : 0;
}

/* Returns what op, with a number for its second operand, comes to; or 0 if it is no simpler. */
static formula_t simplify(enum alu_op op, formula_t a, u64 number, int size)
{
	const struct formula *left = &formulas[a];

	if (op == ALU_AND && !(left->ones & ~number))
		return a;
	if ((op == ALU_AND || op == ALU_EXTEND) && size == 8) {
		int bytes = op == ALU_EXTEND ? (int)number : 8 - __builtin_clzll(number | 1) / 8;

		if (low_bytes_of(a, bytes) != a)
			return apply_number(op, low_bytes_of(a, bytes), number);
	}
	/* A loop that writes part of a register would otherwise bury the rest deeper each round. */
	for (int i = 0; op == ALU_AND && left->kind == ALU_OR && i < 2; i++)
		if (!(formulas[left->operands[i]].ones & number))
			return apply_number(op, left->operands[!i],
					    zero_extend(number, left->size));
	/* A field that is known, beside others that are not. */
	for (int i = 0; op == ALU_LSR && left->kind == ALU_OR && i < 2; i++)
		if (!alu(op, formulas[left->operands[i]].ones, number, size))
			return formula_apply(op, left->operands[!i], formula_number(number),
					     left->size < size ? left->size : size);
	if (op == ALU_AND && left->kind == ALU_AND && formula_is_number(left->operands[1]))
		return apply_number(op, left->operands[0], number & left->ones);
	if (!number && (op == ALU_ADD || op == ALU_SUB || op == ALU_OR || op == ALU_XOR ||
			(op >= ALU_LSL && op <= ALU_ROR)))
		return apply_number(ALU_AND, a, low_bits(8 * size));
	if (op == ALU_EXTEND && size == 8 && (number == 8 || !(left->ones >> (8 * number - 1))))
		return a;
	if (op == ALU_EQUAL && left->ones == 1 && number <= 1)
		return apply_number(ALU_XOR, a, !number);
	if (op == ALU_XOR && left->kind == ALU_XOR && left->size == size &&
	    formula_is_number(left->operands[1]))
		return formula_apply(op, left->operands[0],
				     formula_number(number ^ formulas[left->operands[1]].number),
				     size);
	/* The usual test for zero where there are no flags. */
	if (op == ALU_LSR && left->kind == ALU_CLZ && number < 8 && BIT(number) == 8U * left->size)
		return formula_apply(ALU_EQUAL, left->operands[1], formula_number(0), left->size);
	return 0;
}

formula_t formula_apply(enum alu_op op, formula_t a, formula_t b, int size)
{
	const struct formula *left = &formulas[a], *right = &formulas[b];
	u64 ones = possible_ones(op, left, right, size);
	formula_t simpler = 0;

	if ((left->kind == FORMULA_NUMBER || op >= ALU_MOVE) && right->kind == FORMULA_NUMBER)
		return formula_number(alu(op, left->number, right->number, size));
	if (a == b && (op == ALU_XOR || op == ALU_SUB || (op >= ALU_EQUAL && op <= ALU_LESS)))
		return formula_number(op == ALU_EQUAL);
	if (!ones)
		return formula_number(0);
	if (op == ALU_MOVE)
		return apply_number(ALU_AND, b, low_bits(8 * size));
	if (op == ALU_POPCOUNT || op == ALU_REVERSE_BYTES)
		return spell_out(op, b, size);
	if (left->kind == FORMULA_NUMBER &&
	    (op == ALU_ADD || op == ALU_AND || op == ALU_OR || op == ALU_XOR || op == ALU_EQUAL))
		return formula_apply(op, b, a, size);
	if (op != ALU_EXTEND && (low_bytes_of(a, size) != a || low_bytes_of(b, size) != b))
		return formula_apply(op, low_bytes_of(a, size), low_bytes_of(b, size), size);
	if (op == ALU_EQUAL)
		simpler = plainer_equality(a, b, size);
	if (!simpler && right->kind == FORMULA_NUMBER)
		simpler = simplify(op, a, zero_extend(right->number, size), size);
	return simpler ? simpler : intern((struct formula){ op, size, { a, b }, .ones = ones });
}

formula_t formula_bit(formula_t a, int bit)
{
	const struct formula *whole = &formulas[a], *right = &formulas[whole->operands[1]];
	bool is_logic = whole->kind == ALU_AND || whole->kind == ALU_OR || whole->kind == ALU_XOR;

	if (!(whole->ones >> bit & 1))
		return formula_number(0);
	if (whole->ones == 1)
		return a;
	/* Only what is as small as a set of flags is taken apart. */
	if (is_logic && whole->ones <= 0xf)
		return formula_apply(whole->kind, formula_bit(whole->operands[0], bit),
				     formula_bit(whole->operands[1], bit), 8);
	if (whole->kind == ALU_LSL && right->kind == FORMULA_NUMBER && right->number <= (u64)bit)
		return formula_bit(whole->operands[0], bit - (int)right->number);
	return apply_number(ALU_AND, apply_number(ALU_LSR, a, bit), 1);
}

formula_t formula_either(formula_t condition, formula_t a, formula_t b)
{
	if (formula_is_number(condition))
		return formulas[condition].number ? a : b;
	if (a == b)
		return a;
	return intern((struct formula){ FORMULA_EITHER,
					8,
					{ condition, a, b },
					.ones = formulas[a].ones | formulas[b].ones });
}

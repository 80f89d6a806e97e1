// SPDX-License-Identifier: MIT
/* Arithmetic that several architectures have. */
#include "integer.h"

static struct value upper_word(struct value value)
{
	return calc_by(ALU_LSR, value, 32);
}

/* Long multiplication, with words for digits. */
static struct value unsigned_high_product(struct value a, struct value b)
{
	struct value low = calc(ALU_MUL, narrowed(a, 4), narrowed(b, 4), 8);
	struct value first =
		calc(ALU_ADD, calc(ALU_MUL, upper_word(a), narrowed(b, 4), 8), upper_word(low), 8);
	struct value second = calc(ALU_ADD, calc(ALU_MUL, narrowed(a, 4), upper_word(b), 8),
				   narrowed(first, 4), 8);

	return calc(ALU_ADD, calc(ALU_MUL, upper_word(a), upper_word(b), 8),
		    calc(ALU_ADD, upper_word(first), upper_word(second), 8), 8);
}

struct value high_product(struct value a, bool a_is_signed, struct value b, bool b_is_signed,
			  int size)
{
	struct value high;

	a = extended(a, size, a_is_signed);
	b = extended(b, size, b_is_signed);
	if (size < 8)
		return narrowed(calc_by(ALU_LSR, calc(ALU_MUL, a, b, 8), 8 * size), size);
	/* Taken as unsigned, a negative factor is 2^64 too large. */
	high = unsigned_high_product(a, b);
	if (a_is_signed)
		high = calc(ALU_SUB, high, calc(ALU_AND, calc_by(ALU_ASR, a, 63), b, 8), 8);
	if (b_is_signed)
		high = calc(ALU_SUB, high, calc(ALU_AND, calc_by(ALU_ASR, b, 63), a, 8), 8);
	return high;
}

struct value remainder_of(enum alu_op op, struct value a, struct value b, int size)
{
	return calc(ALU_SUB, a, calc(ALU_MUL, calc(op, a, b, size), b, size), size);
}

struct value magnitude(struct value value, int size)
{
	return calc(ALU_SMAX, value, calc(ALU_SUB, constant(0), value, size), size);
}

struct value saturated(struct value value, int bits, bool is_signed)
{
	u64 most = low_bits(bits - is_signed);

	return calc_by(ALU_SMAX, calc_by(ALU_SMIN, value, most), is_signed ? ~most : 0);
}

struct value trailing_zeros(struct value value, int size)
{
	return calc(ALU_POPCOUNT, constant(0),
		    calc(ALU_AND_NOT, calc_by(ALU_SUB, value, 1), value, size), size);
}

struct value leading_signs(struct value value, int size)
{
	struct value changes = calc(ALU_XOR, value, calc(ALU_ASR, value, constant(1), size), size);

	return calc_by(ALU_SUB, calc(ALU_CLZ, constant(0), changes, size), 1);
}

struct value reversed_parts(struct value value, int part_bits, int group_bits)
{
	for (int bits = part_bits; bits < group_bits; bits *= 2)
		value = merged(calc_by(ALU_LSL, value, bits), calc_by(ALU_LSR, value, bits),
			       ~0ULL / (BIT(bits) + 1));
	return value;
}

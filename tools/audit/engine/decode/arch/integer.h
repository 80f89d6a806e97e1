/* SPDX-License-Identifier: MIT */
/* Arithmetic that several architectures have, built from that of alu.h. Each result has size bytes.
 */
#ifndef AUDIT_INTEGER_H
#define AUDIT_INTEGER_H

#include "decode/value.h"

static inline struct value extended(struct value value, int size, bool is_signed)
{
	return is_signed ? widened(value, size) : narrowed(value, size);
}

/* As either(), for a choice inside one instruction: it depends on all three. */
static inline struct value chosen(struct value condition, struct value a, struct value b)
{
	return also_from(also_from(also_from(either(condition, a, b), condition), a), b);
}

/* The upper half of a product of twice the size. */
struct value high_product(struct value a, bool a_is_signed, struct value b, bool b_is_signed,
			  int size);
/* op is ALU_UDIV or ALU_SDIV. */
struct value remainder_of(enum alu_op op, struct value a, struct value b, int size);
struct value magnitude(struct value value, int size);
/* The nearest that so many bits can hold to value, which is signed and has 8 bytes. */
struct value saturated(struct value value, int bits, bool is_signed);
struct value trailing_zeros(struct value value, int size);
/* How many of the bits below the sign are copies of it. */
struct value leading_signs(struct value value, int size);
/* Within each group of bits, the parts in the opposite order. Both are powers of two. */
struct value reversed_parts(struct value value, int part_bits, int group_bits);

#endif /* AUDIT_INTEGER_H */

// SPDX-License-Identifier: MIT
/* Integer arithmetic on the elements of vectors. */
#include "decode/arch/integer.h"
#include "decode/vector.h"

static int signed_form(int op)
{
	switch (op) {
	case ALU_UMAX:
		return ALU_SMAX;
	case ALU_UMIN:
		return ALU_SMIN;
	case ALU_BELOW:
		return ALU_LESS;
	case ALU_LSR:
		return ALU_ASR;
	default:
		return op;
	}
}

static struct value apply(const struct insn *insn, int op, struct value a, struct value b, int size)
{
	return calc(insn->flags & VECTOR_SIGNED ? signed_form(op) : op, a, b, size);
}

static struct value as_mask(const struct insn *insn, struct value holds)
{
	return calc(ALU_SUB, constant(0), insn->flags & VECTOR_NEGATED ? is_zero(holds) : holds, 8);
}

/* a and b have been extended to 8 bytes. */
static struct value combined(const struct insn *insn, struct value a, struct value b, int size)
{
	bool is_signed = insn->flags & VECTOR_SIGNED;
	int op = insn->variant;

	if (insn->flags & VECTOR_MODULO)
		b = calc_by(ALU_AND, b, 8 * size - 1);
	if (insn->flags & VECTOR_SATURATES)
		return saturated(calc(op, a, b, 8), 8 * size, is_signed);
	switch (op) {
	case ALU_EQUAL:
	case ALU_BELOW:
		return as_mask(insn, apply(insn, op, a, b, size));
	case VECTOR_TEST:
		return as_mask(insn, is_zero(is_zero(calc(ALU_AND, a, b, size))));
	case VECTOR_ENDS_STRINGS:
		return as_mask(insn,
			       calc(ALU_OR, is_zero(calc(ALU_EQUAL, a, b, size)), is_zero(a), 8));
	case VECTOR_NEGATE:
		return calc(ALU_SUB, constant(0), b, size);
	case VECTOR_MAGNITUDE:
		return magnitude(b, size);
	case VECTOR_DISTANCE:
		return calc(ALU_SUB, apply(insn, ALU_UMAX, a, b, size),
			    apply(insn, ALU_UMIN, a, b, size), size);
	case VECTOR_AVERAGE:
		return calc_by(
			ALU_ASR,
			calc_by(ALU_ADD, calc(ALU_ADD, a, b, 8), !(insn->flags & VECTOR_NEGATED)),
			1);
	case VECTOR_HIGH_PRODUCT:
		return high_product(a, is_signed, b, is_signed, size);
	case VECTOR_ROTATE_LEFT:
		return calc(ALU_ROR, a, calc(ALU_SUB, constant(0), b, 1), size);
	case VECTOR_SHIFT:
		return chosen(bit_of(b, 7),
			      apply(insn, ALU_LSR, a, calc(ALU_SUB, constant(0), b, 1), size),
			      calc(ALU_LSL, a, narrowed(b, 1), size));
	case VECTOR_REVERSE_BITS:
		return reversed_parts(b, 1, 8 * size);
	default:
		return apply(insn, op, op >= ALU_MOVE ? constant(0) : a, b, size);
	}
}

/* A source, with what is needed to take its elements. */
struct source {
	struct vector vector;
	int size, count;
};

static struct source source_of(struct cpu *cpu, const struct insn *insn, int i)
{
	const struct operand *op = &insn->op[i];
	int size = op->element ? op->element : insn->size;

	if (op->kind == IMMEDIATE)
		return (struct source){ { { constant(op->number) } }, size, 1 };
	return (struct source){ vector_get(cpu, insn, i), size,
				op->size > size ? op->size / size : 1 };
}

static struct value element_of(const struct insn *insn, const struct source *source, int index)
{
	return extended(vector_element(&source->vector, source->size, index % source->count),
			source->size, insn->flags & VECTOR_SIGNED);
}

void vector_run_elementwise(struct cpu *cpu, const struct insn *insn)
{
	bool swapped = insn->flags & VECTOR_SWAPPED;
	struct source a = source_of(cpu, insn, insn->count - 2 + swapped);
	struct source b = source_of(cpu, insn, insn->count - 1 - swapped);
	int size = insn->size, widest = a.size > size ? a.size : b.size > size ? b.size : size;
	bool has_parts = insn->flags & (VECTOR_FIRST_PART | VECTOR_LAST_PART | VECTOR_ALL_PARTS);
	int parts = has_parts && b.size < size ? size / b.size : 1;
	int first = insn->flags & VECTOR_LAST_PART ? parts - 1 : 0;
	int last = insn->flags & VECTOR_FIRST_PART ? 0 : parts - 1;
	struct vector result = { 0 };

	if (insn->flags & (VECTOR_ADDS | VECTOR_DEDUCTS))
		result = vector_get(cpu, insn, 0);
	for (int i = 0; i * size < insn->op[0].size; i++) {
		struct value sum = constant(0);

		for (int at = i * parts + first; at <= i * parts + last; at++)
			sum = calc(ALU_ADD, sum,
				   combined(insn, element_of(insn, &a, at),
					    element_of(insn, &b, at), widest),
				   size);
		if (insn->flags & (VECTOR_ADDS | VECTOR_DEDUCTS))
			sum = calc(insn->flags & VECTOR_ADDS ? ALU_ADD : ALU_SUB,
				   vector_element(&result, size, i), sum, size);
		vector_set_element(&result, size, i, sum);
	}
	vector_set(cpu, insn, 0, result);
}

void vector_run_pairwise(struct cpu *cpu, const struct insn *insn)
{
	struct source sources[2] = { source_of(cpu, insn, 1), source_of(cpu, insn, 2) };
	int count = insn->op[0].size / insn->size;
	struct vector result = { 0 };

	for (int i = 0; i < count; i++) {
		const struct source *from = &sources[2 * i / count];

		vector_set_element(&result, insn->size, i,
				   combined(insn, element_of(insn, from, 2 * i),
					    element_of(insn, from, 2 * i + 1), insn->size));
	}
	vector_set(cpu, insn, 0, result);
}

void vector_run_reduce(struct cpu *cpu, const struct insn *insn)
{
	struct source from = source_of(cpu, insn, 1);
	struct value result = element_of(insn, &from, 0);

	for (int i = 1; i < from.count; i++)
		result = combined(insn, result, element_of(insn, &from, i), insn->size);
	vector_set(cpu, insn, 0, (struct vector){ { narrowed(result, insn->size) } });
}

void vector_run_select(struct cpu *cpu, const struct insn *insn)
{
	struct vector mask = vector_get(cpu, insn, insn->variant >> 6);
	struct vector ones = vector_get(cpu, insn, insn->variant >> 3 & 7);
	struct vector zeros = vector_get(cpu, insn, insn->variant & 7);

	for (int i = 0; i < ARRAY_SIZE(mask.lanes); i++)
		ones.lanes[i] = calc(ALU_OR, calc(ALU_AND, ones.lanes[i], mask.lanes[i], 8),
				     calc(ALU_AND_NOT, zeros.lanes[i], mask.lanes[i], 8), 8);
	vector_set(cpu, insn, 0, ones);
}

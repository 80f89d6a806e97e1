// SPDX-License-Identifier: MIT
/* The values of ID registers that the target leaves open. */
#include "cpu.h"

/* Their numbers lie above those of the values that a proof finds. */
#define FIRST_OPEN BIT(30)
/* A formula is tried with every setting of the bits that it needs, if it is this small. */
#define MAX_OPEN_BITS 8
#define MAX_OPEN_PARTS 512

static bool has_read_open(const struct cpu *cpu)
{
	return cpu->registers[REG_WRITTEN].bits & BIT(HAS_READ_OPEN);
}

struct value open_value(struct cpu *cpu, const char *name)
{
	u64 hash = 0;

	/* What runs once, before the search starts, can keep no formula. A choice ends that. */
	if (!has_read_open(cpu) && cpu->world->choose)
		cpu->world->choose(cpu, 1);
	cpu->registers[REG_WRITTEN].bits |= BIT(HAS_READ_OPEN);
	for (; *name; name++)
		hash = hash_mix(hash, *name);
	return standing_for(constant(0),
			    formula_unknown(FORMULA_FOUND, (int)(FIRST_OPEN | hash >> 34), 8));
}

struct needs {
	formula_t unknown;
	u64 bits;
	int parts;
};

/* Adds what decides these bits of a formula. Returns false if that is not one open value. */
static bool find_needs(formula_t formula, u64 bits, struct needs *needs)
{
	const struct formula *whole = formula_get(formula), *by = formula_get(whole->operands[1]);
	bool is_bitwise = whole->kind >= ALU_AND && whole->kind <= ALU_NOR;

	bits &= whole->ones;
	if (!formula || whole->kind == FORMULA_NUMBER)
		return true;
	if (++needs->parts > MAX_OPEN_PARTS || whole->kind == FORMULA_INPUT)
		return false;
	if (whole->kind == FORMULA_FOUND) {
		needs->unknown = needs->unknown ? needs->unknown : formula;
		needs->bits |= bits;
		return needs->unknown == formula && whole->number >= FIRST_OPEN;
	}
	if (by->kind == FORMULA_NUMBER && (whole->kind == ALU_LSL || whole->kind == ALU_LSR))
		bits = alu(whole->kind == ALU_LSL ? ALU_LSR : ALU_LSL, bits, by->number,
			   whole->size);
	else if (by->kind == FORMULA_NUMBER && whole->kind == ALU_ASR)
		bits = alu(ALU_LSL, bits, by->number, whole->size) |
		       (bits & ~alu(ALU_LSR, ~0ULL, by->number, whole->size) ?
				BIT(8 * whole->size - 1) :
				0);
	else if (by->kind == FORMULA_NUMBER && whole->kind == ALU_ROR)
		bits = alu(ALU_ROR, bits, -by->number, whole->size);
	else if (whole->kind == ALU_EXTEND)
		bits |= bits & ~low_bits(8 * (int)by->number) ? BIT(8 * by->number - 1) : 0;
	else if (!is_bitwise && bits)
		bits = low_bits(8 * whole->size);
	for (int i = 0; i < ARRAY_SIZE(whole->operands); i++)
		if (!find_needs(whole->operands[i], bits, needs))
			return false;
	return true;
}

static u64 evaluate(formula_t formula, u64 open)
{
	const struct formula *whole = formula_get(formula);
	const formula_t *parts = whole->operands;

	if (whole->kind == FORMULA_NUMBER || whole->kind == FORMULA_FOUND)
		return whole->kind == FORMULA_NUMBER ? whole->number : open;
	if (whole->kind == FORMULA_EITHER)
		return evaluate(parts[evaluate(parts[0], open) ? 1 : 2], open);
	return alu(whole->kind, evaluate(parts[0], open), evaluate(parts[1], open), whole->size);
}

struct value open_settle(struct cpu *cpu, struct value value)
{
	struct needs needs = { 0 };
	u64 first, second;

	if (!has_read_open(cpu) || value.high || value.high_formula ||
	    !find_needs(value.formula, ~0ULL, &needs) ||
	    __builtin_popcountll(needs.bits) > MAX_OPEN_BITS)
		return value;
	first = second = evaluate(value.formula, 0);
	for (u64 open = needs.bits; open; open = (open - 1) & needs.bits) {
		u64 found = evaluate(value.formula, open);

		if (found != first && second != first && found != second)
			return value;
		second = found == first ? second : found;
	}
	if (first != second && !cpu_holds(cpu, calc_by(ALU_EQUAL, value, first)))
		first = second;
	return only_from(constant(first), value);
}

void open_learn(struct cpu *cpu, struct value refuted)
{
	if (!has_read_open(cpu))
		return;
	for (struct value *each = cpu->registers; each < cpu->registers + REG_FLAGS; each++)
		if (each->formula && is_zero(*each).formula == is_zero(refuted).formula)
			*each = only_from(constant(0), *each);
}

static bool agrees(const struct open_choice *choices, u64 among, u64 open)
{
	for (; among; among &= among - 1) {
		const struct open_choice *choice = &choices[__builtin_ctzll(among)];

		if (!!evaluate(choice->condition, open) != choice->holds)
			return false;
	}
	return true;
}

int open_answer(formula_t condition, const struct open_choice *earlier, int count)
{
	formula_t opposite = formula_apply(ALU_EQUAL, condition, formula_number(0), 8);
	struct needs needs = { 0 };
	u64 related = 0, open = 0;
	int answers = 0;

	for (int i = 0; i < count; i++)
		if (earlier[i].condition == condition || earlier[i].condition == opposite)
			return earlier[i].holds == (earlier[i].condition == condition);
	if (!find_needs(condition, ~0ULL, &needs) ||
	    __builtin_popcountll(needs.bits) > MAX_OPEN_BITS)
		return -1;
	for (int i = 0; i < count && i < 64; i++) {
		struct needs other = { needs.unknown };

		if (find_needs(earlier[i].condition, ~0ULL, &other) && other.bits & needs.bits &&
		    __builtin_popcountll(other.bits | needs.bits) <= MAX_OPEN_BITS) {
			related |= BIT(i);
			needs.bits |= other.bits;
		}
	}
	do {
		answers |= agrees(earlier, related, open) << !!evaluate(condition, open);
		open = (open - 1) & needs.bits;
	} while (open);
	return answers == 1 || answers == 2 ? answers - 1 : -1;
}

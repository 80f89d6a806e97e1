// SPDX-License-Identifier: MIT
/* Each function against the oracle, on edge values and on random ones. */

#include "operations.h"
#include "suite.h"

#define RANDOM_VALUES 64
#define FILLER 0xa5a5a5a5a5a5a5a5

static bool neighbours_untouched(union cell *cell, void *p, unsigned int size)
{
	poke(p, size, FILLER);
	return cell->doubles[0] == FILLER && cell->doubles[1] == FILLER &&
	       cell->doubles[2] == FILLER;
}

static bool agrees(const struct operation *operation, u64 old, u64 i, u64 other)
{
	static unsigned int turn;
	unsigned int size = operation->size;
	struct outcome expected = oracle(operation, old, i, other), got;
	union cell cell, compared;
	/* A narrow operand takes each place in its word in turn. */
	void *p = &cell.bytes[8 + turn++ * size % 8];
	bool tidy;

	cell.doubles[0] = cell.doubles[1] = cell.doubles[2] = FILLER;
	poke(p, size, old);
	poke(&compared, size, other);
	got.result = operation->call(p, i, &compared);
	got.value = peek(p, size);
	got.other = peek(&compared, size);
	tidy = neighbours_untouched(&cell, p, size);
	if (tidy && got.value == expected.value && got.result == expected.result &&
	    got.other == expected.other)
		return true;

	tap_note("given    value 0x%llx, operand 0x%llx, compared 0x%llx", cut(old, size),
		 cut(i, size), cut(other, size));
	tap_note("expected value 0x%llx, result 0x%llx, compared 0x%llx", expected.value,
		 expected.result, expected.other);
	tap_note("got      value 0x%llx, result 0x%llx, compared 0x%llx%s", got.value, got.result,
		 got.other, tidy ? "" : ", and a neighbour changed");
	return false;
}

/* The compared value equals the old one, or differs from it in only the lowest or highest bit. */
static bool agrees_whatever_compared(const struct operation *operation, u64 old, u64 i)
{
	return agrees(operation, old, i, old) && agrees(operation, old, i, old ^ 1) &&
	       agrees(operation, old, i, old ^ 1ULL << (8 * operation->size - 1));
}

static bool agrees_on_edges(const struct operation *operation)
{
	u64 sign = 1ULL << (8 * operation->size - 1), half = 1ULL << 4 * operation->size;
	const u64 edges[] = { 0,	1,	  2,	-1,	  -2,	    sign,
			      sign - 1, sign + 1, half, half - 1, half / 2, -half };

	for (unsigned int old = 0; old < ARRAY_SIZE(edges); old++) {
		for (unsigned int i = 0; i < ARRAY_SIZE(edges); i++) {
			if (!agrees_whatever_compared(operation, edges[old], edges[i]))
				return false;
		}
	}
	return true;
}

static bool agrees_at_random(const struct operation *operation)
{
	for (unsigned int n = 0; n < RANDOM_VALUES; n++) {
		u64 old = next_random();

		/* Each bit number comes up once. */
		if (!agrees_whatever_compared(operation, old, next_random() << 6 | n))
			return false;
	}
	return true;
}

/* With the operand as its own *old, a write to *old after a success would undo the swap. */
static void test_old_written_only_on_failure(void)
{
	for (unsigned int n = 0; n < operation_count; n++) {
		const struct operation *operation = &operations[n];
		union cell cell;

		if (operation->kind != TRY_CMPXCHG)
			continue;
		poke(&cell, operation->size, 3);
		CHECK(operation->call(&cell, 5, &cell) && peek(&cell, operation->size) == 5);
	}
	report("try_cmpxchg writes *old only on failure");
}

void test_values(void)
{
	for (unsigned int n = 0; n < operation_count; n++)
		tap_result(agrees_on_edges(&operations[n]) && agrees_at_random(&operations[n]),
			   "values: %s", operations[n].name);
	test_old_written_only_on_failure();
}

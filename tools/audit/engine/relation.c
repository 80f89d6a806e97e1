// SPDX-License-Identifier: MIT
/* The relation algebra that the models are written in. */
#include <assert.h>
#include <string.h>

#include "relation.h"

#define MAX_RELATIONS 256

static set_t rows[MAX_RELATIONS * MAX_EVENTS];
static int rows_used, size;

void rel_begin(int events)
{
	size = events;
	rows_used = 0;
}

int rel_mark(void)
{
	return rows_used;
}

void rel_release(int mark)
{
	rows_used = mark;
}

static set_t *allocate(void)
{
	assert(rows_used + size <= ARRAY_SIZE(rows));
	rows_used += size;
	return rows + rows_used - size;
}

static set_t *copy(rel_t r)
{
	return memcpy(allocate(), r, size * sizeof(*r));
}

set_t *rel_new(void)
{
	return memset(allocate(), 0, size * sizeof(set_t));
}

rel_t rel_union_of(const rel_t *list, int count)
{
	set_t *result = allocate();

	for (int a = 0; a < size; a++) {
		set_t row = 0;

		for (int i = 0; i < count; i++)
			row |= list[i][a];
		result[a] = row;
	}
	return result;
}

static set_t image(rel_t r, set_t from)
{
	set_t to = 0;

	for (u64 low = from; low; low &= low - 1)
		to |= r[__builtin_ctzll(low)];
	for (u64 high = from >> 64; high; high &= high - 1)
		to |= r[64 + __builtin_ctzll(high)];
	return to;
}

rel_t rel_seq_of(const rel_t *list, int count)
{
	set_t *result = allocate();

	for (int a = 0; a < size; a++) {
		set_t row = list[0][a];

		for (int i = 1; i < count && row; i++)
			row = image(list[i], row);
		result[a] = row;
	}
	return result;
}

rel_t rel_intersect(rel_t a, rel_t b)
{
	set_t *result = allocate();

	for (int i = 0; i < size; i++)
		result[i] = a[i] & b[i];
	return result;
}

rel_t rel_minus(rel_t a, rel_t b)
{
	set_t *result = allocate();

	for (int i = 0; i < size; i++)
		result[i] = a[i] & ~b[i];
	return result;
}

rel_t rel_between(set_t from, rel_t r, set_t to)
{
	set_t *result = allocate();

	for (int a = 0; a < size; a++, from >>= 1)
		result[a] = from & 1 ? r[a] & to : 0;
	return result;
}

rel_t rel_optional(rel_t r)
{
	set_t *result = allocate();
	set_t self = 1;

	for (int a = 0; a < size; a++, self <<= 1)
		result[a] = r[a] | self;
	return result;
}

/* Most edges point forwards, so going backwards finds most rows already closed. */
rel_t rel_plus(rel_t r)
{
	set_t *result = copy(r);

	for (int a = size - 1; a >= 0; a--) {
		set_t reached = result[a];

		for (set_t fresh = reached; fresh; reached |= fresh)
			fresh = image(result, fresh) & ~reached;
		result[a] = reached;
	}
	return result;
}

rel_t rel_star(rel_t r)
{
	return rel_optional(rel_plus(r));
}

set_t rel_range(rel_t r)
{
	set_t range = 0;

	for (int a = 0; a < size; a++)
		range |= r[a];
	return range;
}

bool rel_empty(rel_t r)
{
	return !rel_range(r);
}

bool rel_irreflexive(rel_t r)
{
	for (int a = 0; a < size; a++)
		if (r[a] & set_of(a))
			return false;
	return true;
}

/* Peels off the events that lead nowhere; what cannot be peeled holds a cycle. */
bool rel_acyclic(rel_t r)
{
	set_t left = size == MAX_EVENTS ? ~(set_t)0 : set_of(size) - 1, before;

	do {
		before = left;
		for (int a = size - 1; a >= 0; a--)
			if (!(r[a] & left))
				left &= ~set_of(a);
	} while (left && left != before);
	return !left;
}

// SPDX-License-Identifier: MIT
/* The meaning of each operation, written without katomic or its table. */

#include "operations.h"

u64 cut(u64 value, unsigned int size)
{
	return value & ~0ULL >> (64 - 8 * size);
}

static s64 as_signed(u64 value, unsigned int size)
{
	u64 sign = 1ULL << (8 * size - 1);

	return (cut(value, size) ^ sign) - sign;
}

u64 peek(const volatile void *p, unsigned int size)
{
	switch (size) {
	case 1:
		return *(const volatile u8 *)p;
	case 2:
		return *(const volatile u16 *)p;
	case 4:
		return *(const volatile u32 *)p;
	default:
		return *(const volatile u64 *)p;
	}
}

void poke(volatile void *p, unsigned int size, u64 value)
{
	if (size == 1)
		*(volatile u8 *)p = value;
	else if (size == 2)
		*(volatile u16 *)p = value;
	else if (size == 4)
		*(volatile u32 *)p = value;
	else
		*(volatile u64 *)p = value;
}

static u64 bit(u64 number)
{
	return 1ULL << number % LONG_BITS;
}

static u64 next_value(enum kind kind, u64 old, u64 i)
{
	switch (kind) {
	case READ:
	case TEST_BIT:
		return old;
	case ADD:
	case ADD_UNLESS:
		return old + i;
	case SUB:
		return old - i;
	case INC:
	case INC_NOT_ZERO:
	case INC_UNLESS_NEGATIVE:
		return old + 1;
	case DEC:
	case DEC_UNLESS_POSITIVE:
	case DEC_IF_POSITIVE:
		return old - 1;
	case AND:
		return old & i;
	case ANDNOT:
		return old & ~i;
	case OR:
		return old | i;
	case XOR:
		return old ^ i;
	case SET_BIT:
		return old | bit(i);
	case CLEAR_BIT:
		return old & ~bit(i);
	case CHANGE_BIT:
		return old ^ bit(i);
	default:
		return i;
	}
}

static bool stores(enum kind kind, s64 old, s64 other)
{
	switch (kind) {
	case ADD_UNLESS:
		return old != other;
	case INC_NOT_ZERO:
		return old != 0;
	case INC_UNLESS_NEGATIVE:
		return old >= 0;
	case DEC_UNLESS_POSITIVE:
		return old <= 0;
	case DEC_IF_POSITIVE:
		return old > 0;
	case CMPXCHG:
	case TRY_CMPXCHG:
	case CMPXCHG_TIMEOUT:
		return old == other;
	default:
		return true;
	}
}

struct outcome oracle(const struct operation *operation, u64 old, u64 i, u64 other)
{
	unsigned int size = operation->size;
	u64 next = cut(next_value(operation->kind, old, i), size);
	bool stored = stores(operation->kind, as_signed(old, size), as_signed(other, size));
	const u64 results[] = {
		[NOTHING] = 0,
		[OLD] = operation->is_signed ? (u64)as_signed(old, size) : cut(old, size),
		[NEW] = operation->is_signed ? (u64)as_signed(next, size) : next,
		[IS_ZERO] = next == 0,
		[IS_NEGATIVE] = as_signed(next, size) < 0,
		[STORED] = stored,
		[OLD_BIT] = (old & bit(i)) != 0,
	};

	return (struct outcome){
		.value = stored ? next : cut(old, size),
		.result = results[operation->result],
		.other = cut(operation->kind >= TRY_CMPXCHG ? old : other, size),
	};
}

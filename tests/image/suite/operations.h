/* SPDX-License-Identifier: MIT */
/* The functions under test behind one signature, and what each of them must do. */
#ifndef TESTS_OPERATIONS_H
#define TESTS_OPERATIONS_H

#include "machine.h"

#define LONG_BITS (8 * sizeof(long))

enum kind {
	READ,
	TEST_BIT,
	SET,
	/* The read-modify-writes, from here on. */
	ADD,
	SUB,
	INC,
	DEC,
	ADD_UNLESS,
	INC_NOT_ZERO,
	INC_UNLESS_NEGATIVE,
	DEC_UNLESS_POSITIVE,
	DEC_IF_POSITIVE,
	AND,
	ANDNOT,
	OR,
	XOR,
	SET_BIT,
	CLEAR_BIT,
	CHANGE_BIT,
	XCHG,
	CMPXCHG,
	/* These leave the value found in *other. */
	TRY_CMPXCHG,
	CMPXCHG_TIMEOUT,
};

enum result {
	NOTHING,
	OLD,
	NEW,
	IS_ZERO,
	IS_NEGATIVE,
	STORED,
	OLD_BIT
};

struct operation {
	const char *name;
	/* other points to the value to compare with. The result is extended as its type says. */
	u64 (*call)(void *p, u64 i, void *other);
	u8 kind, result, size;
	bool is_signed;
};

extern const struct operation operations[];
extern const unsigned int operation_count;

/* Room for an operand of any size, with neighbours on both sides. */
union cell {
	u8 bytes[24];
	u16 halves[12];
	u32 words[6];
	u64 doubles[3];
} __attribute__((aligned(8)));

struct outcome {
	u64 value, result, other;
};

/* What operation must leave and return, worked out in plain C. */
struct outcome oracle(const struct operation *operation, u64 old, u64 i, u64 other);

/* The low size bytes of value. */
u64 cut(u64 value, unsigned int size);

/* Plain accesses of size bytes. */
u64 peek(const volatile void *p, unsigned int size);
void poke(volatile void *p, unsigned int size, u64 value);

#endif /* TESTS_OPERATIONS_H */

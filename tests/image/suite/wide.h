/* SPDX-License-Identifier: MIT */
/* The 128-bit operations behind plain functions, on values that can be taken apart. */
#ifndef TESTS_WIDE_H
#define TESTS_WIDE_H

#include <atomic/atomic.h>

#include "machine.h"

#ifndef CAN_RUN_128_BITS
#define CAN_RUN_128_BITS true
#endif

union wide {
	katomic_u128 whole;
	u64 halves[2];
};

struct wide_swap {
	const char *name;
	/* Leaves the value found in *old, and returns whether it stored. */
	bool (*call)(union wide *p, union wide *old, const union wide *i);
};

#define WIDE_SWAPS 8
extern const struct wide_swap wide_swaps[WIDE_SWAPS];

#endif /* TESTS_WIDE_H */

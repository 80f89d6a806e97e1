// SPDX-License-Identifier: MIT
/* A store that lands inside another racer's read-modify-write must not be lost. */

#include <atomic/atomic.h>

#include "stress.h"

/* The setter owns the low bits, and the adders only add above them. */
#define SETTER 1
#define STAMP_MASK 0xffff
#define ADDEND (STAMP_MASK + 1)

static atomic_t narrow CACHE_ALIGNED;
static atomic64_t wide CACHE_ALIGNED;
static volatile u32 control CACHE_ALIGNED;
static u16 stamp CACHE_ALIGNED;

static void control_step(unsigned int racer)
{
	if (racer == SETTER) {
		if ((control & STAMP_MASK) != stamp)
			control_failed(racer);
		control = ++stamp;
	} else {
		u32 old = control;

		race_window();
		control = old + ADDEND;
	}
}

#define DEFINE_STEP(a, v)                                         \
	static void a##_step(unsigned int racer)                  \
	{                                                         \
		if (racer == SETTER) {                            \
			if ((a##_read(&v) & STAMP_MASK) != stamp) \
				subject_failed(racer);            \
			a##_set(&v, (u16)(stamp + 1));            \
		} else {                                          \
			a##_add_unless(&v, ADDEND, -1);           \
		}                                                 \
		control_step(racer);                              \
	}

DEFINE_STEP(atomic, narrow)
DEFINE_STEP(atomic64, wide)

static void race_set(enum rival rival, void (*step)(unsigned int racer), const char *name)
{
	control = stamp = 0;
	atomic_set(&narrow, 0);
	atomic64_set(&wide, 0);
	race(rival, step);
	report_race(true, name);
}

void test_set_against_add_unless(enum rival rival)
{
	race_set(rival, atomic_step, "atomic_set against atomic_add_unless");
	race_set(rival, atomic64_step, "atomic64_set against atomic64_add_unless");
}

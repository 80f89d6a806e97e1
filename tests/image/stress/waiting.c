// SPDX-License-Identifier: MIT
/* Waits that have to wait, for a store from an interrupt or from another CPU. */

#include <atomic/atomic.h>

#include "stress.h"

static u8 byte;
static u16 half;
static atomic_t word;
static atomic64_t wide;
static bool conditions_held;

static void advance(void)
{
	WRITE_ONCE(byte, byte + 1);
	WRITE_ONCE(half, half + 1);
	atomic_inc(&word);
	/* Only the high half changes. */
	atomic64_add(1LL << 32, &wide);
}

/* Each wait needs two more stores, so it sees a change that does not yet end it. */
static void wait_on_each_width(void)
{
	u8 byte_start = READ_ONCE(byte);
	u16 half_start;
	s64 goal;
	bool ok;

	ok = (u8)(smp_cond_load_relaxed(&byte, (u8)(VAL - byte_start) >= 2) - byte_start) >= 2;
	half_start = READ_ONCE(half);
	ok &= (u16)(smp_cond_load_acquire(&half, (u16)(VAL - half_start) >= 2) - half_start) >= 2;
	goal = atomic_read(&word) + 2;
	ok &= atomic_cond_read_acquire(&word, VAL >= goal) >= goal;
	goal = atomic64_read(&wide) + (2LL << 32);
	ok &= atomic64_cond_read_relaxed(&wide, VAL >= goal) >= goal;
	conditions_held = ok;
}

static void wait_or_advance(unsigned int cpu, void *done)
{
	if (cpu) {
		wait_on_each_width();
		smp_store_release((bool *)done, true);
	}
	while (!smp_load_acquire((bool *)done)) {
		advance();
		cpu_idle();
	}
}

void test_waiting(void)
{
	bool done = false;

	set_timer_hook(advance);
	wait_on_each_width();
	set_timer_hook(NULL);
	tap_result(conditions_held, "waits end after a store from an interrupt");
	if (cpu_count() < 2)
		return;
	run_on_cpus(2, wait_or_advance, &done);
	tap_result(conditions_held, "waits end after a store from another CPU");
}

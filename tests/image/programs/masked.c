// SPDX-License-Identifier: MIT
/* The timer interrupt and the code that it interrupts count with an operation that needs the mask.
 */

#include <atomic/atomic.h>

#include "machine.h"

#define ROUND_TICKS 100
#define MAX_ROUNDS 50

static atomic64_t counter;
static void (*volatile count)(void);
static volatile u32 interrupts;

static void count_atomically(void)
{
	atomic64_add(1, &counter);
}

/* An emulator takes interrupts only at branches, which the calls supply. */
static void count_plainly(void)
{
	s64 old = *(volatile s64 *)&counter.counter;

	(void)time_ms();
	*(volatile s64 *)&counter.counter = old + 1;
}

static void tick(void)
{
	count();
	interrupts++;
}

static bool loses_updates(void (*how)(void))
{
	s64 calls = 0;

	count = how;
	interrupts = 0;
	atomic64_set(&counter, 0);
	set_timer_hook(tick);
	for (; interrupts < ROUND_TICKS; calls++)
		how();
	set_timer_hook(NULL);
	return atomic64_read(&counter) != calls + interrupts;
}

static bool holds_off_the_timer(void)
{
	unsigned long outer = katomic_irq_save(), before = time_ms();
	bool held;

	katomic_irq_restore(katomic_irq_save());
	for (volatile u32 spins = 0; spins < 5000000; spins++)
		;
	held = time_ms() == before;
	katomic_irq_restore(outer);
	return held;
}

void run_tests(void)
{
	bool lost = false, control_lost = false;

	tap_result(!KATOMIC_LOCK_FREE_64, "an atomic64_t needs the mask");
	tap_result(holds_off_the_timer(), "the hooks mask the timer, and nest");
	for (int round = 0; round < MAX_ROUNDS && !control_lost; round++) {
		lost |= loses_updates(count_atomically);
		control_lost = loses_updates(count_plainly);
	}
	if (lost || control_lost)
		tap_result(!lost, "no update is lost to the timer interrupt");
	else
		tap_inconclusive("no update is lost to the timer interrupt");
}

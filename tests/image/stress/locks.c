// SPDX-License-Identifier: MIT
/* Mutual exclusion and fairness. */

#include <atomic/atomic.h>
#include <atomic/bitops.h>
#include <atomic/spinlock.h>

#include "stress.h"
#include "turns.h"

enum method {
	NO_LOCK,
	SPIN_LOCK,
	SPIN_TRYLOCK,
	BIT_LOCK
};

static DEFINE_SPINLOCK(lock);
static unsigned long bitmap;
static enum method method;
/* Not volatile: the lock alone must make the compiler load and store it. */
static u32 guarded;
static u32 turns[MAX_CPUS];

static void take(unsigned int cpu)
{
	(void)cpu;
	if (method == SPIN_LOCK)
		spin_lock(&lock);
	while (method == SPIN_TRYLOCK && !spin_trylock(&lock))
		cpu_relax();
	while (method == BIT_LOCK && test_and_set_bit_lock(1, &bitmap))
		cpu_relax();
}

static void give(unsigned int cpu)
{
	(void)cpu;
	if (method == BIT_LOCK)
		clear_bit_unlock(1, &bitmap);
	else if (method != NO_LOCK)
		spin_unlock(&lock);
}

static void count(unsigned int cpu, bool nap)
{
	u32 seen;

	take(cpu);
	seen = guarded;
	if (nap)
		cpu_idle();
	guarded = seen + 1;
	give(cpu);
	turns[cpu]++;
}

static bool excludes(enum method chosen)
{
	method = chosen;
	guarded = 0;
	take_turns(count);
	for (unsigned int cpu = 0; cpu < cpu_count(); cpu++) {
		guarded -= turns[cpu];
		turns[cpu] = 0;
	}
	return !guarded;
}

static DEFINE_SPINLOCK(inner_lock);
static u32 inner_guarded, inner_turns[MAX_CPUS];

static void count_inner(unsigned int cpu, bool nap)
{
	u32 seen;

	spin_lock(&inner_lock);
	seen = inner_guarded;
	if (nap)
		cpu_idle();
	inner_guarded = seen + 1;
	spin_unlock(&inner_lock);
	inner_turns[cpu]++;
}

static void count_in_interrupt(void)
{
	count_inner(0, false);
}

/* CPU 0 takes the inner lock only in its timer interrupt, often while it waits for the other. */
static void count_both(unsigned int cpu, bool nap)
{
	count(cpu, nap);
	if (cpu)
		count_inner(cpu, nap);
}

static bool waits_nest(void)
{
	method = SPIN_LOCK;
	guarded = 0;
	set_timer_hook(count_in_interrupt);
	take_turns(count_both);
	set_timer_hook(NULL);
	for (unsigned int cpu = 0; cpu < cpu_count(); cpu++) {
		guarded -= turns[cpu];
		inner_guarded -= inner_turns[cpu];
		turns[cpu] = 0;
	}
	return !guarded && !inner_guarded && inner_turns[0];
}

static bool excludes_with_no_lock(void)
{
	return excludes(NO_LOCK);
}

void test_lock_contention(void)
{
	static const struct queue queue = { &lock, sizeof(lock), take, give };

	if (!control_fails(excludes_with_no_lock)) {
		tap_unproven(race_excuse(), "contention: locks: the control never failed");
		return;
	}
	tap_result(excludes(SPIN_LOCK), "contention: spin_lock");
	tap_result(excludes(SPIN_TRYLOCK), "contention: spin_trylock");
	tap_result(excludes(BIT_LOCK), "contention: test_and_set_bit_lock as a lock");
	tap_result(waits_nest(), "contention: spin_lock in a handler that interrupts a wait");
	method = SPIN_LOCK;
	tap_result(enters_in_order(&queue), "CPUs enter the lock in the order of their arrival");
}

// SPDX-License-Identifier: MIT
/*
 * Programs that are hard on the explorer. Each CASE is a main() of its own, named for its answer:
 * ok, assertion, hang, memory or unchecked. One that starts with weak_ is ok on x86.
 */
#include <assert.h>
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>

#define load(x) __atomic_load_n(&(x), __ATOMIC_RELAXED)
#define acquire(x) __atomic_load_n(&(x), __ATOMIC_ACQUIRE)
#define store(x, value) __atomic_store_n(&(x), value, __ATOMIC_RELAXED)
#define release(x, value) __atomic_store_n(&(x), value, __ATOMIC_RELEASE)
#define swap(x, value) __atomic_exchange_n(&(x), value, __ATOMIC_ACQUIRE)
#define add(x, value) __atomic_fetch_add(&(x), value, __ATOMIC_ACQ_REL)
#define weak_swap(x, old, new) \
	__atomic_compare_exchange_n(&(x), &(old), new, 1, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE)

/* The body runs on each of so many CPUs; the check comes after them all. */
#define CASE(name, cpus, check)                                                      \
	static void name##_on(int cpu);                                              \
	static void *name##_thread(void *cpu)                                        \
	{                                                                            \
		name##_on((int)(long)cpu);                                           \
		return NULL;                                                         \
	}                                                                            \
	int name(void)                                                               \
	{                                                                            \
		pthread_t threads[cpus];                                             \
                                                                                     \
		for (long i = 0; i < (cpus); i++)                                    \
			pthread_create(&threads[i], NULL, name##_thread, (void *)i); \
		for (int i = 0; i < (cpus); i++)                                     \
			pthread_join(threads[i], NULL);                              \
		expect(check);                                                       \
		return 0;                                                            \
	}                                                                            \
	static void name##_on(int cpu)

static int x, y, held, count, seen[2];

static void expect(int holds)
{
	assert(holds);
}

static void delay(unsigned int rounds)
{
	for (volatile unsigned int i = 0; i < rounds; i++)
		;
}

static void count_and_leave(void)
{
	store(count, load(count) + 1);
	release(held, 0);
}

CASE(ok_yields_now_and_then, 3, count == 3)
{
	for (unsigned int spins = 0; swap(held, 1);)
		if (++spins % 100 == 0)
			sched_yield();
	count_and_leave();
}

CASE(ok_backs_off_with_no_cap, 3, count == 3)
{
	for (unsigned int rounds = 1; swap(held, 1); rounds += 3)
		delay(rounds);
	count_and_leave();
}

CASE(ok_backs_off_and_then_only_reads, 3, count == 3)
{
	for (unsigned int rounds = 4; swap(held, 1);
	     rounds = rounds < 1 << 20 ? 2 * rounds : rounds) {
		delay(rounds);
		while (load(held))
			;
	}
	count_and_leave();
}

CASE(hang_while_backing_off, 2, 1)
{
	for (unsigned int rounds = 1; swap(held, 1); rounds++)
		delay(rounds);
}

CASE(hang_yields_now_and_then, 2, 1)
{
	for (unsigned int spins = 0; swap(held, 1);)
		if (++spins % 100 == 0)
			sched_yield();
}

CASE(assertion_gives_up_after_three, 2, count == 2)
{
	for (int tries = 0; swap(held, 1) && tries < 3; tries++)
		;
	count_and_leave();
}

CASE(assertion_gives_up_after_twenty, 2, count == 2)
{
	for (int tries = 0; swap(held, 1) && tries < 20; tries++)
		;
	count_and_leave();
}

CASE(unchecked_gives_up_after_a_million, 2, count == 2)
{
	for (int tries = 0; swap(held, 1) && tries < 1000000; tries++)
		;
	count_and_leave();
}

/* The count never comes to 1, though a count that is forgotten could. */
CASE(unchecked_never_gives_up, 1, 1)
{
	for (unsigned int tries = 2; !load(x) && tries != 1; tries += 2)
		__asm__("" : "+r"(tries));
}

CASE(unchecked_can_livelock, 2, count == 2)
{
	while (add(held, 1))
		add(held, -1);
	store(count, load(count) + 1);
	add(held, -1);
}

CASE(ok_waits_for_either, 3, 1)
{
	if (cpu)
		store(*(cpu == 1 ? &x : &y), 1);
	while (!cpu && !load(x) && !load(y))
		;
}

CASE(hang_waits_for_both_at_once, 2, 1)
{
	if (cpu) {
		store(x, 1);
		store(y, 1);
		store(x, 0);
	}
	while (!cpu && !(load(x) && load(y)))
		;
}

CASE(hang_misses_a_pulse, 2, 1)
{
	if (cpu) {
		store(x, 1);
		store(x, 0);
	}
	while (!cpu && !load(x))
		;
}

CASE(hang_touches_nothing, 1, 1)
{
	for (;;)
		sched_yield();
}

CASE(ok_says_that_it_waits, 2, 1)
{
	if (cpu) {
		while (!load(y))
			;
		store(x, 1);
		return;
	}
	do
		store(y, 1);
	while (!load(x));
}

/* Only the store that the wait repeats can come after the other's. */
CASE(assertion_repeats_a_store, 2, seen[0] != 1)
{
	if (cpu) {
		while (!acquire(y))
			;
		swap(y, 2);
		seen[0] = acquire(y);
		release(x, 1);
		return;
	}
	do
		store(y, 1);
	while (!load(x));
}

struct node {
	struct node *next;
	int value;
};

static struct node nodes[3], *top;

static int length(void)
{
	int nodes_met = 0;

	for (struct node *node = top; node; node = node->next)
		nodes_met++;
	return nodes_met;
}

CASE(ok_pushes_with_a_weak_swap, 3, length() == 3)
{
	struct node *old = load(top);

	do
		store(nodes[cpu].next, old);
	while (!weak_swap(top, old, &nodes[cpu]));
}

CASE(ok_pushes_and_backs_off, 2, length() == 2)
{
	struct node *old = load(top);

	for (unsigned int rounds = 1;; rounds += 2) {
		store(nodes[cpu].next, old);
		if (weak_swap(top, old, &nodes[cpu]))
			break;
		delay(rounds);
	}
}

CASE(weak_assertion_buffers_loads, 2, !seen[0] || !seen[1])
{
	seen[cpu] = load(*(cpu ? &x : &y));
	store(*(cpu ? &y : &x), 1);
}

CASE(ok_makes_nothing_of_thin_air, 2, !x && !y)
{
	store(*(cpu ? &y : &x), load(*(cpu ? &x : &y)));
}

CASE(ok_lends_its_stack, 2, 1)
{
	struct node mine = { NULL, 0 }, *theirs;

	if (cpu) {
		while (!(theirs = acquire(top)))
			;
		release(theirs->value, 1);
		return;
	}
	release(top, &mine);
	for (unsigned int spins = 0; !load(mine.value); spins++)
		delay(spins);
}

CASE(weak_assertion_lends_its_stack_too_soon, 2, 1)
{
	struct node mine, *theirs;

	if (cpu) {
		while (!(theirs = acquire(top)))
			;
		assert(load(theirs->value) == 1);
		release(x, 1);
		return;
	}
	store(mine.value, 1);
	store(top, &mine);
	while (!acquire(x))
		;
}

static __attribute__((noinline)) void lend_and_wait(void)
{
	struct node mine;

	store(mine.value, 0);
	release(top, &mine);
	while (!acquire(mine.value))
		;
}

static struct node *borrow(void)
{
	struct node *theirs;

	while (!(theirs = swap(top, NULL)))
		;
	return theirs;
}

CASE(ok_lends_the_same_bytes_twice, 2, 1)
{
	for (int turn = 0; turn < 2; turn++) {
		struct node *theirs = cpu ? borrow() : NULL;

		if (!theirs) {
			lend_and_wait();
			continue;
		}
		store(theirs->next, theirs);
		release(theirs->value, 1);
	}
}

CASE(memory_is_used_after_its_function_returns, 2, 1)
{
	struct node *theirs = cpu ? borrow() : NULL;

	if (!theirs) {
		lend_and_wait();
		return;
	}
	release(theirs->value, 1);
	store(theirs->next, theirs);
}

static struct node *shared_block(int cpu)
{
	if (!cpu)
		release(top, calloc(1, sizeof(*top)));
	while (!acquire(top))
		;
	return top;
}

CASE(memory_is_freed_by_both, 2, 1)
{
	free(shared_block(cpu));
}

CASE(memory_is_read_as_it_is_freed, 2, 1)
{
	if (cpu)
		free(shared_block(cpu));
	else
		seen[0] = load(shared_block(cpu)->value);
}

/* Nothing keeps the load before the store that says that it is done. */
CASE(weak_memory_is_let_go_too_soon, 2, 1)
{
	struct node *block = shared_block(cpu);

	if (!cpu) {
		seen[0] = load(block->value);
		store(x, 1);
	} else if (acquire(x)) {
		free(block);
	}
}

/* These have more accesses than an execution has room for, but few that another CPU meets. */
static int buffers[2][400];

CASE(ok_fills_its_own_buffer, 2, buffers[0][399] + buffers[1][7] == 406)
{
	for (int i = 0; i < 400; i++)
		store(buffers[cpu][i], i);
}

CASE(weak_assertion_hands_on_a_large_buffer, 2, 1)
{
	for (int i = 0; !cpu && i < 400; i++)
		store(buffers[0][i], i);
	if (!cpu)
		store(x, 1);
	else if (acquire(x))
		assert(load(buffers[0][300]) == 300);
}

/* An acquire still counts after more events than the dependency masks have bits. */
CASE(ok_acquires_long_before, 2, 1)
{
	if (!cpu) {
		store(y, 1);
		release(x, 1);
	} else if (acquire(x)) {
		for (int i = 0; i < 100; i++)
			store(buffers[1][i], i);
		assert(load(y));
	}
}

CASE(ok_exits, 2, (exit(0), 0))
{
	add(count, 1);
}

CASE(ok_takes_the_lock_five_times, 2, count == 6)
{
	for (int turn = 0; turn < (cpu ? 1 : 5); turn++) {
		while (swap(held, 1))
			;
		count_and_leave();
	}
}

#ifdef __aarch64__
static void wait_in_wfe(int *monitored)
{
	int value;

	__asm__ __volatile__("sevl");
	do
		__asm__ __volatile__("wfe; ldaxr %w0, %1"
				     : "=r"(value)
				     : "Q"(*monitored)
				     : "memory");
	while (!value && !load(x));
}

CASE(ok_sleeps_on_its_variable, 2, 1)
{
	if (cpu)
		store(y, 1);
	else
		wait_in_wfe(&y);
}

CASE(hang_sleeps_on_another_variable, 2, 1)
{
	if (cpu)
		store(x, 1);
	else
		wait_in_wfe(&y);
}
#endif

#ifdef __ARM_FEATURE_ATOMICS
/* The CPU may follow the pointer that it expected, before the swap has found it. */
CASE(assertion_follows_what_it_expected, 2, 1)
{
	static struct node *hint = nodes;
	struct node *found = load(hint);

	if (cpu) {
		store(nodes[0].value, 1);
		release(top, nodes);
		return;
	}
	__asm__ __volatile__("cas %0, xzr, %1" : "+r"(found), "+Q"(top));
	assert(!found || load(found->value));
}
#endif

/* The wait could give up, but it makes no odds when: another CPU always ends it. */
CASE(ok_bounded_wait, 3, y == 1)
{
	if (cpu == 0) {
		store(held, 1);
	} else if (cpu == 1) {
		while (!load(held))
			;
		store(x, 1);
	} else {
		for (int rounds = 1000; rounds && !load(x); rounds--)
			sched_yield();
		add(y, 1);
	}
}

/* The holder's store loses the waiter's addition, which then takes back one too many. */
CASE(hang_backing_out, 2, 1)
{
	while (add(held, 1))
		add(held, -1);
	release(held, 0);
}

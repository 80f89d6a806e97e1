/* SPDX-License-Identifier: MIT */
/*
 * Runs litmus tests in batches. Each round of a batch has variables of its own, so that nothing
 * but a loose handshake, with no barrier in it, stands between one round and the next.
 */
#include <atomic/barrier.h>
#include <atomic/spinlock.h>

#include "litmus.h"
#include "runner.h"

#define POOL_WORDS 4096
/* A queued spinlock_t is the one variable that fills more than a word. */
#define CELL_WORDS (sizeof(spinlock_t) / sizeof(s64))
#define MAX_OUTCOMES 32
/* Spins that a CPU spends waiting in one batch. An emulator may not be running the others. */
#define PATIENCE 1000000
/* A test whose CPUs seldom ran in step goes on for up to this many times its rounds. */
#define OVERTIME 4
/* The control has this many spells, and the CPUs must run at once after each for it to go on. */
#define CONTROL_SPELLS 40
#define SPELL_MS 250

struct outcome {
	s64 state[LITMUS_MAX_OBSERVED];
	unsigned int count;
	bool is_witness;
};

struct experiment {
	const struct litmus_test *test;
	unsigned int batch_rounds;
	s64 *registers[MAX_CPUS];
	unsigned int rounds, in_step, counted, witnesses;
	unsigned int outcome_count;
};

/* A row of cells for each variable, one a round; then each thread's registers. */
static s64 pool[POOL_WORDS] CACHE_ALIGNED;
static struct outcome histogram[MAX_OUTCOMES];

static bool control_seen;
/* A switch between CPUs drains the store buffer, so CPUs that take turns show no reordering. */
static bool taking_turns;

static struct {
	volatile unsigned int round;
} CACHE_ALIGNED reached[MAX_CPUS];

static void *cell(const struct experiment *e, unsigned int variable, unsigned int round)
{
	/* Successive rounds use different cache lines. The batch is a power of two. */
	size_t index = (size_t)variable * e->batch_rounds + ((round * 17) & (e->batch_rounds - 1));

	return &pool[index * CELL_WORDS];
}

static s64 *registers_of(const struct experiment *e, unsigned int thread, unsigned int round)
{
	return e->registers[thread] + (size_t)round * e->test->threads[thread].register_count;
}

static bool is_address(const struct litmus_test *test, s64 value)
{
	return value >= LITMUS_ADDRESS(0) && value < LITMUS_ADDRESS(test->variable_count);
}

/* Where the low bytes of a word are. */
static void *low_part(s64 *word, unsigned int size)
{
	return (char *)word + (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? sizeof(*word) - size : 0);
}

static void copy(void *to, const void *from, unsigned int size)
{
	while (size--)
		((volatile char *)to)[size] = ((const char *)from)[size];
}

static void reset_variables(const struct experiment *e, unsigned int round)
{
	for (unsigned int i = 0; i < e->test->variable_count; i++) {
		const struct litmus_variable *variable = &e->test->variables[i];
		s64 value = variable->initial;

		if (is_address(e->test, value))
			value = (long)cell(e, value - LITMUS_ADDRESS(0), round);
		if (variable->size > sizeof(value))
			spin_lock_init(cell(e, i, round));
		else
			copy(cell(e, i, round), low_part(&value, variable->size), variable->size);
	}
}

static s64 read_variable(const struct experiment *e, unsigned int index, unsigned int round)
{
	const struct litmus_variable *variable = &e->test->variables[index];
	u64 sign = (u64)variable->is_signed << (8 * variable->size - 1);
	s64 value = 0;

	copy(low_part(&value, variable->size), cell(e, index, round), variable->size);
	return (s64)((value ^ sign) - sign);
}

static s64 observe(const struct experiment *e, const struct litmus_location *location,
		   unsigned int round)
{
	s64 value = location->thread == LITMUS_SHARED ?
			    read_variable(e, location->index, round) :
			    registers_of(e, location->thread, round)[location->index];

	for (unsigned int i = 0; i < e->test->variable_count; i++)
		if ((long)value == (long)cell(e, i, round))
			return LITMUS_ADDRESS(i);
	return value;
}

/* Returns true if every other CPU is at this round too. */
static bool keep_step(unsigned int cpu, unsigned int cpus, unsigned int round, long *patience)
{
	bool in_step = true;

	reached[cpu].round = round;
	for (unsigned int other = 0; other < cpus; other++) {
		unsigned int theirs;

		do
			theirs = reached[other].round;
		while (theirs < round && --*patience > 0);
		in_step &= theirs == round || theirs == round + 1;
	}
	return in_step;
}

static void run_thread(unsigned int cpu, void *argument)
{
	struct experiment *e = argument;
	const struct litmus_test *test = e->test;
	unsigned int in_step = 0, random = e->rounds + cpu;
	void *variables[LITMUS_MAX_VARIABLES];
	long patience = taking_turns ? 0 : PATIENCE;

	for (unsigned int round = 0; round < e->batch_rounds; round++) {
		for (unsigned int i = 0; i < test->variable_count; i++) {
			variables[i] = cell(e, i, round);
			/* In a shared cache line, a load is quick and a store slow. */
			(void)*(volatile char *)variables[i];
		}
		in_step += keep_step(cpu, test->thread_count, round + 1, &patience);
		/* Varies which thread is ahead, and by how much. */
		random = random * 1664525 + 1013904223;
		for (unsigned int delay = random >> 27; delay; delay--)
			barrier();
		test->threads[cpu].run(variables, registers_of(e, cpu, round));
	}
	if (!cpu)
		e->in_step += in_step;
}

/* Returns the state's row, or NULL if there is no room. The last row is kept for a witness. */
static struct outcome *find_outcome(struct experiment *e, const s64 *state, bool is_witness)
{
	unsigned int count = e->test->shown_count;
	struct outcome *outcome;

	for (outcome = histogram; outcome < histogram + e->outcome_count; outcome++) {
		unsigned int same = 0;

		while (same < count && outcome->state[same] == state[same])
			same++;
		if (same == count)
			return outcome;
	}
	if (e->outcome_count + !is_witness >= MAX_OUTCOMES)
		return NULL;
	e->outcome_count++;
	copy(outcome->state, state, count * sizeof(*state));
	outcome->count = 0;
	outcome->is_witness = is_witness;
	return outcome;
}

static void count_round(struct experiment *e, unsigned int round)
{
	const struct litmus_test *test = e->test;
	s64 state[LITMUS_MAX_OBSERVED];
	struct outcome *outcome;
	bool is_witness;

	for (unsigned int i = 0; i < test->observed_count; i++)
		state[i] = observe(e, &test->observed[i], round);
	if (test->filter && !test->filter(state))
		return;
	is_witness = test->is_witness(state);
	e->counted++;
	e->witnesses += is_witness;
	outcome = find_outcome(e, state, is_witness);
	if (outcome)
		outcome->count++;
}

static void run_batch(struct experiment *e)
{
	for (unsigned int round = 0; round < e->batch_rounds; round++)
		reset_variables(e, round);
	for (unsigned int cpu = 0; cpu < MAX_CPUS; cpu++)
		reached[cpu].round = 0;
	run_on_cpus(e->test->thread_count, run_thread, e);
	for (unsigned int round = 0; round < e->batch_rounds; round++)
		count_round(e, round);
	e->rounds += e->batch_rounds;
}

static void begin(struct experiment *e, const struct litmus_test *test)
{
	unsigned int words = test->variable_count * CELL_WORDS;

	for (unsigned int i = 0; i < test->thread_count; i++)
		words += test->threads[i].register_count;
	e->test = test;
	e->batch_rounds = POOL_WORDS;
	for (; words > 1; words = (words + 1) / 2)
		e->batch_rounds /= 2;
	e->rounds = e->in_step = e->counted = e->witnesses = e->outcome_count = 0;
	e->registers[0] = pool + test->variable_count * CELL_WORDS * e->batch_rounds;
	for (unsigned int i = 1; i < test->thread_count; i++)
		e->registers[i] = registers_of(e, i - 1, e->batch_rounds);
}

static void print_histogram(const struct experiment *e)
{
	const struct litmus_test *test = e->test;
	unsigned int unlisted = e->counted;

	tap_note("litmus %s: %u rounds, %u in step; %s outcome (*) in %u", test->name, e->counted,
		 e->in_step, test->forbidden ? "forbidden" : "allowed", e->witnesses);
	for (const struct outcome *row = histogram; row < histogram + e->outcome_count; row++) {
		print("# %8u %c", row->count, row->is_witness ? '*' : ' ');
		for (unsigned int i = 0; i < test->shown_count; i++) {
			s64 value = row->state[i];

			print(" %s=", test->observed[i].name);
			if (is_address(test, value))
				print("%s", test->variables[value - LITMUS_ADDRESS(0)].name);
			else
				print("%lld", value);
		}
		print("\n");
		unlisted -= row->count;
	}
	if (unlisted)
		tap_note("%8u   others", unlisted);
}

static void report_unproven(const char *name)
{
	tap_unproven(taking_turns ? TAKING_TURNS : NULL, "litmus %s", name);
}

static void run_control(void)
{
	struct experiment e;

	begin(&e, &litmus_control);
	taking_turns = false;
	for (int spell = 0; spell < CONTROL_SPELLS && !e.witnesses && !taking_turns; spell++) {
		unsigned long start = time_ms();

		do
			run_batch(&e);
		while (e.witnesses ? e.rounds < litmus_rounds : time_ms() - start < SPELL_MS);
		taking_turns = !e.witnesses && !cpus_run_at_once();
	}
	print_histogram(&e);
	control_seen = e.witnesses;
	if (control_seen)
		tap_result(true, "litmus control: store buffering is seen");
	else
		report_unproven("control: store buffering is never seen");
}

static bool needs_more_rounds(const struct experiment *e)
{
	/* More threads than two rarely keep step on an emulator, however long they run. */
	return e->rounds < litmus_rounds ||
	       (!taking_turns && e->test->forbidden && e->test->thread_count == 2 &&
		e->in_step < litmus_rounds / 2 && e->rounds / OVERTIME < litmus_rounds);
}

static void run_test(const struct litmus_test *test)
{
	struct experiment e;

	if (test->thread_count > cpu_count()) {
		tap_skip(test->name, "more threads than CPUs");
		return;
	}
	begin(&e, test);
	while (needs_more_rounds(&e))
		run_batch(&e);
	print_histogram(&e);
	/* An allowed outcome may or may not show, so there is nothing to pass. */
	if (!test->forbidden)
		return;
	if (e.witnesses || (control_seen && e.counted))
		tap_result(!e.witnesses, "litmus %s", test->name);
	else
		report_unproven(test->name);
}

void test_litmus(void)
{
	if (cpu_count() < litmus_control.thread_count) {
		tap_skip("litmus", "one CPU");
		return;
	}
	run_control();
	for (const struct litmus_test *const *test = litmus_tests; *test; test++)
		run_test(*test);
	for (unsigned int n = 0; litmus_device_barriers(n); n++)
		run_test(litmus_device_barriers(n));
	run_test(litmus_several_writers(cpu_count()));
}

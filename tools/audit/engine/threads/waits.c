// SPDX-License-Identifier: MIT
/*
 * Finds waits. If a thread comes back to the head of a loop in the state that it had there, and has
 * changed no shared memory, then the round was needless: some execution without it does the same.
 *
 * Two states seldom agree in everything. A register is dead, or holds a count for backing off. So a
 * loop forgets each spot that is seen to differ, and the search starts again; see unknowns.c.
 */
#include "waits.h"

/* How many earlier visits a visit is compared with. */
#define LOOK_BACK 8

static struct loop **find_loop(struct run *run)
{
	struct habits *habits = run->forest->habits;
	const struct cpu *cpu = &run->cpu;
	struct loop **link = &habits->loops[hash_mix(cpu->insn->address, cpu->context) %
					    ARRAY_SIZE(habits->loops)];

	while (*link && ((*link)->insn != cpu->insn || (*link)->context != cpu->context))
		link = &(*link)->next;
	return link;
}

void learn_loop(struct run *run, bool is_delay)
{
	struct loop **link = find_loop(run),
		    loop = { run->cpu.insn, run->cpu.context, .is_delay = is_delay };

	if (*link && (is_delay || !(*link)->is_delay))
		return;
	if (*link)
		(*link)->is_delay = false;
	else
		*link = arena_new(run->forest->habits->arena, loop);
	run->cpu.insn->marks |= HEADS_LOOP;
	run_restart(run);
}

/* A load ends a run of guesses. The first that comes to its cell again is the head of a loop. */
void run_note_load(struct run *run, int first)
{
	const struct deed *now = &run->deeds[first];

	if (run->suspect)
		forest_blame(run->forest, run->suspect);
	run->open_guess = NULL;
	run->open_guess_count = 0;

	for (const struct deed *old = &run->deeds[run->call_start]; now->insn && old < now; old++) {
		if (old->insn == now->insn && old->context == now->context &&
		    old->steps != now->steps && old->event.cell == now->event.cell &&
		    !(old->event.flags & WRITE)) {
			learn_loop(run, false);
			return;
		}
	}
}

void run_note_reservation(struct run *run)
{
	const struct reservation *reservation = &run->cpu.reservation;

	for (int i = run->visit_count; i-- && run->visits[i]->event_count > reservation->event;) {
		struct loop *loop = run->visits[i]->loop;

		if (!loop->keeps_reservation) {
			loop->keeps_reservation = true;
			run_restart(run);
		}
	}
}

/*
 * Whether a write leaves things as they were: it puts back what it has just read, or stores again
 * what the thread stored before the round. The second holds only while no other thread's store can
 * come between, which the explorer checks for the instructions that are marked.
 */
static bool changes_nothing(struct run *run, const struct deed *write, int round_start, bool learns)
{
	const struct deed *before = &run->deeds[round_start];

	if (write->event.flags & PAIRED)
		return run->deeds[write->event.partner].event.value == write->event.value;
	do
		if (before-- == run->deeds)
			return false;
	while (before->event.cell != write->event.cell || !(before->event.flags & WRITE));
	if (before->event.value != write->event.value ||
	    (before->event.flags | write->event.flags) & (PAIRED | FREES) || !before->insn ||
	    (before->insn->marks | write->insn->marks) & RACES || !reduces(REPEATED_STORES))
		return false;
	if (learns) {
		run->program->must_restart |= !(before->insn->marks & write->insn->marks & REPEATS);
		before->insn->marks |= REPEATS;
		write->insn->marks |= REPEATS;
	}
	return true;
}

static bool is_idle_since(struct run *run, const struct visit *old, bool learns)
{
	for (int i = old->event_count; i < run->cpu.event_count; i++)
		if (run->deeds[i].event.flags & WRITE &&
		    !changes_nothing(run, &run->deeds[i], old->event_count, learns))
			return false;
	return true;
}

static _Noreturn void end_in_cycle(struct run *run, const struct visit *old)
{
	bool has_events = old->event_count < run->cpu.event_count;

	run->again_depth = old->depth + 1;
	if (has_events && old->depth < run->answered)
		cpu_end(&run->cpu, SPINNING);
	cpu_end(&run->cpu, old->guesses < run->guesses && !has_events ? MERGED : STALLED);
}

static void end_if_needless(struct run *run, const struct visit *old, struct loop *loop)
{
	enum likeness likeness =
		is_idle_since(run, old, false) ? compare_visit(run, old, loop, false) : UNLIKE;

	if (likeness == UNLIKE || !reduces(WAITS))
		return;
	is_idle_since(run, old, true);
	if (likeness == ALIKE)
		end_in_cycle(run, old);
	compare_visit(run, old, loop, true);
	run_restart(run);
}

/* A round that only takes in what others have stored is free: they store only so much. */
static void count_round(struct run *run, const struct visit *last)
{
	struct cpu *cpu = &run->cpu;
	const struct program *program = run->program;
	int limit = program->max_retries;

	if (last->decisions == cpu->decisions)
		return;
	cpu->has_retried = true;
	/* A loop with several heads counts once a round. */
	if (last->rounds != run->rounds)
		return;
	if (last->novelties != run->novelties && is_idle_since(run, last, false))
		return;
	if (program->main_entry && limit < program->thread_count - 1)
		limit = program->thread_count - 1;
	if (++run->rounds <= limit)
		return;
	if (program->main_entry && compare_visit(run, last, last->loop, false) == ALIKE)
		run->again_depth = last->depth + 1;
	cpu_end_because(cpu, CUT,
			"a loop that is no wait goes round more often than the limit of %d", limit);
}

void run_visit(struct run *run)
{
	struct loop *loop = *find_loop(run);
	const struct visit *last = NULL;

	if (!loop || (loop->is_delay && !run->open_guess))
		return;
	if (!loop->is_delay)
		run->suspect = NULL;
	for (int i = run->visit_count, seen = 0; i-- && seen < LOOK_BACK;) {
		if (run->visits[i]->loop != loop)
			continue;
		last = seen++ ? last : run->visits[i];
		end_if_needless(run, run->visits[i], loop);
	}
	if (last && !loop->is_delay)
		count_round(run, last);
	if (run->visit_count == MAX_VISITS)
		cpu_end_because(&run->cpu, OVERFLOWED,
				"loops go round more often than the limit of %d", MAX_VISITS);
	run->visits[run->visit_count++] = record_visit(run, loop);
	for (struct spot *spot = loop->spots; spot; spot = spot->next)
		if (!spot->matters)
			forget_spot(run, spot);
}

/* Brent's way to find a cycle: the state to compare with is renewed at each power of two. */
void run_watch_for_stall(struct run *run)
{
	const struct cpu *cpu = &run->cpu;
	const struct visit *old = run->watched;
	int quiet = cpu->steps - run->quiet_since;

	if (old && old->insn == cpu->insn && old->context == cpu->context &&
	    compare_visit(run, old, NULL, false) == ALIKE)
		end_in_cycle(run, old);
	if (!(quiet & (quiet - 1)))
		run->watched = record_visit(run, NULL);
}

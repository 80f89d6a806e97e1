// SPDX-License-Identifier: MIT
/*
 * Finds waits. If a thread comes back to the head of a loop in the state that it had there, and has
 * changed no shared memory, then the round was needless: some execution without it does the same.
 *
 * Two states seldom agree in everything. A register is dead, or holds a count for backing off. So a
 * loop forgets each spot that is seen to differ: at its head, the value there becomes an unknown.
 * If the thread ever shows that it needs the value, the spot matters from then on. Either way the
 * search starts again, so that in the last search no forgotten value has made a difference.
 *
 * A branch on an unknown is a guess, and goes both ways. That is how a delay loop is passed. It may
 * add executions that are not real, so a finding counts only if no thread has guessed.
 */
#include <string.h>

#include "run.h"

/* How many earlier visits a visit is compared with. */
#define LOOK_BACK 8

enum spot_kind {
	IN_REGISTER,
	IN_LANE,
	/* Its place counts from the stack pointer. */
	ON_STACK,
	IN_MEMORY
};

struct spot {
	enum spot_kind kind;
	int size;
	u64 place;
	struct spot *next;
	bool matters;
};

struct loop {
	const struct insn *insn;
	u64 context;
	struct loop *next;
	struct spot *spots;
	/* It goes round on guesses, and not on loads. */
	bool is_delay;
	/* A reservation from before its head is used after it. */
	bool keeps_reservation;
};

/* How two states compare. The higher value wins. */
enum likeness {
	ALIKE,
	ALIKE_IF_FORGOTTEN,
	UNLIKE
};

struct comparison {
	struct run *run;
	const struct visit *old;
	/* With no loop, everything matters. */
	struct loop *loop;
	bool learns;
	enum likeness likeness;
};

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

static void learn_loop(struct run *run, bool is_delay)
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

static bool is_on_cell_of(const struct run *run, int event, mask_t others)
{
	for (; others; others &= others - 1)
		if (run->deeds[first_in_mask(others, run->oldest)].event.cell ==
		    run->deeds[event].event.cell)
			return true;
	return false;
}

/* The old state stands in for the new, so it must not be ordered by more than the same cells. */
static bool keeps_dependencies(const struct comparison *c, mask_t old, mask_t new)
{
	if (c->old->oldest == c->run->oldest)
		old &= ~new;
	for (; old; old &= old - 1)
		if (!is_on_cell_of(c->run, first_in_mask(old, c->old->oldest), new))
			return false;
	return true;
}

static bool is_same(const struct comparison *c, const struct value *old, const struct value *new)
{
	return old->bits == new->bits && old->high == new->high && old->formula == new->formula &&
	       old->high_formula == new->high_formula &&
	       (!old->pick || (keeps_dependencies(c, old->dep, new->dep) &&
			       keeps_dependencies(c, old->pick, new->pick)));
}

static void note_difference(struct comparison *c, struct spot wanted)
{
	struct spot *spot = c->loop ? c->loop->spots : NULL;

	while (spot && (spot->kind != wanted.kind || spot->place != wanted.place ||
			spot->size != wanted.size))
		spot = spot->next;
	if (!c->loop || (spot && spot->matters) || !reduces(FORGETTING))
		c->likeness = UNLIKE;
	else if (!spot && c->likeness == ALIKE)
		c->likeness = ALIKE_IF_FORGOTTEN;
	if (!spot && c->learns) {
		wanted.next = c->loop->spots;

		c->loop->spots = arena_new(c->run->forest->habits->arena, wanted);
	}
}

static u64 stack_pointer(const struct cpu *cpu)
{
	return cpu->registers[cpu->image->arch->stack_pointer].bits;
}

static bool has_local(const struct comparison *c, const struct local *locals, int count, int likely,
		      const struct local *wanted, bool wanted_is_old)
{
	for (int tried = 0, i = likely < count ? likely : 0; tried < count;
	     tried++, i = (i + 1) % count)
		if (locals[i].address == wanted->address && locals[i].size == wanted->size)
			return wanted_is_old ? is_same(c, &wanted->value, &locals[i].value) :
					       is_same(c, &locals[i].value, &wanted->value);
	return false;
}

static void compare_locals(struct comparison *c, bool old_with_new)
{
	const struct cpu *cpu = &c->run->cpu;
	const struct local *sides[] = { cpu->locals, c->old->locals };
	int counts[] = { cpu->local_count, c->old->local_count };

	for (int i = 0; i < counts[old_with_new] && c->likeness != UNLIKE; i++) {
		const struct local *local = &sides[old_with_new][i];
		struct spot spot = { IN_MEMORY, local->size, local->address };

		if (!local->size || has_local(c, sides[!old_with_new], counts[!old_with_new], i,
					      local, old_with_new))
			continue;
		if (stack_top(cpu->thread) - 1 - local->address < STACK_BYTES)
			spot = (struct spot){ ON_STACK, local->size,
					      local->address - stack_pointer(cpu) };
		note_difference(c, spot);
	}
}

/* What cannot be forgotten. A thread that has an event waiting sleeps no more than one that has
 * not. */
static bool is_in_same_position(const struct comparison *c)
{
	const struct run *run = c->run;
	const struct cpu *cpu = &run->cpu;
	const struct visit *old = c->old;
	int stack = cpu->image->arch->stack_pointer;

	if (old->masked != cpu->masked || old->changes != run->allocations + run->frees ||
	    old->registers[stack].bits != cpu->registers[stack].bits ||
	    old->registers[REG_MASKS].bits != cpu->registers[REG_MASKS].bits)
		return false;
	if ((!c->loop || c->loop->keeps_reservation) &&
	    (old->reservation.held != cpu->reservation.held ||
	     (old->reservation.held && old->reservation.event != cpu->reservation.event)))
		return false;
	/* The round let interrupts in, so the old state was more tightly bound to what came before.
	 */
	if (old->open_section && old->open_section != cpu->section)
		return false;
	if (run->program->can_sleep && old->waking.has_event && !cpu->waking.has_event)
		return false;
	return old->sleeps == run->sleeps || old->event_count - old->waking.awake_since ==
						     cpu->event_count - cpu->waking.awake_since;
}

static enum likeness compare(struct run *run, const struct visit *old, struct loop *loop,
			     bool learns)
{
	struct comparison c = { run, old, loop, learns };
	const struct cpu *cpu = &run->cpu;

	if (!is_in_same_position(&c))
		return UNLIKE;
	for (int reg = 0; reg < REG_COUNT && c.likeness != UNLIKE; reg++)
		if (!is_same(&c, &old->registers[reg], &cpu->registers[reg]))
			note_difference(&c, (struct spot){ IN_REGISTER, 8, reg });
	for (int i = 0; cpu->lanes_written && i < VECTOR_LANES; i++)
		if (cpu->lanes_written >> i & 1 && (!(old->lanes_written >> i & 1) ||
						    !is_same(&c, &old->lanes[i], &cpu->lanes[i])))
			note_difference(&c, (struct spot){ IN_LANE, 8, i });
	compare_locals(&c, false);
	compare_locals(&c, true);
	return c.likeness;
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
		is_idle_since(run, old, false) ? compare(run, old, loop, false) : UNLIKE;

	if (likeness == UNLIKE || !reduces(WAITS))
		return;
	is_idle_since(run, old, true);
	if (likeness == ALIKE)
		end_in_cycle(run, old);
	compare(run, old, loop, true);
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
	if (last->novelties != run->novelties && is_idle_since(run, last, false))
		return;
	if (program->main_entry && limit < program->thread_count - 1)
		limit = program->thread_count - 1;
	if (++run->rounds <= limit)
		return;
	if (program->main_entry && compare(run, last, last->loop, false) == ALIKE)
		run->again_depth = last->depth + 1;
	cpu_end_because(cpu, CUT,
			"a loop that is no wait goes round more often than the limit of %d", limit);
}

static struct visit *record_visit(struct run *run, struct loop *loop)
{
	const struct cpu *cpu = &run->cpu;
	struct arena *scratch = &run->scratch;
	struct visit *visit = arena_alloc(scratch, sizeof(*visit));

	visit->loop = loop;
	visit->insn = cpu->insn;
	visit->context = cpu->context;
	visit->depth = run->depth;
	visit->event_count = cpu->event_count;
	visit->oldest = run->oldest;
	visit->decisions = cpu->decisions;
	visit->novelties = run->novelties;
	visit->guesses = run->guesses;
	visit->sleeps = run->sleeps;
	visit->changes = run->allocations + run->frees;
	visit->masked = cpu->masked;
	visit->open_section =
		cpu->is_only_one && cpu->masked > 0 && cpu->event_count &&
				run->deeds[cpu->event_count - 1].event.section == cpu->section ?
			cpu->section :
			0;
	visit->reservation = cpu->reservation;
	visit->waking = cpu->waking;
	visit->lanes_written = cpu->lanes_written;
	visit->lanes = arena_copy(scratch, cpu->lanes, cpu->lanes_written ? sizeof(cpu->lanes) : 0);
	visit->locals = arena_copy(scratch, cpu->locals, cpu->local_count * sizeof(*cpu->locals));
	visit->local_count = cpu->local_count;
	memcpy(visit->registers, cpu->registers, sizeof(cpu->registers));
	return visit;
}

static formula_t new_unknown(struct run *run, struct spot *spot, int size)
{
	*arena_push(&run->scratch, run->unknowns, run->unknown_count) = spot;
	return formula_unknown(FORMULA_INPUT, run->unknown_count - 1, size < 8 ? size : 8);
}

static void forget(struct run *run, struct spot *spot)
{
	struct cpu *cpu = &run->cpu;
	u64 address = spot->place + (spot->kind == ON_STACK ? stack_pointer(cpu) : 0);
	struct value unknown = { .formula = new_unknown(run, spot, spot->size) };

	if (spot->size > 8)
		unknown.high_formula = new_unknown(run, spot, spot->size - 8);
	if (spot->kind == IN_REGISTER) {
		unknown.bits = cpu->registers[spot->place].bits;
		cpu->registers[spot->place] = unknown;
	} else if (spot->kind == IN_LANE) {
		cpu->lanes[spot->place] = unknown;
		cpu->lanes_written |= (u128)1 << spot->place;
	} else if (run->program->main_entry || cpu_is_local(cpu, address)) {
		cpu_store_local(cpu, address, spot->size, unknown);
	}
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
			forget(run, spot);
}

/* Brent's way to find a cycle: the state to compare with is renewed at each power of two. */
void run_watch_for_stall(struct run *run)
{
	const struct cpu *cpu = &run->cpu;
	const struct visit *old = run->watched;
	int quiet = cpu->steps - run->quiet_since;

	if (old && old->insn == cpu->insn && old->context == cpu->context &&
	    compare(run, old, NULL, false) == ALIKE)
		end_in_cycle(run, old);
	if (!(quiet & (quiet - 1)))
		run->watched = record_visit(run, NULL);
}

void forest_blame(struct forest *forest, struct spot *spot)
{
	spot->matters = true;
	forest_restart(forest);
}

/* A forgotten value that the formula has in it, or NULL. Operands have lower numbers. */
static struct spot *forgotten_in(struct run *run, formula_t formula)
{
	bool *is_in = memset(arena_alloc(&run->scratch, formula + 1), 0, formula + 1);
	struct spot *first = NULL;

	for (is_in[formula] = true; formula; formula--) {
		const struct formula *parts = formula_get(formula);

		if (is_in[formula] && parts->kind == FORMULA_INPUT)
			first = run->unknowns[parts->number];
		for (int i = 0; is_in[formula] && i < ARRAY_SIZE(parts->operands); i++)
			is_in[parts->operands[i]] = true;
	}
	return first;
}

void run_fix(struct cpu *cpu, struct value value)
{
	struct run *run = run_of(cpu);
	struct spot *spot = forgotten_in(run, value.formula);

	spot = spot ? spot : forgotten_in(run, value.high_formula);
	if (spot)
		forest_blame(run->forest, spot);
	cpu_fault(
		cpu,
		"uses the value of a register that nothing has set; give it one under [registers]");
}

/* A condition on a register that the target leaves open goes either way, but the same each time. */
static bool choose_setting(struct run *run, formula_t condition)
{
	int holds = open_answer(condition, run->settings, run->setting_count);

	if (holds >= 0)
		return holds;
	if (run->setting_count == MAX_SETTINGS)
		run_fix(&run->cpu, (struct value){ .formula = condition });
	holds = run_ask(run, NODE_CHOICE, 2);
	run->settings[run->setting_count++] = (struct open_choice){ condition, holds };
	return holds;
}

bool run_holds(struct cpu *cpu, struct value value)
{
	struct run *run = run_of(cpu);
	struct spot *spot = forgotten_in(run, value.formula);

	if (!spot)
		return choose_setting(run, value.formula);
	if (run->open_guess_count == MAX_GUESSES)
		forest_blame(run->forest, run->open_guess);
	if (value.pick)
		run->suspect = spot;
	for (int i = 0; i < run->open_guess_count; i++)
		if (run->open_guesses[i] == cpu->insn)
			learn_loop(run, true);
	run->open_guesses[run->open_guess_count++] = cpu->insn;
	run->open_guess = run->open_guess ? run->open_guess : spot;
	run->guessed = run->guessed ? run->guessed : spot;
	run->guesses++;
	/* No real run need go this way. */
	cpu->covers = false;
	return run_ask(run, NODE_GUESS, 2);
}

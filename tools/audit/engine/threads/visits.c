// SPDX-License-Identifier: MIT
/* Records a thread's state, and compares it with one recorded earlier. */
#include <string.h>

#include "waits.h"

struct comparison {
	struct run *run;
	const struct visit *old;
	/* With no loop, everything matters. */
	struct loop *loop;
	bool learns;
	enum likeness likeness;
};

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

enum likeness compare_visit(struct run *run, const struct visit *old, struct loop *loop,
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

struct visit *record_visit(struct run *run, struct loop *loop)
{
	const struct cpu *cpu = &run->cpu;
	struct arena *scratch = &run->scratch;
	struct visit *visit = arena_alloc(scratch, sizeof(*visit));

	run->program->work += REG_COUNT + cpu->local_count + cpu->event_count;
	visit->loop = loop;
	visit->insn = cpu->insn;
	visit->context = cpu->context;
	visit->depth = run->depth;
	visit->event_count = cpu->event_count;
	visit->oldest = run->oldest;
	visit->decisions = cpu->decisions;
	visit->novelties = run->novelties;
	visit->guesses = run->guesses;
	visit->rounds = run->rounds;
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

// SPDX-License-Identifier: MIT
/*
 * The values that a loop forgets. At its head, each becomes an unknown. If the thread ever shows
 * that it needs one, that spot matters from then on, and the search starts again. So in the last
 * search no forgotten value has made a difference.
 *
 * A branch on an unknown is a guess, and goes both ways. That is how a delay loop is passed. It may
 * add executions that are not real, so a finding counts only if no thread has guessed.
 */
#include <string.h>

#include "waits.h"

static formula_t new_unknown(struct run *run, struct spot *spot, int size)
{
	*arena_push(&run->scratch, run->unknowns, run->unknown_count) = spot;
	return formula_unknown(FORMULA_INPUT, run->unknown_count - 1, size < 8 ? size : 8);
}

void forget_spot(struct run *run, struct spot *spot)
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

	run->program->work += formula;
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

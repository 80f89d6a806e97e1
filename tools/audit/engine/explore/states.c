// SPDX-License-Identifier: MIT
/* Collects the final states that the model allows. */
#include <string.h>

#include "states.h"
#include "witness.h"

#define MAX_STATES 65536

/* Rows of values, each kept once. */
struct table {
	struct state *rows;
	int count, width;
	/* A hash table of positions in rows, each plus one. */
	int *slots, slot_count;
};

struct collector {
	struct search search;
	struct outcome *outcome;
	u128 state[MAX_OUTPUTS];
	struct table states;
	/* The search can come to an execution with load buffering in several ways. These are
	 * hashes. */
	struct table buffered;
};

static int *find_slot(const struct table *table, const u128 *values)
{
	u64 hash = 0;

	for (int i = 0; i < table->width; i++)
		hash = hash_mix(hash, (u64)values[i]);
	for (u32 i = hash >> 32;; i++) {
		int *slot = &table->slots[i & (table->slot_count - 1)];

		if (!*slot ||
		    !memcmp(table->rows[*slot - 1].values, values, table->width * sizeof(u128)))
			return slot;
	}
}

static void resize_slots(struct arena *arena, struct table *table, int count)
{
	table->slot_count = count;
	table->slots = memset(arena_alloc(arena, count * sizeof(int)), 0, count * sizeof(int));
	for (int i = 0; i < table->count; i++)
		*find_slot(table, table->rows[i].values) = i + 1;
}

/* Returns how often it has now been added. */
static long add_row(struct arena *arena, struct table *table, const u128 *values)
{
	int *slot;

	if (2 * table->count >= table->slot_count)
		resize_slots(arena, table, 4 * table->slot_count);
	slot = find_slot(table, values);
	if (!*slot) {
		*arena_push(arena, table->rows, table->count) =
			(struct state){ arena_copy(arena, values, table->width * sizeof(u128)) };
		*slot = table->count;
	}
	return ++table->rows[*slot - 1].executions;
}

static void begin(struct search *s)
{
	struct collector *c = (struct collector *)s;

	c->states = (struct table){ .width = c->outcome->state_size };
	c->buffered = (struct table){ .width = 1 };
	resize_slots(s->program->arena, &c->states, 32);
	resize_slots(s->program->arena, &c->buffered, 4);
	c->outcome->cut.is_found = c->outcome->hang.is_found = false;
}

static void read_state(const struct search *s, u128 *state)
{
	const struct program *program = s->program;

	for (int t = 0; t < program->thread_count; t++) {
		memcpy(state, s->at[t]->outputs, s->at[t]->count * sizeof(u128));
		state += s->at[t]->count;
	}
	for (int i = 0; i < program->final_count; i++) {
		struct span final = program->variables[program->finals[i]].initial;

		for (int number = 0; number < program->cell_count; number++) {
			struct span cell = program->cells[number];

			cell.bits = value_from(s, last_write(&s->x.g, number), number);
			final.bits = image_overlay(program->image, final, cell);
		}
		state[i] = final.bits & wide_mask(final.size);
	}
}

static bool was_counted(struct collector *c)
{
	const struct search *s = &c->search;
	const struct graph *g = &s->x.g;
	u128 hash = 0;

	if (!set_any(s->hopeful))
		return false;
	for (int t = 0; t < s->program->thread_count; t++) {
		for (const struct node *node = s->at[t]; node; node = node->parent)
			hash = hash_mix((u64)hash, (u64)node->answer);
		for (int i = 0; i < g->threads[t].count; i++)
			hash = hash_mix((u64)hash, rank_of(g, event_of(g, t, i)));
	}
	return add_row(s->program->arena, &c->buffered, &hash) > 1;
}

static void record(struct collector *c, const struct finding *finding)
{
	struct search *s = &c->search;
	const struct outcome *outcome = c->outcome;
	u128 *state = c->state;
	bool is_dull;

	if (outcome->sought == SEEK_ENDS)
		read_state(s, state);
	if (outcome->wanted)
		is_dull = memcmp(state, outcome->wanted, outcome->state_size * sizeof(u128));
	else
		is_dull = !s->program->image->as_herd7 && *find_slot(&c->states, state);
	if (is_dull || !is_real(s, finding) || was_counted(c))
		return;
	if (c->states.count == MAX_STATES)
		refuse(0, "more final states than the limit of %d", MAX_STATES);
	add_row(s->program->arena, &c->states, state);
	if (outcome->wanted)
		print_threads(s, finding, outcome->witness);
	if (outcome->wanted || outcome->sought != SEEK_ENDS)
		search_stop(s);
}

static int line_of(const struct node *node)
{
	return node->insn ? node->insn->line : 0;
}

static void note(struct search *s, struct stopped *stopped, const struct finding *finding)
{
	int thread = finding->thread;

	if (!stopped->is_found && is_real(s, finding))
		*stopped = (struct stopped){ true, thread, line_of(s->at[thread]) };
}

static void report(struct search *s, const struct finding *finding)
{
	struct collector *c = (struct collector *)s;
	struct outcome *outcome = c->outcome;

	switch (finding->kind) {
	case FOUND_TOO_MANY_EVENTS:
		refuse(0, "more accesses than the limit of %d", MAX_EVENTS);
	case FOUND_FAULT:
		if (is_real(s, finding))
			refuse(line_of(s->at[finding->thread]), "%s",
			       s->at[finding->thread]->reason);
		break;
	case FOUND_CUT:
		note(s, &outcome->cut, finding);
		break;
	case FOUND_HANG:
		note(s, &outcome->hang, finding);
		if (outcome->sought == (finding->sleepers ? SEEK_SLEEPERS : SEEK_SPINNERS))
			record(c, finding);
		break;
	case FOUND_END:
		if (outcome->sought == SEEK_ENDS)
			record(c, finding);
	}
}

void find_states(struct program *program, struct habits *habits, struct outcome *outcome)
{
	static struct collector c;

	outcome->state_size = outcome->sought == SEEK_ENDS ? program_state_size(program) : 0;
	if (program_state_size(program) > MAX_OUTPUTS)
		refuse(0, "a final state has more values than the limit of %d", MAX_OUTPUTS);
	c.outcome = outcome;
	c.search.begin = begin;
	c.search.report = report;
	c.search.wants_sleepers = outcome->sought == SEEK_SLEEPERS;
	program->can_sleep |= c.search.wants_sleepers;
	search_run(&c.search, program, habits);
	outcome->states = c.states.rows;
	outcome->state_count = c.states.count;
}

// SPDX-License-Identifier: MIT
/* Growing a tree: the thread is run from its start, with the answers that lead to the new node. */
#include <string.h>

#include "program/steps.h"
#include "run.h"

#define MAX_PROGRAM_STEPS (4 << 20)
#define MAX_SETTLING_STEPS (64 << 20)
/* A thread that makes no event for this long is watched for a loop that never ends. */
#define QUIET_STEPS 2048

static struct run the_run;

/* Where a whole program's first thread stopped settling. */
static struct {
	char cpu[sizeof(struct cpu) - offsetof(struct cpu, calls)];
	int allocations;
} settled;

void run_restart(struct run *run)
{
	run->program->must_restart = true;
	cpu_end(&run->cpu, PAUSED);
}

const struct place_in_code *run_place(const struct run *run, struct arena *arena)
{
	const struct cpu *cpu = &run->cpu;
	int depth = cpu->insn ? cpu->call_depth + 1 : 0;
	struct place_in_code *place =
		arena_alloc(arena, sizeof(*place) + depth * sizeof(*place->at));

	place->depth = depth;
	for (int i = 0, call = cpu->call_depth; i < depth; i++, call--) {
		place->at[i].address = i ? cpu->calls[call].insn->address : cpu->insn->address;
		place->at[i].frame =
			call ? cpu->calls[call - 1].stack : stack_top(cpu->thread) - 512;
	}
	return place;
}

static struct node *add_node(struct run *run, enum node_kind kind, int count, size_t extra)
{
	u128 answer = run->depth == run->known ? run->answer : 0;
	struct node *node = forest_add(run->forest, run->nodes[run->depth], answer, extra);

	node->kind = kind;
	node->count = count;
	node->insn = run->cpu.insn;
	node->guessed = run->guessed;
	node->waking = run->cpu.waking;
	node->monitored = run->cpu.monitor_wakes && run->cpu.reservation.held ?
				  run->cpu.reservation.event :
				  -1;
	return run->nodes[++run->depth] = node;
}

/* Returns the node for what the thread does now, and sets *is_new if it had to be made. */
static struct node *next_node(struct run *run, enum node_kind kind, int count, bool *is_new)
{
	struct cpu *cpu = &run->cpu;
	size_t extra = kind <= NODE_STORE ? count * sizeof(struct event) : 0;

	*is_new = run->depth >= run->known;
	if (run->is_settling || (*is_new && run->is_retelling))
		cpu_end(cpu, PAUSED);
	if (!*is_new)
		return run->nodes[++run->depth];
	if (run->depth + 1 >= MAX_DEPTH)
		cpu_end_because(cpu, OVERFLOWED, "more choices in one thread than the limit of %d",
				MAX_DEPTH);
	return add_node(run, kind, count, extra);
}

static u128 answer_or_pause(struct run *run)
{
	run->answered = run->depth;
	if (run->depth < run->known)
		return run->nodes[run->depth + 1]->answer;
	if (run->depth == run->known && !run->is_retelling)
		return run->answer;
	cpu_end(&run->cpu, PAUSED);
}

static void make_access(struct run *run, enum node_kind kind, int first)
{
	struct cpu *cpu = &run->cpu;
	bool is_new;
	struct node *node = next_node(run, kind, cpu->event_count - first, &is_new);

	for (int i = first; i < cpu->event_count; i++) {
		run->deeds[i].node = node;
		if (!is_new)
			continue;
		node->events[i - first] = run->deeds[i].event;
		node->size += run->program->cells[run->deeds[i].event.cell].size;
	}
	node->address = run->program->cells[node->events->cell].address;
	run->program->is_mixed |= node->count > 1;
	run->quiet_since = cpu->steps;
	run->watched = NULL;
	if (!run->is_retelling)
		cpu->next_look =
			cpu->steps + (cpu->event_count - run->oldest > 48 ? 0 : QUIET_STEPS);
}

u128 run_ask_load(struct run *run, int first)
{
	make_access(run, NODE_LOAD, first);
	return answer_or_pause(run);
}

void run_tell_store(struct run *run, int first)
{
	/* The stores of a wait's last round are in no node. */
	if (!run->is_retelling || run->depth == run->known ||
	    run->nodes[run->depth + 1]->kind == NODE_STORE)
		make_access(run, NODE_STORE, first);
}

int run_ask(struct run *run, enum node_kind kind, int count)
{
	bool is_new;

	next_node(run, kind, count, &is_new);
	return (int)answer_or_pause(run);
}

static int choose(struct cpu *cpu, int count)
{
	return run_ask(run_of(cpu), NODE_CHOICE, count);
}

static void sleep_or_wake(struct cpu *cpu)
{
	struct run *run = run_of(cpu);
	/* With no event since, it could as well have stayed in the last WFE. */
	bool is_new = run->slept_at != cpu->event_count + 1;

	if (!run->program->can_sleep)
		return;
	run_note_reservation(run);
	run->sleeps++;
	run->slept_at = cpu->event_count + 1;
	if (is_new && run_ask(run, NODE_SLEEP, 2))
		cpu_end(cpu, ASLEEP);
}

static void look(struct cpu *cpu)
{
	struct run *run = run_of(cpu);
	int marks = cpu->insn->marks;

	if (run->is_settling && cpu->steps >= MAX_SETTLING_STEPS)
		cpu_end(cpu, PAUSED);
	if (!run->is_settling) {
		run_shift_masks(run);
		if (run->is_retelling)
			*arena_push(&run->scratch, run->path, run->path_length) = cpu->insn;
		if (marks & HEADS_LOOP)
			run_visit(run);
		if (cpu->steps - run->quiet_since >= QUIET_STEPS)
			run_watch_for_stall(run);
		else if (!run->is_retelling)
			cpu->next_look = run->quiet_since + QUIET_STEPS;
	}
	if (marks >> NATIVE_SHIFT && run->program->main_entry)
		run_native(run, (marks >> NATIVE_SHIFT) - 1);
}

static void output(struct cpu *cpu, struct value value)
{
	if (value.formula || value.high_formula)
		run_fix(cpu, value);
}

/* A call's loops are its own, though the call before may have run the same code. */
static void begin_step(struct cpu *cpu)
{
	struct run *run = run_of(cpu);

	run->visit_count = 0;
	run->call_start = cpu->event_count;
	run->watched = NULL;
	run_shift_masks(run);
}

static void run_whole_thread(struct run *run)
{
	struct cpu *cpu = &run->cpu;
	const struct arch *arch = cpu->image->arch;
	struct value pointer = constant(thread_pointer(cpu->thread));

	if (cpu->thread) {
		run_start(run);
	} else if (run->is_settling) {
		cpu_enter(cpu, run->program->main_entry, &pointer, 1);
		cpu->registers[arch->thread_pointer] = pointer;
	} else {
		memcpy(cpu->calls, settled.cpu, sizeof(settled.cpu));
		run->allocations = settled.allocations;
		cpu->steps = 0;
		cpu->next_look = run->is_retelling ? 0 : QUIET_STEPS;
		if (cpu->ending != RUNNING)
			return;
	}
	cpu_run(cpu);
	run_exit(run, cpu->registers[arch->result[0]]);
}

static struct run *prepare(struct forest *forest, struct node *last, u128 answer)
{
	static const struct world world = { run_load,
					    run_store,
					    run_store_exclusive,
					    run_holds,
					    run_fix,
					    choose,
					    run_predicts,
					    .returns = run_free_frame,
					    .sleep = sleep_or_wake,
					    .look = look };
	struct run *run = &the_run;

	program_prepare_cpu(forest->program, &run->cpu, &world, last->thread);
	if (forest->program->main_entry)
		run->cpu.max_steps = MAX_PROGRAM_STEPS;
	cpu_reset(&run->cpu);
	run->cpu.next_look = QUIET_STEPS;
	run->cpu.covers = true;
	run->forest = forest;
	run->program = forest->program;
	run->known = last->depth;
	run->answer = answer;
	run->is_settling = run->is_retelling = false;
	for (; last; last = last->parent)
		run->nodes[last->depth] = last;
	arena_reset(&run->scratch);
	formula_reset();
	memset(&run->depth, 0, sizeof(*run) - offsetof(struct run, depth));
	return run;
}

static void perform(struct run *run)
{
	static const struct observer observer = { NULL, output, run_last_seen, begin_step };
	struct program *program = run->program;

	if (setjmp(run->cpu.stop))
		return;
	if (program->main_entry)
		run_whole_thread(run);
	else
		run_steps(&run->cpu, &program->threads[run->cpu.thread], &observer);
}

static void add_end(struct run *run)
{
	const struct cpu *cpu = &run->cpu;
	enum ending ending = cpu->ending;
	size_t extra = ending == FINISHED ? cpu->output_count * sizeof(u128) : sizeof(cpu->fault);
	bool goes_round = ending == SPINNING || ending == MERGED;
	struct node *end;

	/* A guess that leads out of every loop was no part of a wait. */
	if (run->open_guess && !goes_round && ending != ASLEEP)
		forest_blame(run->forest, run->open_guess);
	if (goes_round && run->depth > run->known) {
		/* The stores of this round change nothing. */
		forest_drop_newest(run->forest, run->nodes[run->known]);
		run->depth = run->known;
	}
	end = add_node(run, NODE_END, cpu->output_count, extra);
	end->ending = ending;
	end->is_needless =
		goes_round || (ending == ABANDONED && run->known && end->depth == run->known + 1);
	end->again = ending == SPINNING || (ending == CUT && run->again_depth) ?
			     run->nodes[run->again_depth] :
			     NULL;
	memcpy(end->reason, ending == FINISHED ? (const void *)cpu->outputs : cpu->fault, extra);
}

struct node *forest_grow(struct forest *forest, struct node *parent, u128 answer)
{
	struct run *run = prepare(forest, parent, answer);

	perform(run);
	run_share_what_it_waits_for(run);
	program_spend(run->program, 4 * run->cpu.steps + 100);
	if (run->program->must_restart)
		forest_restart(forest);
	if (run->cpu.ending != PAUSED)
		add_end(run);
	return parent->child;
}

struct story forest_retell(struct forest *forest, struct node *node)
{
	struct run *run = prepare(forest, node, 0);

	run->is_retelling = true;
	run->cpu.next_look = 0;
	perform(run);
	return (struct story){ run->deeds,	 run->cpu.event_count,		run->path,
			       run->path_length, run_place(run, &run->scratch), run->cpu.lost_at };
}

void forest_settle(struct forest *forest)
{
	struct program *program = forest->program;
	struct run *run = prepare(forest, &forest->roots[0], 0);
	struct cpu *cpu = &run->cpu;

	run->is_settling = true;
	run->is_reliable = !program->main_entry;
	if (program->main_entry) {
		cpu->max_steps = MAX_SETTLING_STEPS + 1;
		cpu->next_look = MAX_SETTLING_STEPS;
		sharing_reset();
	} else if (program->thread_count != 1 || program->cell_count ||
		   program_state_size(program) > MAX_OUTPUTS) {
		refuse(0, "only a first thread can settle the memory");
	}
	perform(run);
	if (!program->main_entry) {
		program->threads[--program->thread_count] = (struct thread){ 0 };
		if (*cpu->fault)
			refuse(cpu->insn ? cpu->insn->line : 0, "%s", cpu->fault);
		return;
	}
	/* It was stopped before the instruction had done anything. */
	if (cpu->ending == PAUSED) {
		cpu->ending = RUNNING;
		cpu->next = cpu->insn;
	}
	memcpy(settled.cpu, cpu->calls, sizeof(settled.cpu));
	settled.allocations = run->allocations;
}

// SPDX-License-Identifier: MIT
/*
 * The search is depth first. One thread adds events to the graph until it ends or has to wait, and
 * then the first thread that can goes on. A load tries each write that is there, or its move waits
 * for one that is not; a store tries each place in coherence order. Nothing that has been explored
 * is remembered, so the memory is that of one execution.
 */
#include "program/memory.h"
#include "search.h"

/* Past this many, the threads' trees are grown afresh. */
#define MAX_NODES 250000
#define WORK_PER_ACCESS 40
#define WORK_PER_TICK (MAX_WORK / 4000)

/* A thread that is spawned waits from the first for the write that starts it. */
static void find_threads(struct search *s)
{
	for (int t = 0; t < s->program->thread_count; t++) {
		if (s->at[t])
			continue;
		s->at[t] = child_of(&s->forest, &s->forest.roots[t], 0);
		s->waiters[t] = t && s->program->main_entry ?
					(struct waiter){ 0, cells_of(s->at[t]) } :
					(struct waiter){ INITIAL };
	}
}

void search_others(struct search *s)
{
	find_threads(s);
	for (int t = 0; t < s->program->thread_count; t++) {
		if (can_move(s, t)) {
			search_from(s, s->at[t]);
			return;
		}
	}
	judge(s);
}

static bool search_choice(struct search *s, struct node *node)
{
	bool any = false, all = true;
	struct fork fork;

	enter_fork(s, &fork);
	for (int way = 0; way < node->count; way++) {
		struct node *child = child_of(&s->forest, node, way);
		bool works = !child->is_needless && claims(s, way) && search_from(s, child);

		any |= works;
		all &= works || child->ending == MERGED;
	}
	leave_fork(s);
	/* The real thread takes just one way from a guess, and that may be the one that spins. */
	return node->kind == NODE_GUESS ? any && all : any;
}

static bool search_sleep(struct search *s, struct node *node)
{
	struct node *wakes = child_of(&s->forest, node, 0);
	bool may_stay = s->wants_sleepers || !reduces(SLEEPS) || !sleeps_as_it_spins(wakes), works;
	struct fork fork;

	enter_fork(s, &fork);
	works = !wakes->is_needless && search_from(s, wakes);
	if (may_stay && claims(s, 1)) {
		struct node *stays = child_of(&s->forest, node, 1);

		if (!is_bound_to_wake(s, stays))
			search_from(s, stays);
	}
	leave_fork(s);
	return works;
}

static bool search_node(struct search *s, struct node *node)
{
	switch (node->kind) {
	case NODE_LOAD:
		return s->way.move ? search_load(s, node) : search_move(s, node);
	case NODE_STORE:
		return search_store(s, node);
	case NODE_SLEEP:
		return search_sleep(s, node);
	case NODE_END:
		search_others(s);
		return true;
	default:
		return search_choice(s, node);
	}
}

bool search_from(struct search *s, struct node *node)
{
	struct node *before = s->at[node->thread];
	struct way way = s->way;
	bool seeks_hang = way.move && way.move->seeks_hang, ends = way.move && ends_move(node);
	bool works = false;

	s->at[node->thread] = node;
	s->way.move = ends ? NULL : way.move;
	if (!seeks_hang && is_at_fault(s, node))
		judge(s);
	else if (seeks_hang && !ends && node->kind == NODE_LOAD)
		judge_halfway(s, node);
	else if (!node->is_needless && (!ends || (way.is_fresh && !seeks_hang)))
		works = search_node(s, node);
	s->way = way;
	s->at[node->thread] = before;
	return works;
}

static void tick(struct search *s)
{
	program_spend(s->program, 0);
	s->next_tick = s->program->work + WORK_PER_TICK;
	for (int t = 0; (s->forest.node_count > MAX_NODES || !reduces(TREES)) && t < MAX_THREADS;
	     t++)
		if (s->at[t])
			forest_prune(&s->forest, s->at[t]);
	if (s->tick)
		s->tick(s);
}

int search_add(struct search *s, struct node *node)
{
	int first = s->x.g.count;

	s->program->work += WORK_PER_ACCESS + 4 * first;
	if (s->program->work >= s->next_tick || !reduces(TREES))
		tick(s);
	if (first + node->count > MAX_EVENTS) {
		s->report(s, &(struct finding){ FOUND_TOO_MANY_EVENTS, node->thread, -1 });
		search_stop(s);
	}

	for (int i = 0; i < node->count; i++)
		s->nodes[first + i] = node;
	return graph_add_access(&s->x.g, node->thread, node->events, node->count);
}

void search_stop(struct search *s)
{
	longjmp(s->done, 1);
}

void search_run(struct search *s, struct program *program, struct habits *habits)
{
	s->program = program;
	s->x.model = program->model;
	s->next_tick = program->work + WORK_PER_TICK;
	if (setjmp(s->done))
		return;
	setjmp(s->forest.restart);
	forest_plant(&s->forest, program, habits);
	graph_reset(&s->x.g);
	s->x.g.halves_are_loose = program->model->halves_are_loose;
	s->x.g.reads_own_half = program->is_mixed_litmus;
	s->hopeful = s->unbound = s->frees = s->repeats = NO_EVENTS;
	s->fork = NULL;
	s->doubt = NULL;
	s->way.move = NULL;
	for (int t = 0; t < MAX_THREADS; t++)
		s->at[t] = NULL;
	if (s->begin)
		s->begin(s);
	search_others(s);
	if (s->doubt)
		forest_blame(&s->forest, s->doubt);
}

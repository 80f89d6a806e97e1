// SPDX-License-Identifier: MIT
/* What an execution shows, once no thread can go on. */
#include "program/memory.h"
#include "search.h"

/* A stack's bytes are lent anew, if their owner has had a word with the borrower since. */
static bool is_lent_again(const struct search *s, int freed, int access)
{
	const struct graph *g = &s->x.g;
	set_t since = same_thread(g, freed) & ~g->at[freed].po & ~g->reads & ~s->frees;

	if (owner_of(s->program->cells[g->at[freed].cell].address) == NO_THREAD)
		return false;
	if (g->at[access].thread == g->at[freed].thread ||
	    set_any((g->prefix[access] | set_of(access)) & s->hopeful))
		return true;
	for_each_event(write, since & g->prefix[access])
		if (s->nodes[write]->address != exit_cell(g->at[freed].thread))
			return true;
	return false;
}

/* An access that takes or overwrites what free() or a return has stored, or -1. */
static int access_after_free(const struct search *s)
{
	const struct graph *g = &s->x.g;

	for_each_event(freed, s->frees)
		for_each_event(later, g->cells[g->at[freed].cell].ranked & ~g->at[freed].earlier &
					      ~set_of(freed))
			if (!is_lent_again(s, freed, later))
				return later;
	return -1;
}

static bool ends_as(const struct node *node, enum ending ending)
{
	return node->kind == NODE_END && node->ending == ending;
}

/* On one CPU, what a thread has seen counts only once the others have left their sections. */
bool is_at_fault(const struct search *s, const struct node *node)
{
	if (!ends_as(node, FAILED) && !ends_as(node, MISUSED) && access_after_free(s) < 0)
		return false;
	return !set_any(s->unbound) && !s->program->model->has_sections;
}

bool is_real(struct search *s, const struct finding *finding)
{
	/* With mixed sizes, an access can close a cycle that does not pass through it. */
	if (s->program->is_mixed && !model_allows(for_model(s)))
		return false;
	for (int t = 0; t < s->program->thread_count; t++) {
		if (!s->at[t] || !s->at[t]->guessed)
			continue;
		/* The same hang may yet be found with no guess. With the count, it would only be
		 * cut. */
		if (finding->kind != FOUND_HANG)
			forest_blame(&s->forest, s->at[t]->guessed);
		s->doubt = s->at[t]->guessed;
		return false;
	}
	return true;
}

static int first_ending(const struct search *s, enum ending ending)
{
	for (int t = 0; t < s->program->thread_count; t++)
		if (s->at[t] && ends_as(s->at[t], ending))
			return t;
	return -1;
}

static bool is_waiting(const struct search *s, int t)
{
	bool is_unstarted = t && s->program->main_entry && !s->x.g.threads[t].count;

	return s->at[t] && s->at[t]->kind != NODE_END && !is_unstarted;
}

/* Returns false if some thread could go on, but waits for a write that has not come. */
static bool find_stuck(struct search *s, struct finding *finding)
{
	s->decides_spin = NULL;
	for (int t = s->program->thread_count; t-- > 0;) {
		struct node *node = s->at[t];

		if (is_waiting(s, t) ? !spins_for_ever(s, node) :
				       node && ends_as(node, ASLEEP) && is_bound_to_wake(s, node))
			return false;
		if (node && ends_as(node, ASLEEP))
			finding->sleepers |= 1U << t;
		else if (node && (is_waiting(s, t) || ends_as(node, STALLED)))
			finding->spinners |= 1U << t;
	}
	/* A count of rounds is needed only now that no other thread can end the wait. */
	if (s->decides_spin)
		forest_blame(&s->forest, s->decides_spin);
	return true;
}

/* The others have ended, or wait only to join; so nothing that the thread stores lets them on. */
static bool is_left_to_cycle(struct search *s, int thread)
{
	for (int t = 0; t < s->program->thread_count; t++) {
		struct node *node = s->at[t];

		if (t != thread && node && !ends_as(node, FINISHED) &&
		    (node->kind != NODE_LOAD || !is_thread_cell(node->address) ||
		     !spins_for_ever(s, node)))
			return false;
	}
	return cycles_for_ever(s, s->at[thread]);
}

static bool find(struct search *s, struct finding *finding)
{
	static const enum ending endings[] = { FAILED, MISUSED, FAULTED, OVERFLOWED, CUT };
	u32 stuck;

	finding->event = access_after_free(s);
	finding->thread = finding->event < 0 ? -1 : s->x.g.at[finding->event].thread;
	finding->kind = FOUND_FAULT;
	for (int i = 0; i < ARRAY_SIZE(endings) && finding->thread < 0; i++) {
		finding->thread = first_ending(s, endings[i]);
		finding->kind = endings[i] == CUT ? FOUND_CUT : FOUND_FAULT;
	}
	if (finding->thread >= 0 && finding->kind == FOUND_CUT &&
	    is_left_to_cycle(s, finding->thread)) {
		finding->kind = FOUND_HANG;
		finding->spinners = 1U << finding->thread;
		return true;
	}
	if (finding->thread >= 0)
		return !s->program->model->has_sections || find_stuck(s, finding);
	if (first_ending(s, ABANDONED) >= 0 || !find_stuck(s, finding))
		return false;
	stuck = finding->sleepers ? finding->sleepers : finding->spinners;
	finding->kind = stuck ? FOUND_HANG : FOUND_END;
	/* A whole program's first thread is most often just waiting to join the others. */
	if (stuck > 1 && s->program->main_entry)
		stuck &= ~1U;
	finding->thread = __builtin_ffs((int)stuck) - 1;
	return true;
}

/* A thread that waits may spin for ever at once, or after some loads that take older values. */
static void judge_from(struct search *s, int thread)
{
	struct finding finding = { 0 };
	struct way way = s->way;
	struct move move = { .since = INITIAL, .seeks_hang = true };

	while (thread < s->program->thread_count &&
	       (!is_waiting(s, thread) || !s->waiters[thread].may_stop_halfway))
		thread++;
	if (thread == s->program->thread_count) {
		if (find(s, &finding))
			s->report(s, &finding);
		return;
	}
	s->way = (struct way){ &move };
	judge_halfway(s, s->at[thread]);
	s->way = way;
}

void judge_halfway(struct search *s, struct node *node)
{
	if (spins_for_ever(s, node))
		judge_from(s, node->thread + 1);
	else
		search_load(s, node);
}

static bool has_stopped_short(const struct search *s)
{
	for (int t = 0; t < s->program->thread_count; t++)
		if (s->at[t] && s->at[t]->kind == NODE_END && s->at[t]->ending != FINISHED &&
		    s->at[t]->ending != ASLEEP && s->at[t]->ending != STALLED)
			return true;
	return access_after_free(s) >= 0;
}

void judge(struct search *s)
{
	if (!set_any(s->unbound))
		judge_from(s, has_stopped_short(s) ? s->program->thread_count : 0);
	if (s->rest)
		s->rest(s);
}

// SPDX-License-Identifier: MIT
/*
 * A move is a thread's loads up to its next store. No other thread can tell when they were made, so
 * a thread waits only before a move, and then makes it only if one of its loads takes a newer
 * store. So half a round of a wait is never left in the graph while the other threads are explored.
 */
#include "program/memory.h"
#include "search.h"

void note_store_tried(struct search *s, int write)
{
	const struct vertex *v = &s->x.g.at[write];
	struct tried *tried = &s->tried[v->cell % 64];

	if (tried->thread != v->thread)
		tried->by_another = tried->last;
	tried->thread = v->thread;
	tried->last = ++s->stores_tried;
}

/* Whether another thread has tried a store, since that time, to a cell that a load found wanting.
 */
static bool may_be_served(const struct search *s, const struct move *move, long began)
{
	for (u64 cells = move->wanting; cells; cells &= cells - 1) {
		const struct tried *tried = &s->tried[__builtin_ctzll(cells)];

		if ((tried->thread == move->node->thread ? tried->by_another : tried->last) > began)
			return true;
	}
	/* Another process may have seen it. */
	return move->wanting && move->fork.shared_as;
}

bool search_move(struct search *s, struct node *node)
{
	struct waiter *waiter = &s->waiters[node->thread], before = *waiter;
	struct move move = { .node = node, .since = before.since };
	long began = s->stores_tried;
	bool must_wait;

	enter_fork(s, &move.fork);
	s->way = (struct way){ &move };
	waiter->since = INITIAL;
	/* If the newest values lead nowhere, nothing has shown what the other threads will store.
	 */
	must_wait = !search_load(s, node);
	s->way.move = NULL;
	must_wait |= move.must_wait || may_be_served(s, &move, began) || !reduces(CONTESTS);
	if (must_wait && claims(s, 0)) {
		*waiter = (struct waiter){ s->x.g.count, move.fork.shared_as ? ~0ULL : move.watched,
					   move.wanting || move.fork.shared_as };
		search_others(s);
	}
	*waiter = before;
	leave_fork(s);
	return true;
}

void note_load_wanting(struct search *s, struct node *node)
{
	struct move *move = s->way.move;

	if (node == move->node || move->seeks_hang)
		return;
	move->wanting |= cells_of(node);
	move->must_wait = move->must_wait || spins_for_ever(s, node);
}

/* A join ends one too, or main() would join all its threads anew each time that one has ended. */
bool ends_move(const struct node *node)
{
	const struct node *parent = node->parent;

	if (node->kind == NODE_STORE || node->kind == NODE_END)
		return true;
	return node->kind == NODE_LOAD && parent->kind == NODE_LOAD &&
	       (is_thread_cell(parent->address) || !reduces(MOVES));
}

bool can_move(const struct search *s, int thread)
{
	const struct waiter *waiter = &s->waiters[thread];
	const struct graph *g = &s->x.g;

	if (s->at[thread]->kind == NODE_END || waiter->since == INITIAL)
		return s->at[thread]->kind != NODE_END;
	for (u64 cells = waiter->watched; cells; cells &= cells - 1)
		for (int cell = __builtin_ctzll(cells); cell < s->program->cell_count; cell += 64)
			if (set_last(g->cells[cell].ranked & ~g->reads) >= waiter->since)
				return true;
	return false;
}

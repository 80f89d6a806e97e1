// SPDX-License-Identifier: MIT
/* The nodes of the threads' trees. */
#include <stdlib.h>

#include "tree.h"

static void drop_all_but(struct forest *forest, struct node *parent, struct node *kept)
{
	for (struct node *child = parent->child, *next; child; child = next) {
		next = child->sibling;
		child->sibling = NULL;
		if (child == kept)
			continue;
		drop_all_but(forest, child, NULL);
		free(child);
		forest->node_count--;
	}
	parent->child = kept;
}

void forest_drop_newest(struct forest *forest, struct node *parent)
{
	struct node *older = parent->child->sibling;

	parent->child->sibling = NULL;
	drop_all_but(forest, parent, NULL);
	parent->child = older;
}

void forest_prune(struct forest *forest, struct node *kept)
{
	for (struct node *below = NULL; kept; below = kept, kept = kept->parent)
		drop_all_but(forest, kept, below);
}

void forest_plant(struct forest *forest, struct program *program, struct habits *habits)
{
	forest->program = program;
	forest->habits = habits;
	for (int t = 0; t < MAX_THREADS; t++) {
		drop_all_but(forest, &forest->roots[t], NULL);
		forest->roots[t].thread = t;
	}
	if (program->must_restart)
		program_refill_cells(program);
	program->must_restart = false;
}

struct node *forest_add(struct forest *forest, struct node *parent, u128 answer, size_t extra)
{
	struct node *node = malloc(sizeof(*node) + extra);

	if (!node)
		refuse(0, "out of memory");
	*node = (struct node){ answer,
			       parent,
			       NULL,
			       parent->child,
			       .thread = parent->thread,
			       .depth = parent->depth + 1,
			       .guessed = parent->guessed };
	parent->child = node;
	forest->node_count++;
	return node;
}

void forest_restart(struct forest *forest)
{
	longjmp(forest->restart, 1);
}

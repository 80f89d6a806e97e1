// SPDX-License-Identifier: MIT
/* Putting a graph to its model. */
#include "model.h"

const struct model *model_named(struct word name)
{
	static const struct model *const models[] = { &model_armv8, &model_armv7, &model_power,
						      &model_tso,   &model_rvwmo, &model_one_cpu };

	for (int i = 0; i < ARRAY_SIZE(models); i++)
		if (word_is(name, models[i]->name))
			return models[i];
	return NULL;
}

void model_relate(struct execution *x, int first)
{
	struct graph *g = &x->g;

	graph_find_prefix(g, first);
	for (int e = first; e < g->count; e++) {
		x->order[e] = x->model->order(x, e);
		/* Where a read can take what is ordered after its own write, only values have
		 * causes. */
		x->causes[e] =
			set_closure(g->halves_are_loose ? depends(g, e, DEP_PICK) | rf(g, e) :
							  x->order[e] | rfe(g, e),
				    x->causes);
	}
}

void model_relate_again(struct execution *x, int read)
{
	const struct vertex *v = &x->g.at[read];

	for (int i = v->index; i < x->g.threads[v->thread].count; i++) {
		int e = event_of(&x->g, v->thread, i);

		x->order[e] = x->model->order(x, e);
	}
}

static bool is_whole(const struct execution *x, int first)
{
	return !set_has(x->g.wide, first) ||
	       (x->model->tears ? is_unblended(&x->g, first) : is_untorn(&x->g, first));
}

bool model_allows_access(const struct execution *x, int first)
{
	const struct graph *g = &x->g;
	bool precedes_any = x->model->has_sections;

	if (!reduces(SHORTCUTS))
		return model_allows(x);
	if (!is_whole(x, first))
		return false;
	/* An access that comes before nothing closes no cycle. */
	for (int e = first; e < g->count; e++)
		precedes_any |= (is_write(g, e) || g->at[e].source != UNBOUND) &&
				rank_of(g, e) < g->cells[g->at[e].cell].count;
	for (int e = first; precedes_any && e < g->count; e++)
		if (!x->model->allows(x, e))
			return false;
	return true;
}

bool model_allows(const struct execution *x)
{
	for (int e = 0; e < x->g.count; e++)
		if (!is_whole(x, e) || !x->model->allows(x, e))
			return false;
	return true;
}

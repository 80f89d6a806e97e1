// SPDX-License-Identifier: MIT
/* One CPU: an interrupt can switch threads between any two instructions, unless it is masked. */
#include "model.h"

static set_t program_order(struct execution *x, int e)
{
	return x->g.at[e].po;
}

static set_t section_of(const struct graph *g, int e)
{
	set_t section = NO_EVENTS;

	for_each_event(other, same_thread(g, e))
		if (g->at[other].event->section == g->at[e].event->section)
			section |= set_of(other);
	return section;
}

/* What comes before one event of a section comes before all of it. */
static set_t before_section(const struct execution *x, int e)
{
	set_t section = section_of(&x->g, e);

	return (x->order[e] | before_any(x, observed_by, section)) & ~section;
}

static bool allows(const struct execution *x, int e)
{
	set_t section = section_of(&x->g, e);
	bool sections_take_turns =
		!set_any(reach_back(x, before_section, before_section(x, e), section) & section);

	return sections_take_turns;
}

const struct model model_one_cpu = {
	"one-CPU",	     "one_cpu", program_order, allows, ACQUIRE | ACQUIRE_PC | RELEASE,
	.has_sections = true
};

// SPDX-License-Identifier: MIT
/*
 * The first search follows a loop that is no wait only a little way, and makes an event of each
 * access to a global or the heap. If that was not enough, later ones go further and are thrifty.
 */
#include <stdlib.h>
#include <string.h>

#include "program/memory.h"
#include "verify.h"
#include "witness.h"

#define FIRST_ROUNDS 2
#define MAX_ROUNDS 128
/* A loop may have no bound, so a search that follows one further gets only so much work. */
#define DEEPER_WORK 2000000000L
#define DEEPER_FACTOR 8

#define NO_PLACE "\"cpu\":-1,\"calls\":[],\"heap\":[],\"threads\":[]"

static void print_verdict(const char *verdict, const char *fault, const char *reason, FILE *out)
{
	fprintf(out, "\"verdict\":\"%s\",\"fault\":\"%s\",\"reason\":\"", verdict, fault);
	for (const char *c = reason; *c; c++)
		fputc(*c < ' ' || *c > '~' || *c == '"' || *c == '\\' ? ' ' : *c, out);
	fputs("\",", out);
}

static enum news describe(struct search *s, const struct finding *finding, FILE *out)
{
	const struct node *node = s->at[finding->thread];
	const char *fault = "", *reason = node->reason;
	enum news news = finding->kind == FOUND_CUT ? NEWS_CUT : NEWS_VERDICT;
	char limit[80];

	if (finding->kind == FOUND_TOO_MANY_EVENTS) {
		snprintf(limit, sizeof(limit),
			 "more shared accesses in one execution than the limit of %d", MAX_EVENTS);
		reason = limit;
		news = NEWS_OVERFLOW;
	} else if (finding->kind == FOUND_HANG) {
		fault = "hang";
		reason = finding->sleepers ? "sleeps in WFE for ever" : "spins for ever";
	} else if (finding->event >= 0) {
		fault = "memory";
		reason = s->x.g.at[finding->event].flags & FREES ?
				 "frees a block that has been freed" :
				 "uses a block that has been freed";
		if (owner_of(s->nodes[finding->event]->address) != NO_THREAD)
			reason = "uses a local variable of a function that has returned";
	} else if (node->ending == FAILED || node->ending == MISUSED) {
		fault = node->ending == FAILED ? "assertion" : "memory";
	} else if (node->ending == OVERFLOWED) {
		news = NEWS_OVERFLOW;
	}
	print_verdict(*fault ? "broken" : "unchecked", fault, reason, out);
	print_whereabouts(s, finding, out);
	fputs(",\"threads\":", out);
	if (*fault)
		print_threads(s, finding, out);
	else
		fputs("[]", out);
	return news;
}

/* With no finding, the search has been refused. */
static void report(struct search *s, const struct finding *finding)
{
	static char *text;
	static size_t length;
	static FILE *out;
	enum news news = NEWS_VERDICT;

	if (finding && finding->kind == FOUND_END) {
		team_count_execution();
		return;
	}
	if (finding && finding->kind != FOUND_TOO_MANY_EVENTS &&
	    ((finding->kind == FOUND_CUT && team_has(NEWS_CUT)) || !is_real(s, finding)))
		return;
	out = out ? out : open_memstream(&text, &length);
	if (!out)
		abort();
	rewind(out);
	if (finding) {
		news = describe(s, finding, out);
	} else {
		print_verdict("unchecked", "", refusal.message, out);
		fprintf(out, "\"cpu\":-1,\"calls\":[%.0d],\"heap\":[],\"threads\":[]",
			refusal.line);
	}
	fputc('\0', out);
	fflush(out);
	if (news == NEWS_VERDICT)
		team_count_execution();
	team_tell(s, news, text);
}

static void become_thrifty(struct program *program)
{
	program->is_thrifty = true;
	program->cell_count = 0;
	for (int i = 0; i < program->object_count; i++)
		program->objects[i].freers = 0;
}

void verify(struct program *program, struct habits *habits, struct team_job job, int rounds,
	    FILE *out)
{
	static struct search search;
	struct team_result result, cut = { NO_NEWS };

	search.report = report;
	program->can_sleep = !program->model->has_sections;
	program->max_retries = rounds ? rounds : FIRST_ROUNDS;
	program->is_thrifty = !reduces(PLAINNESS);
	program_add_thread(program, 0);
	forest_plant(&search.forest, program, habits);
	forest_settle(&search.forest);
	for (;; become_thrifty(program)) {
		result = team_search(&search, program, habits, &job);
		if (result.news == NEWS_OVERFLOW && !program->is_thrifty)
			continue;
		if (result.news != NEWS_CUT || rounds || program->max_retries >= MAX_ROUNDS)
			break;
		cut = result;
		cut.text = arena_copy(program->arena, result.text, strlen(result.text) + 1);
		job.budget = job.budget ? job.budget : DEEPER_WORK + DEEPER_FACTOR * result.work;
		program->max_retries *= 4;
	}
	if (cut.news && (result.news == NEWS_OVER_BUDGET || result.news == NEWS_OVERFLOW))
		result = cut;
	fprintf(out, "{\"executions\":%ld,\"timed_out\":%s,\"only_cut\":%s,", result.executions,
		result.news == NEWS_TIME_UP ? "true" : "false",
		result.news == NEWS_CUT ? "true" : "false");
	if (result.news == NEWS_TIME_UP)
		print_verdict("unchecked", "", "the time ran out", out);
	else if (result.news == NO_NEWS && !result.executions)
		print_verdict("unchecked", "", "an assumption fails in every execution", out);
	else if (result.news == NO_NEWS)
		print_verdict("ok", "", "", out);
	fprintf(out, "%s}\n",
		result.news == NO_NEWS || result.news == NEWS_TIME_UP ? NO_PLACE : result.text);
}

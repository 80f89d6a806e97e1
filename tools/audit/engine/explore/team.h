/* SPDX-License-Identifier: MIT */
/*
 * One search on several cores. A process that finds a core idle forks, and the two then share the
 * ways that are left from each fork above them. They need never wait for each other: whoever finds
 * that a load could have waited explores that way itself, unless the other has claimed it.
 */
#ifndef AUDIT_TEAM_H
#define AUDIT_TEAM_H

#include <stdio.h>

#include "search.h"

/* Each gives way to those after it. */
enum news {
	NO_NEWS,
	NEWS_CUT,
	/* The rest end the search. */
	NEWS_OVER_BUDGET,
	NEWS_TIME_UP,
	NEWS_OVERFLOW,
	NEWS_VERDICT,
};

struct team_job {
	int cores;
	/* Each is 0 for none. The deadline is by team_clock(). */
	long deadline, budget;
	/* Gets a line with the number of executions now and then. */
	FILE *progress;
};

struct team_result {
	enum news news;
	/* What came with the news. It holds until the next search. */
	const char *text;
	long executions, work;
};

/* In milliseconds. */
long team_clock(void);
struct team_result team_search(struct search *s, struct program *program, struct habits *habits,
			       const struct team_job *job);

/* For the search's report(). */
void team_count_execution(void);
bool team_has(enum news news);
void team_tell(struct search *s, enum news news, const char *text);

#endif /* AUDIT_TEAM_H */

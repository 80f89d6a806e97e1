/* SPDX-License-Identifier: MIT */
/* Whether a whole program can fail an assertion, misuse memory or hang. */
#ifndef AUDIT_VERIFY_H
#define AUDIT_VERIFY_H

#include "team.h"

/*
 * Prints one line of JSON: "verdict", "fault", "reason", "executions", "timed_out", "only_cut" (all
 * that kept it from ok is a loop that was cut short), and the members of witness.h. Unless rounds
 * is 0, a loop that is no wait is followed that far and no further.
 */
void verify(struct program *program, struct habits *habits, struct team_job job, int rounds,
	    FILE *out);

#endif /* AUDIT_VERIFY_H */

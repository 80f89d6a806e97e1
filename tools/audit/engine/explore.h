/* SPDX-License-Identifier: MIT */
/* Finding each thread's traces. */
#ifndef AUDIT_EXPLORE_H
#define AUDIT_EXPLORE_H

#include "program.h"

void explore_threads(struct program *program);

#endif /* AUDIT_EXPLORE_H */

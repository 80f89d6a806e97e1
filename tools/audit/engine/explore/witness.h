/* SPDX-License-Identifier: MIT */
/* An execution as JSON, for the driver to put into words. */
#ifndef AUDIT_WITNESS_H
#define AUDIT_WITNESS_H

#include <stdio.h>

#include "search.h"

void print_hex(u128 value, FILE *out);
/* A list, with an object for each thread. */
void print_threads(struct search *s, const struct finding *finding, FILE *out);
/* Members that say where a whole program's finding is, and what is on its heap. */
void print_whereabouts(struct search *s, const struct finding *finding, FILE *out);

#endif /* AUDIT_WITNESS_H */

/* SPDX-License-Identifier: MIT */
/* An execution, written out for the driver. */
#ifndef AUDIT_WITNESS_H
#define AUDIT_WITNESS_H

#include <stdio.h>

#include "search.h"

void print_hex(u128 value, FILE *out);
void print_witness(const struct program *program, const struct outcome *outcome, FILE *out);

#endif /* AUDIT_WITNESS_H */

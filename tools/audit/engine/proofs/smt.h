/* SPDX-License-Identifier: MIT */
/* Formulas as SMT-LIB, inside JSON strings. Each is a vector of 64 bits. */
#ifndef AUDIT_SMT_H
#define AUDIT_SMT_H

#include <stdio.h>

#include "decode/formula.h"

/* Names go by first use, so that code which differs only in its barriers prints the same. */
struct smt {
	FILE *out;
	int count;
	u16 names[MAX_FORMULAS];
	formula_t named[MAX_FORMULAS];
};

void smt_start(struct smt *smt, FILE *out);
void smt_print_name(struct smt *smt, formula_t formula);
/* Prints the claim that the formula is not zero. */
void smt_print_claim(struct smt *smt, formula_t formula);
/* Of all that were named: "unknowns", each with its bits, and "formulas", from f1 on. */
void smt_print_definitions(struct smt *smt);

#endif /* AUDIT_SMT_H */

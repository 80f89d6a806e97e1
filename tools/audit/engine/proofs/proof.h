/* SPDX-License-Identifier: MIT */
/*
 * Runs one thread on formulas, down each of its paths, for a solver to judge.
 *
 * The watched bytes hold an object, and other CPUs may change them between any two instructions.
 * Each access therefore starts a moment, at which they hold a new unknown. A load and a store share
 * a moment only if they are one instruction, an exclusive pair, or made with interrupts masked.
 */
#ifndef AUDIT_PROOF_H
#define AUDIT_PROOF_H

#include <stdio.h>

#include "program/program.h"

#define MAX_PATHS 512
#define MAX_PROOF_STEPS 400000

/*
 * Prints one line of JSON: "paths", and the definitions that smt.h describes. A path has "when",
 * the claims under which it is taken; "fixed", under which its addresses are as they were taken to
 * be; "moments", each the watched bytes before and after; "outputs"; and perhaps a "fault". Each
 * value is two formulas, the low half first. "cut" says that a loop had not come to repeat
 * itself after the program's max_retries, and "too_many" that paths are left out. With alone, no
 * other CPU changes the bytes.
 */
void proof_print_paths(struct program *program, u64 watched, int size, bool alone, FILE *out);

/*
 * Lists where the thread can go, whatever its unknowns are and other CPUs do to the watched bytes:
 * +A if it can jump from A, and -A if it can go on. It is "unsure" if that may not be all.
 */
void proof_print_ways(struct program *program, u64 watched, int size, FILE *out);

#endif /* AUDIT_PROOF_H */

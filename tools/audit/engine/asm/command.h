/* SPDX-License-Identifier: MIT */
/* The command by which the driver has an asm statement judged. */
#ifndef AUDIT_CONSTRAINT_COMMAND_H
#define AUDIT_CONSTRAINT_COMMAND_H

#include <stdio.h>

#include "program/program.h"
#include "base/scanner.h"

/* text is what follows "asm". */
void judge_asm(struct image *image, struct scanner *text, FILE *answers);

#endif /* AUDIT_CONSTRAINT_COMMAND_H */

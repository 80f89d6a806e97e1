/* SPDX-License-Identifier: MIT */
/* The commands by which the driver has compiled code run. */
#ifndef AUDIT_SCRIPT_H
#define AUDIT_SCRIPT_H

#include <stdio.h>

/* Answers on out, but only at each "flush", so that neither side blocks the other. */
void script_serve(FILE *in, FILE *out);

#endif /* AUDIT_SCRIPT_H */

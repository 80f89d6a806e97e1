/* SPDX-License-Identifier: MIT */
/* The states in which a proof has met its loops, so that it knows when a retry brings nothing new.
 */
#ifndef AUDIT_STATES_H
#define AUDIT_STATES_H

#include "decode/cpu.h"

void states_reset(void);
/*
 * Whether the thread has come here by another way with the same registers and stack, having just
 * learnt the same, but for the names of the values that it found. If not, it remembers this way.
 */
bool states_met_before(const struct cpu *cpu, const formula_t *known, int known_count);

#endif /* AUDIT_STATES_H */

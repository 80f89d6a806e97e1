/* SPDX-License-Identifier: MIT */
/* The framework that POWER and ARMv7 share. */
#ifndef AUDIT_HERDING_H
#define AUDIT_HERDING_H

#include "model.h"

/* The event's row of order, given what fences put before it and what must commit before it. */
set_t herding_order(struct execution *x, int e, set_t strong, set_t light, set_t commit_order);
bool herding_allows(const struct execution *x, int e);

#endif /* AUDIT_HERDING_H */

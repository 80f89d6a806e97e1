/* SPDX-License-Identifier: MIT */
/* The frame that the POWER and ARMv7 models share. */
#ifndef AUDIT_HERDING_H
#define AUDIT_HERDING_H

#include "model.h"

/* commit_order is what the architecture adds to the order in which accesses commit. */
bool herding_allows(const struct execution *x, rel_t strong, rel_t light, rel_t commit_order);

#endif /* AUDIT_HERDING_H */

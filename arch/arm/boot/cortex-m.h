/* SPDX-License-Identifier: MIT */
/* What passes between a Cortex-M's code and its board's. */
#ifndef ARM_BOOT_CORTEX_M_H
#define ARM_BOOT_CORTEX_M_H

#include "board.h"

/* Ticks once in so many cycles of the CPU's clock. */
void start_systick(u32 cycles);

/* The board supplies this, since only some CPUs record a fault's cause. */
void report_exception(u32 pc);

#endif /* ARM_BOOT_CORTEX_M_H */

/* SPDX-License-Identifier: MIT */
/* What passes between an Arm CPU's code, 32- or 64-bit, and its platform's. */
#ifndef ARM_BOOT_PLATFORM_H
#define ARM_BOOT_PLATFORM_H

#include "board.h"

/* The platform starts this CPU's tick, and serves its IRQ. */
void start_ticking(void);
void handle_interrupt(void);

/* From ARMv7 on, the CPU supplies these. The timer is the virtual one, set for one tick. */
void secondary_entry(void);
void set_generic_timer(void);
long psci_call(unsigned long function, unsigned long first, unsigned long second,
	       unsigned long third);

#define PL011_FLAGS 0x18
#define PL011_TRANSMITTER_FULL (1 << 5)

static inline void pl011_put_char(unsigned long base, char c)
{
	while (*device_register(base + PL011_FLAGS) & PL011_TRANSMITTER_FULL)
		;
	*device_register(base) = c;
}

#endif /* ARM_BOOT_PLATFORM_H */

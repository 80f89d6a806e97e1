// SPDX-License-Identifier: MIT
/* What every Cortex-M has: SysTick, PRIMASK and a reset. */

#include "cortex-m.h"

#define SYST_CSR device_register(0xe000e010)
#define SYST_RVR device_register(0xe000e014)
#define SYST_CVR device_register(0xe000e018)
/* Enabled, interrupting, on the CPU's clock. */
#define SYSTICK_RUN 7

#define AIRCR device_register(0xe000ed0c)
#define RESET_NOW 0x05fa0004

void start_systick(u32 cycles)
{
	*SYST_RVR = cycles - 1;
	*SYST_CVR = 0;
	*SYST_CSR = SYSTICK_RUN;
}

void board_unmask_interrupts(void)
{
	board_irq_restore(0);
}

unsigned long board_irq_save(void)
{
	unsigned long masked;

	__asm__ volatile("mrs %0, primask; cpsid i" : "=r"(masked) : : "memory");
	return masked;
}

void board_irq_restore(unsigned long flags)
{
	__asm__ volatile("msr primask, %0" : : "r"(flags) : "memory");
}

void board_idle(void)
{
	__asm__ volatile("wfi" : : : "memory");
}

/* The boards have no power switch. A reset ends an emulator that was told not to reboot. */
void board_power_off(void)
{
	*AIRCR = RESET_NOW;
}

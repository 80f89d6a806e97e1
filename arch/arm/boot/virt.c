// SPDX-License-Identifier: MIT
/* QEMU's virt platform, for arm and arm64: a PL011, a GICv2 and PSCI. */

#include "platform.h"

#define UART 0x09000000
#define GIC_DISTRIBUTOR 0x08000000
#define GIC_CPU 0x08010000
#define TIMER_INTERRUPT 27

#define GICD_CTLR device_register(GIC_DISTRIBUTOR)
#define GICD_ISENABLER device_register(GIC_DISTRIBUTOR + 0x100)
#define GICC_CTLR device_register(GIC_CPU)
#define GICC_PMR device_register(GIC_CPU + 0x04)
#define GICC_IAR device_register(GIC_CPU + 0x0c)
#define GICC_EOIR device_register(GIC_CPU + 0x10)

#define PSCI_CPU_ON (sizeof(long) == 8 ? 0xc4000003 : 0x84000003)
#define PSCI_SYSTEM_OFF 0x84000008

void put_char(char c)
{
	pl011_put_char(UART, c);
}

void start_ticking(void)
{
	*GICD_CTLR = 1;
	*GICD_ISENABLER = 1 << TIMER_INTERRUPT;
	*GICC_PMR = 0xff;
	*GICC_CTLR = 1;
	set_generic_timer();
}

void handle_interrupt(void)
{
	/* Only the timer is enabled, so any other number is a spurious interrupt. */
	if (*GICC_IAR != TIMER_INTERRUPT)
		return;
	kernel_tick();
	set_generic_timer();
	*GICC_EOIR = TIMER_INTERRUPT;
}

bool board_start_cpu(unsigned int cpu, void *stack_top)
{
	return !psci_call(PSCI_CPU_ON, cpu, (unsigned long)secondary_entry,
			  (unsigned long)stack_top);
}

void board_power_off(void)
{
	psci_call(PSCI_SYSTEM_OFF, 0, 0, 0);
}

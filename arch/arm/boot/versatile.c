// SPDX-License-Identifier: MIT
/* The Versatile/PB platform: a PL011, a PL190 interrupt controller and an SP804 timer. */

#include "platform.h"

#define UART 0x101f1000
#define VIC_ENABLE device_register(0x10140010)
#define TIMER_INTERRUPT 4

#define TIMER_LOAD device_register(0x101e2000)
#define TIMER_CONTROL device_register(0x101e2008)
#define TIMER_CLEAR device_register(0x101e200c)
#define TIMER_HZ 1000000
/* Enabled, periodic, interrupting, 32 bits wide. */
#define TIMER_RUN (1 << 7 | 1 << 6 | 1 << 5 | 1 << 1)

#define SYSTEM_LOCK device_register(0x10000020)
#define SYSTEM_RESET device_register(0x10000040)
#define UNLOCK_KEY 0xa05f
#define RESET_NOW 0x105

void put_char(char c)
{
	pl011_put_char(UART, c);
}

void start_ticking(void)
{
	*TIMER_LOAD = TIMER_HZ / TICKS_PER_SECOND;
	*TIMER_CONTROL = TIMER_RUN;
	*VIC_ENABLE = 1 << TIMER_INTERRUPT;
}

void handle_interrupt(void)
{
	kernel_tick();
	*TIMER_CLEAR = 1;
}

/* The board has no power switch. A reset ends an emulator that was told not to reboot. */
void board_power_off(void)
{
	*SYSTEM_LOCK = UNLOCK_KEY;
	*SYSTEM_RESET = RESET_NOW;
}

// SPDX-License-Identifier: MIT
/* The micro:bit as QEMU has it: an nRF51's UART, and a Cortex-M0 with SysTick. */

#include <atomic/generated/config.h>

#include "cortex-m.h"

#define UART_START_TRANSMITTER device_register(0x40002008)
#define UART_SENT device_register(0x4000211c)
#define UART_ENABLE device_register(0x40002500)
#define UART_DATA device_register(0x4000251c)
#define UART_ENABLED 4
#define CPU_HZ 16000000

#ifdef CONFIG_KATOMIC_SMP
#error "no emulated board has two Cortex-M0s, so there is no image for CONFIG_KATOMIC_SMP"
#endif

void put_char(char c)
{
	*UART_SENT = 0;
	*UART_DATA = c;
	while (!*UART_SENT)
		;
}

const char *board_mode(void)
{
	return "Thread, Thumb";
}

void board_init(void)
{
	*UART_ENABLE = UART_ENABLED;
	*UART_START_TRANSMITTER = 1;
}

void board_init_cpu(void)
{
	start_systick(CPU_HZ / TICKS_PER_SECOND);
}

void report_exception(u32 pc)
{
	kernel_exception("hard fault", 0, pc, 0);
}

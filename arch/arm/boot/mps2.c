// SPDX-License-Identifier: MIT
/* The MPS2 board with the AN385 image: a Cortex-M3, and a CMSDK UART. */

#include "cortex-m.h"

#define UART_DATA device_register(0x40004000)
#define UART_STATE device_register(0x40004004)
#define UART_CONTROL device_register(0x40004008)
#define UART_DIVIDER device_register(0x40004010)
#define UART_TRANSMITTER_FULL 1
#define UART_TRANSMIT 1
#define CPU_HZ 25000000

#define CCR device_register(0xe000ed14)
#define ALIGN_HANDLER_STACK (1 << 9)
#define CFSR device_register(0xe000ed28)
#define BFAR device_register(0xe000ed38)
#define UNDEFINED_INSTRUCTION (1 << 16)
#define UNALIGNED (1 << 24)
#define BFAR_VALID (1 << 15)

void put_char(char c)
{
	while (*UART_STATE & UART_TRANSMITTER_FULL)
		;
	*UART_DATA = c;
}

const char *board_mode(void)
{
	return "Thread, Thumb-2";
}

void board_init(void)
{
	*UART_DIVIDER = CPU_HZ / 115200;
	*UART_CONTROL = UART_TRANSMIT;
}

void board_init_cpu(void)
{
	*CCR |= ALIGN_HANDLER_STACK;
	start_systick(CPU_HZ / TICKS_PER_SECOND);
}

/* No fault has a handler of its own, so each arrives as a HardFault. */
void report_exception(u32 pc)
{
	u32 status = *CFSR;

	if (status & BFAR_VALID)
		kernel_exception("data bus fault", status, pc, *BFAR);
	if (status & UNALIGNED)
		kernel_exception("alignment fault", status, pc, 0);
	kernel_exception(status & UNDEFINED_INSTRUCTION ? "undefined instruction" : "hard fault",
			 status, pc, 0);
}

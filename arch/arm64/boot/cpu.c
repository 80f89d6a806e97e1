// SPDX-License-Identifier: MIT
/* An AArch64 CPU's MMU, exceptions and timer, at EL1 or EL2. */

#include "../../arm/boot/platform.h"

#define read_register(name)                                      \
	({                                                       \
		unsigned long value;                             \
		__asm__ volatile("mrs %0, " name : "=r"(value)); \
		value;                                           \
	})
#define write_register(name, value) \
	__asm__ volatile("msr " name ", %0; isb" : : "r"((unsigned long)(value)) : "memory")

#define read_own(name) (at_el2() ? read_register(name "_el2") : read_register(name "_el1"))
#define write_own(name, value)                              \
	do {                                                \
		if (at_el2())                               \
			write_register(name "_el2", value); \
		else                                        \
			write_register(name "_el1", value); \
	} while (0)

#define MAIR_DEVICE_THEN_WRITE_BACK 0xff00
/* 32 address bits in 4 KiB granules; walks are write-back and inner shareable. */
#define TCR_4GIB (32 | 1 << 8 | 1 << 10 | 3 << 12)
#define TCR_EL1_NO_UPPER_HALF (1UL << 23 | 2UL << 30)
#define TCR_EL2_RESERVED (1UL << 23 | 1UL << 31)
#define SCTLR_MMU_AND_CACHES (1 << 0 | 1 << 2 | 1 << 12)
#define HCR_IRQ_TO_EL2 (1 << 4)

extern char vectors[], page_table[];

static bool at_el2(void)
{
	return read_register("CurrentEL") >> 2 == 2;
}

const char *board_mode(void)
{
	return at_el2() ? "EL2" : "EL1";
}

void board_init(void)
{
	/* The page table is static, and the firmware has set up the console. */
}

void board_init_cpu(void)
{
	write_own("vbar", vectors);
	write_own("mair", MAIR_DEVICE_THEN_WRITE_BACK);
	write_own("ttbr0", page_table);
	if (at_el2()) {
		write_register("hcr_el2", HCR_IRQ_TO_EL2);
		write_register("tcr_el2", TCR_4GIB | TCR_EL2_RESERVED);
		__asm__ volatile("tlbi alle2");
	} else {
		write_register("tcr_el1", TCR_4GIB | TCR_EL1_NO_UPPER_HALF);
		__asm__ volatile("tlbi vmalle1");
	}
	__asm__ volatile("ic iallu; dsb sy; isb" : : : "memory");
	write_own("sctlr", read_own("sctlr") | SCTLR_MMU_AND_CACHES);
	start_ticking();
}

void set_generic_timer(void)
{
	write_register("cntv_tval_el0", read_register("cntfrq_el0") / TICKS_PER_SECOND);
	write_register("cntv_ctl_el0", 1);
}

long psci_call(unsigned long function, unsigned long first, unsigned long second,
	       unsigned long third)
{
	register unsigned long x0 __asm__("x0") = function, x1 __asm__("x1") = first,
				  x2 __asm__("x2") = second, x3 __asm__("x3") = third;

	/* The firmware is one level up. */
	if (at_el2())
		__asm__ volatile("smc #0" : "+r"(x0), "+r"(x1), "+r"(x2), "+r"(x3) : : "memory");
	else
		__asm__ volatile("hvc #0" : "+r"(x0), "+r"(x1), "+r"(x2), "+r"(x3) : : "memory");
	return x0;
}

static const char *synchronous_cause(unsigned long syndrome)
{
	switch (syndrome >> 26 & 0x3f) {
	case 0x00:
		return "undefined instruction";
	case 0x21:
		return "instruction abort";
	case 0x25:
		return (syndrome & 0x3f) == 0x21 ? "alignment fault" : "data abort";
	case 0x3c:
		return "breakpoint";
	default:
		return "synchronous exception";
	}
}

void report_exception(unsigned int slot)
{
	unsigned long syndrome = read_own("esr");

	kernel_exception(slot % 4 ? "FIQ or SError" : synchronous_cause(syndrome), syndrome,
			 read_own("elr"), read_own("far"));
}

void board_unmask_interrupts(void)
{
	__asm__ volatile("msr daifclr, #2" : : : "memory");
}

unsigned long board_irq_save(void)
{
	unsigned long flags = read_register("daif");

	__asm__ volatile("msr daifset, #2" : : : "memory");
	return flags;
}

void board_irq_restore(unsigned long flags)
{
	__asm__ volatile("msr daif, %0" : : "r"(flags) : "memory");
}

void board_idle(void)
{
	__asm__ volatile("wfi" : : : "memory");
}

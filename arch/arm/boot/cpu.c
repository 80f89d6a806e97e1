// SPDX-License-Identifier: MIT
/* An AArch32 CPU's MMU, exceptions and timer. */

#include "platform.h"

#define read_register(name)                                              \
	({                                                               \
		u32 value;                                               \
		__asm__ volatile("mrc p15, 0, %0, " name : "=r"(value)); \
		value;                                                   \
	})
#define write_register(name, value) \
	__asm__ volatile("mcr p15, 0, %0, " name "\n" SYNCHRONISE : : "r"(value) : "memory")

#define SCTLR "c1, c0, 0"
#define TTBR0 "c2, c0, 0"
#define DACR "c3, c0, 0"
#define DFSR "c5, c0, 0"
#define DFAR "c6, c0, 0"
#define ICIALLU "c7, c5, 0"
#define TLBIALL "c8, c7, 0"
#define VBAR "c12, c0, 0"
#define CNTFRQ "c14, c0, 0"
#define CNTV_TVAL "c14, c3, 0"
#define CNTV_CTL "c14, c3, 1"

#define SCTLR_MMU_AND_CACHES (1 << 0 | 1 << 2 | 1 << 12)
#define DOMAIN0_CHECKED 1
#define PSR_THUMB (1 << 5)

/* Descriptors of 1 MiB sections, readable and writable. Bit 4 is XN from ARMv6 on. */
#define SECTION_SHIFT 20
#define SECTION (2 | 1 << 10)
#define DEVICE (SECTION | 1 << 4)
#define WRITE_BACK (1 << 2 | 1 << 3)
#if __ARM_ARCH >= 7
#define MEMORY (SECTION | WRITE_BACK | 1 << 12 /* write-allocate */ | 1 << 16 /* shareable */)
#define SYNCHRONISE "dsb; isb"
#else
#define MEMORY (SECTION | WRITE_BACK | 1 << 4)
#define SYNCHRONISE ""
#endif
/* Both platforms have their devices in between. */
#define DEVICES_START 0x08000000
#define DEVICES_END 0x10200000

enum vector {
	UNDEFINED = 1,
	SUPERVISOR_CALL,
	PREFETCH_ABORT,
	DATA_ABORT
};

static u32 page_table[4096] __attribute__((aligned(16384)));

const char *board_mode(void)
{
#ifdef __thumb__
	return "SVC, Thumb-2";
#else
	return "SVC, ARM";
#endif
}

void board_init(void)
{
	u32 image = (u32)image_start >> SECTION_SHIFT;

	for (u32 i = DEVICES_START >> SECTION_SHIFT; i < DEVICES_END >> SECTION_SHIFT; i++)
		page_table[i] = i << SECTION_SHIFT | DEVICE;
	page_table[image] = image << SECTION_SHIFT | MEMORY;
#if __ARM_ARCH < 7
	/* There is no VBAR, so the vectors must appear at address 0. */
	page_table[0] = page_table[image];
#endif
}

void board_init_cpu(void)
{
#if __ARM_ARCH >= 7
	write_register(VBAR, image_start);
#endif
	write_register(TTBR0, page_table);
	write_register(DACR, DOMAIN0_CHECKED);
	write_register(TLBIALL, 0);
	write_register(ICIALLU, 0);
	write_register(SCTLR, read_register(SCTLR) | SCTLR_MMU_AND_CACHES);
	start_ticking();
}

#if __ARM_ARCH >= 7
void set_generic_timer(void)
{
	write_register(CNTV_TVAL, read_register(CNTFRQ) / TICKS_PER_SECOND);
	write_register(CNTV_CTL, 1);
}
#endif

/* How far the link register is past the instruction depends on the exception. */
void report_exception(enum vector vector, u32 link, u32 psr)
{
	switch (vector) {
	case UNDEFINED:
		kernel_exception("undefined instruction", vector, link - (psr & PSR_THUMB ? 2 : 4),
				 0);
	case PREFETCH_ABORT:
		kernel_exception("prefetch abort", vector, link - 4, link - 4);
	case DATA_ABORT:
		kernel_exception("data abort", read_register(DFSR), link - 8, read_register(DFAR));
	default:
		kernel_exception("SVC or FIQ", vector, link, 0);
	}
}

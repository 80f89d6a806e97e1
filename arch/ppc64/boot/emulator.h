/* SPDX-License-Identifier: MIT */
/*
 * Included ahead of every test source, because QEMU 7.2 gets stqcx. wrong in two ways. With several
 * CPUs it stores, but reports that in the SO bit instead of EQ. With one, as in qemu-user, it never
 * stores.
 */
#ifndef __ASSEMBLER__

/* Follows each stqcx. with EQ |= SO. On a right CPU, SO is 0 unless code has asked for overflows.
 */
__asm__(".macro stqcx. source, base, index\n"
	".long 0x7c00016d | (\\source << 21) | (\\base << 16) | (\\index << 11)\n"
	"cror 2, 2, 3\n"
	".endm");

static inline _Bool stqcx_can_succeed(void)
{
	static unsigned long quadword[2] __attribute__((aligned(16)));
	unsigned long condition = 0;

	for (int tries = 0; tries < 100 && !(condition & 1 << 29); tries++)
		__asm__ volatile("lqarx 10, 0, %1\n"
				 "stqcx. 10, 0, %1\n"
				 "mfcr %0"
				 : "=r"(condition)
				 : "r"(quadword)
				 : "r10", "r11", "cr0", "memory");
	return condition & 1 << 29;
}

#define CAN_RUN_128_BITS stqcx_can_succeed()

#endif /* !__ASSEMBLER__ */

/* SPDX-License-Identifier: MIT */
/*
 * Included ahead of every test source. When CMPXCHG8B follows arithmetic in one translated block,
 * QEMU 7.2 can leave an operand in EFLAGS, which sets the trap flag or worse. A jump ahead of each
 * lock prefix starts a new block.
 */
#ifndef __ASSEMBLER__

__asm__(".macro lock instruction:vararg\n"
	".byte 0xeb, 0\n" /* JMP to the next byte, in a form that no assembler lengthens */
	".byte 0xf0\n" /* LOCK */
	"\\instruction\n"
	".endm");

#endif

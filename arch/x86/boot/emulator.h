/* SPDX-License-Identifier: MIT */
/*
 * Included ahead of every test source. When CMPXCHG8B follows arithmetic in one translated block,
 * QEMU 7.2 can leave an operand in EFLAGS, which sets the trap flag or worse. A jump ahead of each
 * lock prefix starts a new block.
 */
#ifndef __ASSEMBLER__

__asm__(".macro lock instruction:vararg\n"
	"jmp .+2\n"
	".byte 0xf0\n"
	"\\instruction\n"
	".endm");

#endif

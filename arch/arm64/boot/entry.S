/* SPDX-License-Identifier: MIT */
/* AArch64 entry points, at EL1 or EL2. */

#include "board.h"

	.section .text.entry, "ax"
	.globl	_start, secondary_entry
_start:
	ldr	x0, =stacks + STACK_SIZE
secondary_entry:			/* x0: the top of this CPU's stack */
	msr	daifset, #15
	msr	spsel, #1
	mov	sp, x0
	b	kernel_main

	.text
	.balign	2048
	.globl	vectors
vectors:
	.irp	slot, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15
	.balign	128
	.if	\slot == 5		/* IRQ, from this level */
	b	interrupt
	.else
	mov	x0, #\slot
	b	report_exception
	.endif
	.endr

	.macro	caller_saved, insn
	\insn	x0, x1, [sp]
	\insn	x2, x3, [sp, #16]
	\insn	x4, x5, [sp, #32]
	\insn	x6, x7, [sp, #48]
	\insn	x8, x9, [sp, #64]
	\insn	x10, x11, [sp, #80]
	\insn	x12, x13, [sp, #96]
	\insn	x14, x15, [sp, #112]
	\insn	x16, x17, [sp, #128]
	\insn	x18, x30, [sp, #144]
	.endm

interrupt:
	sub	sp, sp, #160
	caller_saved stp
	bl	handle_interrupt
	caller_saved ldp
	add	sp, sp, #160
	eret				/* clears the exclusive monitor too */

	.globl	board_exclusive_pair
board_exclusive_pair:
	ldxr	w5, [x0]
	cbz	w2, 2f
	ldr	w4, [x1]
1:	ldr	w3, [x1]
	cmp	w3, w4
	b.eq	1b
2:	stxr	w3, w5, [x0]
	eor	w0, w3, #1
	ret

/* Identity map in 1 GiB blocks: devices, then RAM. The attribute indices are those of cpu.c. */
#define BLOCK		(1 | 1 << 10)	/* valid and accessed */
#define NORMAL		(1 << 2 | 3 << 8)	/* index 1, inner shareable */
#define NEVER_EXECUTE	(3 << 53)

	.data
	.balign	64
	.globl	page_table
page_table:
	.quad	0x00000000 | BLOCK | NEVER_EXECUTE
	.quad	0x40000000 | BLOCK | NORMAL
	.quad	0, 0

/* SPDX-License-Identifier: MIT */
/* Entry points of a pseries guest, in either byte order. */

#include "board.h"

#define MSR_ME		0x1000
#define RED_ZONE	512
#define FRAME_HEADER	32
#define SLOT(n)		(FRAME_HEADER + 8 * (n))
#define FRAME_SIZE	(SLOT(18) + RED_ZONE)

	.abiversion 2

	.macro	function, name
	.globl	\name
	.type	\name, @function
\name:
	.endm

/* The whole image lies below 2 GiB. */
	.macro	load_address, register, address
	lis	\register, (\address)@h
	ori	\register, \register, (\address)@l
	.endm

	.macro	big_endian, word
	.byte	(\word >> 24) & 255, (\word >> 16) & 255, (\word >> 8) & 255, \word & 255
	.endm

/* The firmware starts each CPU big-endian, and perhaps in 32-bit mode. */
	.macro	set_mode
#ifdef __LITTLE_ENDIAN__
	big_endian 0x48000005		/* bl	 .+4 */
	big_endian 0x7d6802a6		/* mflr	 11 */
	big_endian 0x396b001c		/* addi	 11, 11, 28: just past the rfid */
	big_endian 0x7d7a03a6		/* mtsrr0 11 */
	big_endian 0x7d6000a6		/* mfmsr 11 */
	big_endian 0x616b0001		/* ori	 11, 11, 1: little-endian */
	big_endian 0x7d7b03a6		/* mtsrr1 11 */
	big_endian 0x4c000024		/* rfid */
#endif
	li	11, 1
	sldi	11, 11, 63		/* 64-bit mode */
	ori	11, 11, MSR_ME
	mtmsrd	11
	isync
	.endm

	.section .text.entry, "ax"
function _start
	set_mode
	load_address 3, stacks + STACK_SIZE
	b	1f
function secondary_entry		/* r3: the top of this CPU's stack */
	set_mode
1:	addi	1, 3, -FRAME_HEADER
	load_address 2, toc_pointer
	ld	2, 0(2)
	bl	kernel_main
	nop

	.balign	8
toc_pointer:
	.quad	.TOC.

/* The vectors branch to these two. They run untranslated, where the addresses are the same. */
function fault_entry
	mflr	3			/* tells the vector */
	addi	1, 1, -FRAME_SIZE
	bl	report_exception
	nop

	.macro	volatile_registers, insn
	.irp	n, 0, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12
	\insn	\n, SLOT(\n)(1)
	.endr
	.endm

function timer_entry
	stdu	1, -FRAME_SIZE(1)
	volatile_registers std
	mflr	3
	mfctr	4
	mfxer	5
	mfcr	6
	.irp	n, 3, 4, 5, 6
	std	\n, SLOT(\n + 10)(1)
	.endr
	bl	handle_interrupt
	nop
	/* The handler may have left a reservation, which rfid need not clear. This store does. */
	addi	3, 1, SLOT(17)
	stdcx.	3, 0, 3
	.irp	n, 3, 4, 5, 6
	ld	\n, SLOT(\n + 10)(1)
	.endr
	mtlr	3
	mtctr	4
	mtxer	5
	mtcr	6
	volatile_registers ld
	addi	1, 1, FRAME_SIZE
	rfid

function hypercall
	sc	1
	blr

function board_exclusive_pair
	lwarx	7, 0, 3
	cmpwi	5, 0
	beq	2f
	lwz	5, 0(4)
1:	lwz	6, 0(4)
	cmpw	6, 5
	beq	1b
2:	stwcx.	7, 0, 3
	li	3, 1
	beqlr
	li	3, 0
	blr

/* SPDX-License-Identifier: MIT */
/* A Cortex-M's vector table, and what C cannot say. The CPU itself saves the registers. */

#include "board.h"

	.syntax	unified
	.thumb

	.macro	function, name
	.globl	\name
	.type	\name, %function
	.thumb_func
\name:
	.endm

	.section .text.entry, "ax"
	.word	stacks + STACK_SIZE
	.word	_start
	.rept	13
	.word	fault
	.endr
	.word	kernel_tick		/* SysTick. Entry and return both clear the monitor. */

function _start
	cpsid	i
	bl	kernel_main

function fault
	ldr	r0, [sp, #24]		/* the saved PC */
	bl	report_exception

/* SPDX-License-Identifier: MIT */
/* Each CPU starts here at EL2, turns on its MMU and calls cpu_main(). */

#define STACK_SHIFT	14
/* Attribute 0 is Device, attribute 1 is write-back cacheable. */
#define MAIR		0xff00
/* 4 GiB of address space, with cacheable, inner shareable table walks. */
#define TCR		(1 << 31 | 1 << 23 | 3 << 12 | 1 << 10 | 1 << 8 | 32)
#define MMU_AND_CACHES	(1 << 0 | 1 << 2 | 1 << 12)

#define BLOCK		(1 | 1 << 6 | 1 << 10)
#define NORMAL_SHARED	(1 << 2 | 3 << 8)
#define NEVER_EXECUTE	(1 << 54)

	.text
	.globl	_start
_start:
	/* Atomic operations need cacheable, shareable memory, so this comes before any C. */
	ldr	x0, =MAIR
	msr	mair_el2, x0
	ldr	x0, =TCR
	msr	tcr_el2, x0
	ldr	x0, =page_table
	msr	ttbr0_el2, x0
	tlbi	alle2
	dsb	nsh
	isb
	mrs	x0, sctlr_el2
	ldr	x1, =MMU_AND_CACHES
	orr	x0, x0, x1
	msr	sctlr_el2, x0
	isb

	mrs	x0, mpidr_el1
	and	x0, x0, #0xff
	ldr	x1, =stacks + (1 << STACK_SHIFT)
	add	x1, x1, x0, lsl #STACK_SHIFT
	mov	sp, x1
	b	cpu_main

	.globl	psci
psci:
	smc	#0
	ret

	.data
	.balign	4096
page_table:
	.quad	0x00000000 | BLOCK | NEVER_EXECUTE
	.quad	0x40000000 | BLOCK | NORMAL_SHARED
	.quad	0, 0

	.bss
	.balign	16
stacks:
	.space	CONFIG_NR_CPUS << STACK_SHIFT

/* SPDX-License-Identifier: MIT */
/* Multiboot entry for both word sizes. Both use the page tables of PAE. */

#include "board.h"
#include "layout.h"

#define MULTIBOOT_MAGIC		0x1badb002
#define MULTIBOOT_ADDRESSES	0x10000	/* so that the loader need not read a 64-bit ELF file */
#define CR0_PROTECTED		0x00000001
#define CR0_PAGED_AND_CACHED	0x80000011
#define CR4_PAE			0x20
#define MSR_EFER		0xc0000080
#define EFER_LONG_MODE		0x100

	.section .text.entry, "ax"
	.code32
multiboot_header:
	.long	MULTIBOOT_MAGIC, MULTIBOOT_ADDRESSES, -(MULTIBOOT_MAGIC + MULTIBOOT_ADDRESSES)
	.long	multiboot_header, image_start, data_end, image_end, _start

	.globl	_start
_start:
	lgdt	gdt_pointer
	ljmp	$CODE32_SEGMENT, $protected_mode

/* cpu.c copies this to TRAMPOLINE. */
	.code16
	.globl	trampoline, trampoline_end
trampoline:
	cli
	lgdtl	%cs:gdt_pointer - trampoline
	mov	$CR0_PROTECTED, %eax
	mov	%eax, %cr0
	ljmpl	$CODE32_SEGMENT, $protected_mode
gdt_pointer:
	.word	4 * 8 - 1
	.long	gdt
trampoline_end:

	.code32
protected_mode:
	mov	$DATA_SEGMENT, %eax
	mov	%eax, %ds
	mov	%eax, %es
	mov	%eax, %ss
	mov	next_stack_top, %esp
	cld
	mov	$CR4_PAE, %eax
	mov	%eax, %cr4
	mov	$page_table, %eax
	mov	%eax, %cr3
#ifdef __x86_64__
	mov	$MSR_EFER, %ecx
	rdmsr
	or	$EFER_LONG_MODE, %eax
	wrmsr
#endif
	mov	$CR0_PAGED_AND_CACHED, %eax
	mov	%eax, %cr0
	ljmp	$CODE_SEGMENT, $paged

#ifdef __x86_64__
	.code64
#endif
paged:
	mov	%esp, %esp		/* in long mode, clears the upper half */
	call	kernel_main

	.globl	fault_stubs, timer_entry, spurious_entry
	.balign	FAULT_STUB_SIZE
fault_stubs:
	.rept	EXCEPTIONS
	call	fault			/* the return address tells the vector */
	.balign	FAULT_STUB_SIZE
	.endr

#ifdef __x86_64__
fault:
	mov	%rsp, %rdi
	and	$-16, %rsp
	call	report_exception

timer_entry:
	.irp	register, rax, rcx, rdx, rsi, rdi, r8, r9, r10, r11
	push	%\register
	.endr
	call	handle_interrupt
	.irp	register, r11, r10, r9, r8, rdi, rsi, rdx, rcx, rax
	pop	%\register
	.endr
spurious_entry:
	iretq
#else
fault:
	push	%esp
	call	report_exception

timer_entry:
	pusha
	mov	%esp, %ebp
	and	$-16, %esp
	call	handle_interrupt
	mov	%ebp, %esp
	popa
spurious_entry:
	iret
#endif

#define PRESENT		0x01
#define WRITABLE	0x02
#define UNCACHED	0x18
#define LARGE		0x80

	.data
	.balign	4096
/* Identity map of 4 GiB in 2 MiB pages. The top, from the APICs on, is uncached or absent. */
directories:
	.set	page, 0
	.rept	0xfec00000 >> 21
	.quad	page << 21 | PRESENT | WRITABLE | LARGE
	.set	page, page + 1
	.endr
	.quad	0xfec00000 | PRESENT | WRITABLE | LARGE | UNCACHED
	.quad	0xfee00000 | PRESENT | WRITABLE | LARGE | UNCACHED
	.balign	4096

#ifdef __x86_64__
#define TABLE (PRESENT | WRITABLE)
page_table:
	.long	gigabytes + TABLE, 0
	.balign	4096
gigabytes:
#else
#define TABLE PRESENT
page_table:
#endif
	.irp	gigabyte, 0, 1, 2, 3
	.long	directories + \gigabyte * 4096 + TABLE, 0
	.endr
	.balign	4096

gdt:
	.quad	0
	.quad	0x00cf9b000000ffff	/* flat 32-bit code */
	.quad	0x00cf93000000ffff	/* flat data */
	.quad	0x00af9b000000ffff	/* 64-bit code */

	.globl	next_stack_top
next_stack_top:
	.long	stacks + STACK_SIZE

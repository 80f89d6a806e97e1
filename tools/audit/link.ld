/* SPDX-License-Identifier: MIT */
/* Lays out the code that the audit runs. */
SECTIONS {
	. = 0x100000;
	.text : { *(.text .text.* .glue_7* .v4_bx .sfpr .glink) }
	.rom ALIGN(256) : { LONG(0) *(.rodata .rodata.* .data.rel.ro*) }
	.got ALIGN(256) : { *(.got .toc .got.plt) }
	/* By this name objdump finds the functions of the older ppc64 ABI. */
	.opd : { *(.opd) }
	/* The audit's own variables come first. */
	.ram ALIGN(4096) : {
		audit_memory = .;
		LONG(0)
		. = 1024;
		audit_plain_load = .;
		. += 64;
		audit_plain_store = .;
		. += 64;
		*(.data .data.* .bss .bss.* COMMON)
	}
	/* A call that leaves the program lands here, where there are names but no code. */
	.missing ALIGN(4096) : {
		LONG(0)
		. = 16;
		INCLUDE missing.ld
	}
	/DISCARD/ : { *(.eh_frame .ARM.exidx* .ARM.extab* .note* .comment .discard* .debug*) }
}

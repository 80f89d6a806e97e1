/* SPDX-License-Identifier: MIT */
/* Lays out the code that the audit runs: all of its own objects, and what they reach. */
SECTIONS {
	/DISCARD/ : { *(.eh_frame .ARM.exidx* .ARM.extab* .note* .comment .discard*) }
	/* compile/loading.py says where, since a target's shared libraries go between the two halves. */
	. = audit_start_at;
	.text : {
		KEEP(*.audit.o(.text .text.*))
		*(.text .text.* .glue_7* .v4_bx .sfpr .glink)
		/* Kernels have sections such as .spinlock.text. The name ends the last function. */
		audit_other_code = .;
		INPUT_SECTION_FLAGS(SHF_EXECINSTR) *(*)
	}
	.rom ALIGN(256) : {
		LONG(0)
		*(.rodata .rodata.* .srodata* .data.rel.ro*)
		INPUT_SECTION_FLAGS(SHF_ALLOC & !SHF_WRITE) *(*)
	}
	.got ALIGN(256) : { *(.got .toc .got.plt) }
	/* By this name objdump finds the functions of the older ppc64 ABI. */
	.opd : { KEEP(*.audit.o(.opd)) *(.opd) }
	/* A call that leaves the program lands here, where there are names but no code. */
	.missing : ALIGN(4096) {
		LONG(0)
		. = 16;
		INCLUDE missing.ld
	}
	. = DEFINED(audit_ram_at) ? audit_ram_at : .;
	/* The audit's own variables come first. */
	.ram ALIGN(4096) : {
		audit_memory = .;
		LONG(0)
		. = 8192;
		audit_plain_load = .;
		. += 64;
		audit_plain_store = .;
		. += 64;
		audit_patched = .;
		. += 64;
		audit_sites = .;
		KEEP(*(*katomic_sites))
		audit_sites_end = .;
		KEEP(*.audit.o(.data .data.* .sdata* .bss .bss.* .sbss*))
		/* All other data but .bss. */
		INPUT_SECTION_FLAGS(SHF_ALLOC & SHF_WRITE & !SHF_TLS) *([!.C]* .[!b]* .b[!s]*)
	}
	/* Apart, so that a kernel's heap is not written out. */
	.zeros (NOLOAD) : {
		*(COMMON .bss .bss.*)
		audit_end = .;
	}
}
ASSERT(ADDR(.missing) - ADDR(.text) + SIZEOF(.ram) <= 16M,
       "the code and data are larger than the limit of 16 MiB")

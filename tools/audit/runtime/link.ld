/* SPDX-License-Identifier: MIT */
/* Lays out a program for `audit verify`. compile/listing.py reads the sections by these names. */
SECTIONS {
	/DISCARD/ : { *(.ARM.exidx* .ARM.extab* .note* .comment .discard* .fini_array*) }
	. = audit_start_at;
	.text : {
		__verify_runtime = .;
		*verify-runtime.o(.text .text.*)
		*libgcc.a:(.text .text.*)
		__verify_runtime_end = .;
		*(.text .text.* .glue_7* .v4_bx .sfpr .glink)
		INPUT_SECTION_FLAGS(SHF_EXECINSTR) *(*)
	}
	.eh_frame : { KEEP(*(.eh_frame)) }
	.rom ALIGN(256) : {
		QUAD(0)
		__verify_constructors = .;
		KEEP(*(.preinit_array))
		KEEP(*(SORT_BY_INIT_PRIORITY(.init_array.*)))
		KEEP(*(.init_array .ctors))
		__verify_constructors_end = .;
		*(.rodata .rodata.* .srodata* .data.rel.ro .data.rel.ro.*)
		INPUT_SECTION_FLAGS(SHF_ALLOC & !SHF_WRITE) *(*)
	}
	.got ALIGN(256) : { *(.got .toc .got.plt) }
	.opd : { *(.opd) }
	/* A call that leaves the program lands here, where there are names but no code. */
	.missing : ALIGN(4096) {
		LONG(0)
		. = 16;
		INCLUDE missing.ld
	}
	/* The target's executables and shared libraries go here. */
	. = DEFINED(audit_ram_at) ? audit_ram_at : .;
	.tdata ALIGN(4096) : {
		__verify_template = .;
		KEEP(*(.tdata.verify_marker))
		*(.tdata .tdata.*)
		__verify_template_end = .;
	}
	.tbss : { *(.tbss .tbss.* .tcommon) }
	__verify_tls_alignment = MAX(ALIGNOF(.tdata), ALIGNOF(.tbss));
	__verify_tls_size = ABSOLUTE(MAX(ADDR(.tbss) + SIZEOF(.tbss), __verify_template_end) - ADDR(.tdata));
	/* The included files put a gap around each variable of the program, to catch an overrun. */
	.ram ALIGN(4096) : {
		LONG(0)
		audit_patched = .;
		LONG(0)
		audit_sites = .;
		KEEP(*(*katomic_sites))
		audit_sites_end = .;
		INCLUDE data.ld
		INPUT_SECTION_FLAGS(SHF_ALLOC & SHF_WRITE & !SHF_TLS) *([!.C]* .[!b]* .b[!s]*)
	}
	.zeros (NOLOAD) : {
		INCLUDE zeros.ld
		*(COMMON .bss .bss.*)
		__verify_end = .;
	}
}

/* SPDX-License-Identifier: MIT */
/* One segment with the entry code first, so that a raw copy of the image boots too. */
ENTRY(_start)

PHDRS
{
	image PT_LOAD AT(load_address - loader_offset) FLAGS(7);
}

SECTIONS
{
	. = load_address;
	image_start = .;
	.text : { *(.text.entry) *(.text .text.*) } :image
	.rodata : { *(.rodata .rodata.*) }
	/* On a page of its own: an emulator retranslates a page of code after each store to it. */
	. = ALIGN(4096);
	.data : { *(.data .data.*) }
	.got : ALIGN(256) { *(.got .toc) }
	data_end = ADDR(.data) + SIZEOF(.data);
	.bss : ALIGN(128) {
		bss_start = .;
		*(.bss .bss.* COMMON)
		bss_end = .;
		. = ALIGN(4096);
		stacks = .;
		*(.stacks)
	}
	image_end = .;
	/DISCARD/ : { *(.note .note.* .eh_frame .ARM.exidx .ARM.exidx.*) }
}

ASSERT(image_end - image_start < 512K, "the image must stay under 512 KiB")

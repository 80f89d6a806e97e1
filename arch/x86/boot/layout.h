/* SPDX-License-Identifier: MIT */
/* What entry.S and cpu.c must agree on. */
#ifndef X86_BOOT_LAYOUT_H
#define X86_BOOT_LAYOUT_H

#define CODE32_SEGMENT 0x08
#define DATA_SEGMENT 0x10
#ifdef __x86_64__
#define CODE_SEGMENT 0x18
#else
#define CODE_SEGMENT CODE32_SEGMENT
#endif

/* Where a CPU starts, in real mode. */
#define TRAMPOLINE 0x8000

#define EXCEPTIONS 32
#define FAULT_STUB_SIZE 16

#endif /* X86_BOOT_LAYOUT_H */

# SPDX-License-Identifier: MIT

arch-cflags := -mgeneral-regs-only -fcf-protection=none
test-cflags := -include arch/x86/boot/emulator.h
boot-objects := arch/x86/boot/entry.o arch/x86/boot/cpu.o arch/x86/boot/acpi.o
load-address := 0x100000
machines := pc
machine-pc := -M pc -vga none

ifdef CONFIG_KATOMIC_X86_64
triple := x86_64-linux-gnu
# An interrupt pushes its frame straight below the stack pointer.
image-cflags := -mno-red-zone
qemu-user := qemu-x86_64
qemu := qemu-system-x86_64
else
triple := i686-linux-gnu
qemu-user := qemu-i386
qemu := qemu-system-i386
endif

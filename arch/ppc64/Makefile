# SPDX-License-Identifier: MIT

triple := $(if $(CONFIG_KATOMIC_PPC64LE),powerpc64le,powerpc64)-linux-gnu
arch-cflags := -mcpu=power8 -mabi=elfv2 -msoft-float -mno-altivec -mno-vsx
test-cflags := -include arch/ppc64/boot/emulator.h

qemu-user := $(if $(CONFIG_KATOMIC_PPC64LE),qemu-ppc64le,qemu-ppc64)
qemu := qemu-system-ppc64
machines := pseries
# With room for only one CPU, QEMU 7.2 cannot run stqcx.; see boot/emulator.h.
machine-pseries := -M pseries,x-vof=on,cap-cfpc=broken,cap-sbbc=broken,cap-ibs=broken,cap-ccf-assist=off \
	-cpu power9 -vga none -m 512M -smp maxcpus=4

boot-objects := arch/ppc64/boot/entry.o arch/ppc64/boot/cpu.o
load-address := 0x400000
# QEMU adds this to each physical address in the ELF file.
loader-offset := $(load-address)

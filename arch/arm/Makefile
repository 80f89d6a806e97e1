# SPDX-License-Identifier: MIT

cortex-m := $(CONFIG_KATOMIC_ARM_V6M)$(CONFIG_KATOMIC_ARM_V7M)
triple := arm-linux-gnueabihf
arch-cflags := -mfloat-abi=soft $(if $(CONFIG_KATOMIC_THUMB2)$(cortex-m),-mthumb,-marm)
image-cflags := -mno-unaligned-access

qemu-user := qemu-arm
qemu := qemu-system-arm
machine-cortex-a15 := -M virt,gic-version=2 -cpu cortex-a15
machine-max := -M virt,gic-version=2 -cpu max
machine-versatilepb := -M versatilepb -audiodev none,id=none -global pl041.audiodev=none
# The board always has its network chip, and QEMU warns of one that leads nowhere.
machine-mps2-an385 := -M mps2-an385 -nic user,restrict=on
# The one board with a Cortex-M0. The image needs more than its 16 KiB of RAM, and starts there.
machine-microbit := -M microbit -global nrf51-soc.sram-size=0x80000 \
	-global armv7m.init-nsvtor=0x20000000

boot-objects := arch/arm/boot/entry.o arch/arm/boot/cpu.o arch/arm/boot/aeabi.o

ifdef CONFIG_KATOMIC_ARM_V5
arch-cflags += -march=armv5te
machines := versatilepb
boot-objects += arch/arm/boot/versatile.o
load-address := 0x100000
else ifneq ($(cortex-m),)
# Linux's C library has no build for these.
qemu-user :=
boot-objects := $(addprefix arch/arm/boot/,cortex-m-entry.o cortex-m.o aeabi.o)
ifdef CONFIG_KATOMIC_ARM_V6M
arch-cflags += -march=armv6s-m
# For these, gcc calls libgcc.
image-cflags += -fno-jump-tables
machines := microbit
boot-objects += arch/arm/boot/microbit.o arch/arm/boot/thumb1.o
load-address := 0x20000000
else
arch-cflags += -march=armv7-m
machines := mps2-an385
boot-objects += arch/arm/boot/mps2.o arch/arm/boot/exclusive-pair.o
load-address := 0
endif
else
arch-cflags += -march=$(if $(CONFIG_KATOMIC_ARM_V8),armv8-a,armv7-a)
machines := $(if $(CONFIG_KATOMIC_ARM_V8),max,cortex-a15) $(if $(CONFIG_KATOMIC_ARM_AUTO),max)
boot-objects += arch/arm/boot/virt.o arch/arm/boot/exclusive-pair.o
load-address := 0x40200000
endif

# SPDX-License-Identifier: MIT
# A host with its own build system. It imports katomic for all architectures, and its Kconfig
# chooses the back end. A real host would commit the katomic folder.
#
#	make boot [CPU=neoverse-n1]
#	make menuconfig

IMPORT ?= $(firstword $(wildcard ../../scripts/import) katomic-import)
CPU ?= cortex-a57
CC := aarch64-linux-gnu-gcc
PYTHON := /usr/bin/python3

CFLAGS := -std=gnu11 -O2 -Wall -Wextra -Werror -ffreestanding -nostdinc -fno-pie \
	-mgeneral-regs-only -include config.h -Ikatomic/include -MMD -MP

.DEFAULT_GOAL := host.elf
.PHONY: boot menuconfig clean

ifneq ($(MAKECMDGOALS),clean)
include katomic/Kbuild
include config.mk
endif
objects := entry.o main.o $(addprefix katomic/,$(obj-y))

katomic/Kbuild:
	"$(IMPORT)" katomic

config.mk: Kconfig katomic/Kbuild $(wildcard .config)
	$(PYTHON) -m genconfig --header-path config.h --config-out $@
	@touch $@

menuconfig:
	$(PYTHON) -m menuconfig

%.o: %.c config.mk
	$(CC) $(CFLAGS) -c -o $@ $<

%.o: %.S config.mk
	$(CC) $(CFLAGS) -c -o $@ $<

host.elf: $(objects)
	$(CC) -nostdlib -static -Wl,-Ttext-segment=0x40200000 -o $@ $^

# Powering off carries no status, so the last line gives it.
boot: host.elf
	timeout 120 qemu-system-aarch64 -M virt,virtualization=on -cpu $(CPU) -smp $(CONFIG_NR_CPUS) \
		-display none -serial stdio -monitor none -nic none -kernel $< </dev/null | tee boot.log
	@grep -q '^passed' boot.log

clean:
	rm -rf katomic config.h config.mk *.o *.d host.elf boot.log

-include $(objects:.o=.d)

# SPDX-License-Identifier: MIT
# Builds $(O)/image.elf, once `scripts/build prepare` has filled $(O)/generated.

.DEFAULT_GOAL := all
.DELETE_ON_ERROR:

generated := $(O)/generated
include $(generated)/config.mk
include scripts/arch.mk

ifeq ($(compiler),clang)
CC := clang --target=$(triple)
LD := ld.lld
else
CC := $(triple)-gcc
LD := $(triple)-ld --no-warn-rwx-segments
endif

Q := $(if $(filter 1,$(V)),,@)
say = $(if $(Q),$(if $(findstring s,$(firstword -$(MAKEFLAGS))),,@printf '  %-4s %s\n' $(1) $@))

cflags := -std=gnu11 -O2 -Wall -Wextra -Werror -ffreestanding -fno-pie -fno-stack-protector \
	-fno-asynchronous-unwind-tables -fno-unwind-tables $(arch-cflags) $(image-cflags) \
	$(test-cflags) -Iinclude -Iarch/$(arch-y)/include -I$(generated) -Iboot $(KCFLAGS)
ldflags := $(image-ldflags) -static -z max-page-size=4096 -z noexecstack -T boot/image.ld \
	--defsym=load_address=$(load-address) --defsym=loader_offset=$(or $(loader-offset),0)

# Relative to $(O)/obj. Each is made from the source of that name in the tree or in $(O)/obj.
image-objects := $(boot-objects) $(patsubst %.c,%.o,$(wildcard lib/*.c tests/image/*.c))

ifeq ($(MAIN),)
image-objects += $(patsubst %.c,%.o,$(wildcard tests/image/suite/*.c tests/image/stress/*.c))
ifdef CONFIG_KATOMIC_SMP
# The fragment generates its sources, and names its objects, under $(O).
top := $(O)
override O := $(top)/obj
-include tests/image/litmus/litmus.mk
override O := $(top)
endif
else
image-objects += main.o
endif

objects := $(addprefix $(O)/obj/,$(image-objects))

.PHONY: all FORCE
all: $(O)/image.elf
	@:

$(O)/image.elf: $(objects) boot/image.ld
	$(call say,LD)
	$(Q)$(LD) $(ldflags) -o $@ $(objects)

define compile
$(call say,CC)
@mkdir -p $(@D)
$(Q)$(CC) $(cflags) $(if $(filter arch/% lib/%,$<),,-Itests/image) -MMD -MP -c -o $@ $<
endef

$(O)/obj/%.o: %.c $(generated)/commands
	$(compile)

$(O)/obj/%.o: %.S $(generated)/commands
	$(compile)

$(O)/obj/%.o: $(O)/obj/%.c $(generated)/commands
	$(compile)

# Included, not compiled in place, so that no dependency file demands an earlier MAIN.
$(O)/obj/main.c: $(MAIN) $(generated)/commands
	@mkdir -p $(@D)
	@echo '#include "$(abspath $(MAIN))"' >$@

# Touched only when it changes, so that another compiler, flag or list of objects rebuilds all.
commands := $(CC) $(cflags) $(LD) $(ldflags) $(image-objects) $(MAIN)
$(generated)/commands: FORCE
	@echo '$(commands)' | cmp -s - $@ || echo '$(commands)' >$@

-include $(objects:.o=.d)

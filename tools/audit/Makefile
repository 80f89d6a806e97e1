# SPDX-License-Identifier: MIT
# Builds the audit's engine as $(O)/engine, and its fuzzer as $(O)/fuzz.

O ?= ../../build/audit
HOSTCC ?= cc
HOSTCFLAGS ?= -O2

flags := -std=gnu11 -Wall -Wextra -Wno-unused-parameter -Wno-missing-field-initializers -Wno-psabi \
	-I engine
shared := $(filter-out %/main.c %/fuzz.c,$(wildcard engine/*/*.c engine/*/*/*.c))
headers := $(wildcard engine/*/*.h engine/*/*/*.h)

objects := $(patsubst engine/%.c,$(O)/objects/%.o,engine/commands/main.c $(shared))

# Each is renamed into place, so that an audit running meanwhile never meets half a file.
$(O)/engine: $(objects) $(headers)
	$(HOSTCC) $(HOSTCFLAGS) -o $@.$$$$ $(objects) && mv $@.$$$$ $@

$(O)/objects/%.o: engine/%.c Makefile
	@mkdir -p $(@D)
	$(HOSTCC) $(flags) $(HOSTCFLAGS) -MMD -MP -c -o $@ $<

-include $(objects:.o=.d)

# The input is text that is read a byte at a time, so tracing comparisons only costs time.
$(O)/fuzz: engine/commands/fuzz.c $(shared) $(headers)
	@mkdir -p $(O)
	clang $(flags) -O1 -g -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
		-fno-sanitize-coverage=trace-cmp -DMAX_WORK=200000 -DMAX_TRIALS=256 \
		-o $@.$$$$ $< $(shared) && mv $@.$$$$ $@

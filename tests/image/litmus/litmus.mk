# SPDX-License-Identifier: MIT
# The litmus tests' part of an image; scripts/image.mk includes it.

image-objects += $(patsubst %.c,%.o,$(wildcard tests/image/litmus/*.c)) litmus-tests.o

# Always run, since the list of tests may have changed. An unchanged file keeps its time.
$(O)/litmus-tests.c: FORCE
	$(Q)tests/image/litmus/generate $(LITMUS_ROUNDS:%=--rounds=%) $@ $(LITMUS)

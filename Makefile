# SPDX-License-Identifier: MIT
# The front end; scripts/image.mk builds the image. Nothing here may run a tool while it is read,
# because `make setup` must work on a machine that has only make.

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DEFAULT_GOAL := image
# Goals run in the order given, as in `make -j setup run`. The image's own make is still parallel.
.NOTPARALLEL:

# These count only on the command line: their names are too common to take from the environment.
$(foreach name,O MAIN TIMEOUT CONFIGS LITMUS LITMUS_ROUNDS, \
	$(if $(filter environment,$(origin $(name))),$(eval $(name) :=)))

ifneq ($(word 2,$(O)),)
$(error O='$(O)': make cannot build in a directory whose name has a space)
endif

# A shell such as dash leaves the tilde of O=~/dir alone.
build-dir := $(patsubst ~/%,$(HOME)/%,$(or $(O),build))
config-file := $(if $(O),$(build-dir)/.config,.config)
compiler := $(if $(filter-out 0,$(LLVM)),clang,gcc)
quoted = '$(subst ','\'',$(1))'

ifneq ($(MAIN),$(wildcard $(MAIN)))
$(error MAIN='$(MAIN)': no such file)
endif

.PHONY: image boot run test test-ci test-unsampled test-clients test-mutants setup menuconfig docs
.PHONY: test-programs clean help FORCE

image:
	@scripts/build prepare --cc $(compiler) $(config-file) $(build-dir)
	@$(MAKE) -f scripts/image.mk O=$(build-dir) compiler=$(compiler)

boot: image
	@scripts/build boot --timeout=$(call quoted,$(TIMEOUT)) \
		--qemu-flags=$(call quoted,$(QEMU_FLAGS)) $(config-file) $(build-dir)

# It starts the tools many times, and each would compile its Python again.
run: export PYTHONDONTWRITEBYTECODE :=
run:
	@scripts/build run --cc $(compiler) $(build-dir)/run $(CONFIGS)

# Races need the cores to themselves, so those tests run one at a time.
test: tier := not ci
test-ci test-unsampled: tier := not stand_in
test-unsampled: export KATOMIC_UNSAMPLED := 1
test test-ci test-unsampled:
	@scripts/build check-pytest
	/usr/bin/python3 -m pytest -m '$(tier) and not alone' -n auto --dist loadfile --durations=10
	/usr/bin/python3 -m pytest -m '$(tier) and alone'

test-clients:
	@scripts/build check-pytest
	KATOMIC_UNSAMPLED=1 /usr/bin/python3 -m pytest tests/verify

test-mutants:
	/usr/bin/python3 tests/audit/mutation/mutate.py $(MUTATE_FLAGS)

test-programs:
	@scripts/build check-pytest
	KATOMIC_UNSAMPLED=1 /usr/bin/python3 -m pytest -n auto tests/audit/test_verify_answers.py

setup:
	@scripts/setup

%_defconfig: FORCE
	@scripts/build defconfig $* $(config-file)

menuconfig:
	@scripts/build menuconfig $(config-file)

docs:
	scripts/gen-atomics --manual docs/api.md

# O may be a directory of the user's, so only what the build makes there is removed.
clean:
	rm -rf $(if $(O),$(addprefix $(build-dir)/,obj generated run image.elf),build)

help:
	@echo 'make setup            install the Debian packages'
	@echo 'make run              build, boot and audit every configuration, or CONFIGS="NAME..."'
	@echo 'make test             run the quick tests'
	@echo 'make test-ci          run those and the slow ones'
	@echo 'make test-unsampled   run them all, with every case of which they take a sample'
	@echo 'make test-clients     verify the locks and the list everywhere, the spinlocks on four CPUs'
	@echo 'make test-mutants     see whether the audit notices mistakes put into right headers'
	@echo 'make test-programs    verify and repair every program with a known answer, on six targets'
	@echo 'make test-hosts       build Linux on katomic and boot it, or only for HOSTS="ARCH..."'
	@echo 'make NAME_defconfig   choose a configuration'
	@echo 'make menuconfig       change it'
	@echo 'make                  build its image'
	@echo 'make boot             boot it; exits 0 only if all its tests pass'
	@echo 'make install          install the commands, headers and library (PREFIX, DESTDIR)'
	@echo 'make uninstall        remove them again'
	@echo 'make dist             make a release tarball'
	@echo 'make bench            measure against Linux and other peers'
	@echo 'make verify-qspinlock verify the queued spinlock in the Linux source package'
	@echo 'make bench-hosts      compare the size of Linux on katomic and on its own atomics'
	@echo 'make bench-docs       write their results into docs/performance.md'
	@echo 'make docs             regenerate docs/api.md'
	@echo 'make clean            remove what was built, but keep the configuration'
	@echo
	@echo 'O=DIR                 keep the configuration and the build in DIR'
	@echo 'LLVM=1                build with clang and lld'
	@echo 'V=1                   show the commands'
	@echo 'MAIN=FILE.c           build run_tests() from FILE.c in place of the test suite'
	@echo 'LITMUS="FILE..."      C litmus tests to run in the image, in place of tests/litmus'
	@echo 'LITMUS_ROUNDS=N       rounds of each litmus test'
	@echo 'QEMU_FLAGS=...        more arguments for the emulator'
	@echo 'TIMEOUT=SECONDS       how long a silent boot may last before it counts as hung'
	@echo
	@echo 'Configurations: $(sort $(patsubst %_defconfig,%,$(notdir $(wildcard arch/*/configs/*))))'

-include scripts/install.mk
-include bench/bench.mk
-include examples/linux/linux.mk

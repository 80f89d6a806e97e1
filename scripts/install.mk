# SPDX-License-Identifier: MIT
# Installation and the release tarball.

PREFIX ?= /usr/local

.PHONY: install uninstall dist

# The paths go by the environment, so that no character in them means anything to the shell.
install uninstall: export KATOMIC_PREFIX = $(PREFIX)
install uninstall: export KATOMIC_DESTDIR = $(DESTDIR)
install: export CC := $(CC)
install: export AR := $(AR)

install uninstall:
	@scripts/package $@ --prefix="$$KATOMIC_PREFIX" --destdir="$$KATOMIC_DESTDIR"

dist:
	@scripts/package dist $(if $(O),$(build-dir),.)

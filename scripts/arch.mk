# SPDX-License-Identifier: MIT
# The architecture of the CONFIG_ variables, and how to compile and boot for it.

arch-$(CONFIG_KATOMIC_ARM) := arm
arch-$(CONFIG_KATOMIC_ARM64) := arm64
arch-$(CONFIG_KATOMIC_PPC64)$(CONFIG_KATOMIC_PPC64LE) := ppc64
arch-$(CONFIG_KATOMIC_X86_32)$(CONFIG_KATOMIC_X86_64) := x86

include arch/$(arch-y)/Makefile

# The Python drivers read these, so that the flags are written down once.
.PHONY: print-toolchain
print-toolchain:
	@$(foreach name,triple arch-cflags test-cflags qemu-user qemu machines $(machines:%=machine-%), \
		echo '$(name)=$($(name))';)

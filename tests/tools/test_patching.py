# SPDX-License-Identifier: MIT
"""CONFIG_KATOMIC_PATCH in a Linux process. test_options.py boots and audits it in full."""

import re

import pytest

from importing import hosted_compiler, imported_with, run_program, succeed, tools

PROGRAM = """
#include <stdio.h>
#include <atomic/atomic.h>

katomic_t v;

static void step(enum kkatomic_feature feature)
{
    kkatomic_init(feature);
    printf("%s %d,", kkatomic_backend(), katomic_inc_return(&v));
}

int main(void)
{
    step(KKATOMIC_FEATURE_ABSENT);
    step(KKATOMIC_FEATURE_PRESENT);
    step(KKATOMIC_FEATURE_PRESENT);
    step(KKATOMIC_FEATURE_ABSENT);
    return 0;
}
"""


@pytest.mark.parametrize("config, family, flags, baseline, feature", [
    ("arm64_auto", "gcc", ["-O2", "-flto"], "LL/SC", "LSE"),
    ("arm_auto", "gcc", ["-O0", "-marm"], "LDREX/STREX", "LDAEX/STLEX"),
    ("arm_auto", "clang", ["-Os", "-mthumb", "-fuse-ld=lld"], "LDREX/STREX", "LDAEX/STLEX")])
def test_init_patches_and_restores(tmp_path, config, family, flags, baseline, feature):
    """katomic_backend() is a site too, so it tells what the code now is."""
    arch = config.removesuffix("_auto").upper()
    tree = imported_with(f"{arch}=y {config.upper()}=y PATCH=y", "k")
    succeed(*hosted_compiler(config, family), *flags, "-Wall", "-Wextra", "-Werror", "-static",
            "-ffunction-sections", "-Wl,--gc-sections", f"-I{tree}/include", *tree.glob("lib/*.c"),
            "-o", tmp_path / "program", "-xc", "-", input=PROGRAM)
    assert run_program(config, tmp_path / "program") == \
        f"{baseline} 1,{feature} 2,{feature} 3,{baseline} 4,"


WATCHED_PROTECTION = """
#define PROT_BTI 0x10
int __real_mprotect(void *address, unsigned long size, int protection);

int __wrap_mprotect(void *address, unsigned long size, int protection)
{
    if (protection & 4)
        printf("[%#x]", protection);
    return __real_mprotect(address, size, protection & ~PROT_BTI);
}
"""


@pytest.mark.parametrize("flags, last", [([], "[0x5]"), (["-Wl,-z,force-bti"], "[0x15]")])
def test_the_default_hook_leaves_code_as_guarded_as_it_was(tmp_path, flags, last):
    """The C library is not built for BTI, so this runs on a CPU without it."""
    tree = imported_with("ARM64=y ARM64_AUTO=y PATCH=y", "k")
    succeed(*hosted_compiler("arm64_auto"), "-O2", "-mbranch-protection=bti", *flags, "-static",
            "-Wl,--wrap=mprotect", f"-I{tree}/include", *tree.glob("lib/*.c"),
            "-o", tmp_path / "program", "-xc", "-", input=PROGRAM + WATCHED_PROTECTION)
    output = succeed("qemu-aarch64", "-cpu", "neoverse-n1", tmp_path / "program")
    assert output.endswith(f"{last}LL/SC 4,") and f"{last}LSE 2," in output


KERNEL = """
#include <atomic/atomic.h>

katomic_t v;
int dead(void) { return katomic_inc_return(&v) + katomic_dec_return(&v); }
__attribute__((section(".exit.text"), noinline)) int bye(void) { return katomic_inc_return(&v); }
__attribute__((noinline)) int live(void) { return katomic_inc_return(&v); }
_Bool kkatomic_patch_text(void *address, const void *instruction) { return 0; }
void __aeabi_unwind_cpp_pr0(void) {}
void _start(void) { kkatomic_init(KKATOMIC_FEATURE_PRESENT); live(); }
"""
# As the manual has it.
SCRIPT = """
ENTRY(_start)
SECTIONS {
    /DISCARD/ : { *(.exit.text) }
    .text : { *(.text .text.*) }
    .data : {
        *(.data .data.*)
        . = ALIGN(4);
        __start_kkatomic_sites = .;
        *(kkatomic_sites)
        __stop_kkatomic_sites = .;
    }
}
"""
MODULE_SCRIPT = """
SECTIONS { /DISCARD/ : { *(.exit.text) } kkatomic_sites 0 : { *(kkatomic_sites) } }
"""


@pytest.mark.parametrize("config, family", [("arm64_auto", "gcc"), ("arm_auto", "clang")])
def test_a_site_lives_and_dies_with_its_code(tmp_path, config, family):
    triple, arch = tools(config).triple, config.removesuffix("_auto").upper()
    tree = imported_with(f"{arch}=y {config.upper()}=y PATCH=y", "k")
    for name, text in ("kernel.c", KERNEL), ("kernel.ld", SCRIPT), ("module.ld", MODULE_SCRIPT):
        (tmp_path / name).write_text(text)
    succeed(*tools(config).compiler(family), "-O2", "-ffreestanding", "-ffunction-sections",
            "-fno-pie", f"-I{tree}/include", "-c", "kernel.c", tree / "lib/features.c",
            tree / "lib/patch.c", cwd=tmp_path)
    objects = ["kernel.o", "features.o", "patch.o"]

    def link(linker, *arguments):
        """Returns which of the three functions are there, and how many sites."""
        succeed(linker, *arguments, "-o", "linked", cwd=tmp_path)
        symbols = {name: int(address, 16) for address, name in re.findall(
            r"^(\w+) . (\w+)$", succeed(f"{triple}-nm", tmp_path / "linked"), re.M)}
        size = symbols["__stop_kkatomic_sites"] - symbols["__start_kkatomic_sites"]
        return {"dead", "bye", "live"} & set(symbols), size // 8

    for linker in f"{triple}-ld", "ld.lld":
        assert link(linker, "--gc-sections", "-z", "start-stop-gc", *objects) == ({"live"}, 1)
        assert link(linker, "--gc-sections", "-T", "kernel.ld", *objects) == ({"live"}, 1)
        # The fourth is in katomic_backend().
        assert link(linker, "-T", "kernel.ld", *objects) == ({"live", "dead"}, 4)
        succeed(linker, "-r", "--unique", *objects, "-o", "part.o", cwd=tmp_path)
        assert link(linker, "--gc-sections", "-T", "kernel.ld", "part.o") == ({"live"}, 1)
        succeed(linker, "-r", "-T", "module.ld", "kernel.o", "-o", "module.o", cwd=tmp_path)
        sections = succeed(f"{triple}-objdump", "-h", tmp_path / "module.o")
        assert re.findall(r" kkatomic_sites +(\w+)", sections) == [f"{3 * 8:08x}"]

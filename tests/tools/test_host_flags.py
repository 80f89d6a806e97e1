# SPDX-License-Identifier: MIT
"""A host's code-generation flags change no operation, and the headers change none of its code."""

import re

import pytest

from importing import (HOSTS, hosted_compiler, imported, imported_with, run, run_program, succeed,
                       tools)
from katomic import ROOT
from tiers import ci

pytestmark = ci

SOME_OF_EACH = """#include <atomic/atomic.h>
#include <atomic/bitops.h>
#include <atomic/refcount.h>
long NAME(atomic_t *v, atomic64_t *w, unsigned char *b, short *h, katomic_u128 *q, void *map,
          int i) {
    smp_mb();
    atomic_add(i, v);
    atomic64_add(3, w);
    atomic64_or(i, w);
    atomic_set_release(v, i);
    smp_store_release(b, 1);
    smp_store_release(h, 1);
    return atomic_fetch_add(i, v) + atomic64_fetch_xor_acquire(i, w) + atomic_dec_and_test(v) +
        atomic_fetch_andnot_release(i, v) + atomic64_cmpxchg(w, i, 2) + atomic_read_acquire(v) +
        atomic64_read_acquire(w) + xchg(b, 1) + xchg_acquire(h, 1) + cmpxchg_acquire(b, 0, 1) +
        cmpxchg_release(h, 0, 1) + smp_load_acquire(b) + smp_load_acquire(h) +
        try_cmpxchg128(q, q + 1, q[2]) + test_and_set_bit(i, map) + test_and_clear_bit(3, map) +
        refcount_dec_and_test(map);
}
"""


def compiled(path, config, *flags, source=SOME_OF_EACH, family="gcc"):
    succeed(*hosted_compiler(config, family), "-O2", *flags, f"-I{imported(config)}/include", "-c",
            "-o", path, "-xc", "-", input=source)
    return path


def instructions(path, config):
    listing = succeed(f"{tools(config).triple}-objdump", "-d", path)
    return re.findall(r"^ *\w+:\t(.*)", listing, re.M)


@pytest.mark.parametrize("config", ["x86_32", "x86_64"])
@pytest.mark.parametrize("family", ["gcc", "clang"])
def test_intel_dialect_gives_the_same_machine_code(tmp_path, config, family):
    att, intel = (instructions(compiled(tmp_path / name, config, f"-masm={name}", family=family),
                               config) for name in ("att", "intel"))
    assert att == intel and any("xadd" in line for line in att)


def test_intel_dialect_on_one_cpu_gives_right_values(tmp_path):
    """With no lock prefix, an instruction with its operands swapped still assembles."""
    (tmp_path / ".config").write_text("CONFIG_KATOMIC_X86_64=y\nCONFIG_KATOMIC_SMP=n\n")
    succeed(ROOT / "scripts/import", "--config", tmp_path / ".config", tmp_path)
    # To the assembler, a variable named word would be a keyword.
    succeed("gcc", "-O2", "-masm=intel", "-Dword=long_one", f"-I{tmp_path}/include", "-o",
            tmp_path / "program", HOSTS / "linux.c", *tmp_path.glob("lib/*.c"))
    run_program("x86_64", tmp_path / "program")


def test_x32_asks_the_cpu_for_cmpxchg16b(tmp_path):
    source = f'#include "{imported("x86_64")}/lib/features.c"'
    tests = [[line.partition("\t")[2].split()[-1] for line in instructions(
        compiled(tmp_path / "features.o", "x86_64", flag, source=source), "x86_64")
        if re.search(r"\t(shr|test|and|bt)\w* +\$0x(d|8|20|100|2000),", line)]
        for flag in ("-m64", "-mx32")]
    assert tests[0] and tests[0] == tests[1]


@pytest.mark.parametrize("config", ["arm64_builtin", "arm64_auto", "arm_auto"])
def test_link_time_optimisation_with_no_library(tmp_path, config):
    hooks = "unsigned long katomic_irq_save(void) { return 0; }\n" \
        "void katomic_irq_restore(unsigned long flags) {}\n"
    flags = ["-flto", "-flto-partition=1to1", "-ffreestanding", "-fPIC",
             "-fno-asynchronous-unwind-tables"]
    objects = [compiled(tmp_path / f"{name}.o", config, *flags, f"-DNAME={name}", source=source)
               for name, source in (("first", SOME_OF_EACH), ("second", SOME_OF_EACH + hooks))]
    succeed(*hosted_compiler(config), "-O2", *flags, "-nostdlib", "-shared", "-Wl,-z,defs", "-o",
            tmp_path / "linked", *objects, *imported(config).glob("lib/*.c"))


def test_hosts_own_builtins_keep_their_options(tmp_path):
    own = "int own(int *p) { return __atomic_fetch_add(p, 1, __ATOMIC_RELAXED); }\n"
    path = compiled(tmp_path / "own.o", "arm64_builtin", source=SOME_OF_EACH + own)
    assert "__aarch64_ldadd4_relax" in succeed("aarch64-linux-gnu-nm", "-u", path)


def ending_in(instruction):
    return SOME_OF_EACH.replace("    return ", "    long sum = ").replace(
        "\n}", f'\n__asm__("{instruction}"); return sum; }}')


# An instruction that each configuration uses, and the oldest CPU that it is built for lacks.
NEWER = {"arm64_auto": ("-march=armv8-a", "ldadd w0, w0, [x1]"),
         "arm64_lse": ("-march=armv8-a", "ldadd w0, w0, [x1]"),
         "arm_auto": ("-march=armv7-a+fp", "ldaex r0, [r1]"),
         "arm_v8": ("-march=armv7-a+fp", "stlex r0, r1, [r2]")}


@pytest.mark.parametrize("config", NEWER)
def test_hosts_own_asm_gains_no_instruction(tmp_path, config):
    flag, instruction = NEWER[config]
    result = run(*hosted_compiler(config), flag, "-O2", f"-I{imported(config)}/include", "-c", "-o",
                 tmp_path / "own.o", "-xc", "-", input=ending_in(instruction))
    errors = re.findall("Error: .*", result.stderr)
    assert len(errors) == 1 and instruction.split()[0] in errors[0], result.stderr


@pytest.mark.parametrize("config, flag, instruction", [
    ("arm64_auto", "-Wa,-march=armv8.1-a", "ldadd w0, w0, [x1]"),
    ("arm_auto", "-mcpu=cortex-a15", "hvc #0; sdiv r0, r0, r0"),
])
def test_hosts_own_asm_loses_no_instruction(tmp_path, config, flag, instruction):
    enable = '__asm__(".arch_extension lse");\n' if "arm64" in config else ""
    compiled(tmp_path / "own.o", config, flag, source=enable + ending_in(instruction))


@pytest.mark.parametrize("family", ["gcc", "clang"])
def test_object_keeps_its_architecture_tag(tmp_path, family):
    path = compiled(tmp_path / "own.o", "arm_auto", "-march=armv7-a+fp", family=family)
    assert "Tag_CPU_arch: v7\n" in succeed("arm-linux-gnueabihf-readelf", "-A", path)


@pytest.mark.parametrize("config, flags, prefix", [
    ("arm64_lse", [], ""), ("arm_v8", ["-marm"], ""), ("arm_v8", ["-mthumb"], ""),
    ("arm_v8", ["-marm"], '__attribute__((target("thumb")))'),
], ids=["lse", "arm", "thumb", "thumb-function"])
def test_encodings_are_the_assemblers(tmp_path, config, flags, prefix):
    """The assembler is given the same text twice, the second time without being taught."""
    source = SOME_OF_EACH.replace("long NAME", f"{prefix} long NAME") + \
        f'#include "{ROOT}/tests/image/suite/operations.c"\n' * (not prefix)
    taught = succeed(*hosted_compiler(config), "-O1", *flags, f"-I{imported(config)}/include",
                     f"-I{ROOT}/tests/image", "-S", "-o-", "-xc", "-", input=source)
    native, count = re.subn(r"\.ifndef \.Lkatomic.*?\.endm\n",
                            ".arch armv8.1-a\n" if "64" in config else ".arch armv8-a\n", taught,
                            flags=re.S)
    listings = []
    for text in taught, native:
        succeed(*hosted_compiler(config), "-c", "-o", tmp_path / "code.o", "-xassembler", "-",
                input=text)
        listings.append(instructions(tmp_path / "code.o", config))
    assert count > 10 and listings[0] == listings[1]


@pytest.mark.parametrize("settings, flags, expected", [
    ("", [], ["lock"] * 3), ("", ["-msse2"], ["mfence", "lfence", "sfence"]),
    ("X86_SSE2=y", ["-mno-sse"], ["mfence", "lfence", "sfence"])])
def test_x86_32_has_device_fences_where_they_are_promised(settings, flags, expected):
    code = succeed(*tools("x86_32").compiler(), *flags, "-S", "-o-", "-xc", "-",
                   f"-I{imported_with(f'X86_32=y {settings}')}/include",
                   input="#include <atomic/device.h>\nvoid f(void) { mb(); rmb(); wmb(); }")
    assert re.findall(r"\b(lock|[mls]fence)\b", code) == expected

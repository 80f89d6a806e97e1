# SPDX-License-Identifier: MIT
"""Back ends that follow the compiler's flags: the Cortex-M23, Zaamo with Zalrsc, and LSE2."""

import re

import pytest

from auditing import results, write_target
from importing import HOSTS, check_syntax, hosted_compiler, imported, succeed, tools
from tiers import ci, tiered

M23 = ["-mcpu=cortex-m23", "-mthumb", "-mfloat-abi=soft"]
PAIRS = """#include <atomic/atomic.h>
    static const katomic_u128 constant = (katomic_u128)1 << 64 | 2;
    const katomic_u128 *volatile source = &constant;
    katomic_u128 copy;
    int main(void) { set128_release(&copy, read128_acquire(source)); return copy != constant; }"""


def verdicts(folder, config, arch, operations, **keys):
    target = write_target(folder, arch, "", headers=[f"{imported(config)}/include/atomic/atomic.h"],
                          **keys)
    found = results("check", target, *(f"--op={name}" for name in operations))
    return {name: row["verdict"] for name, row in found.items()}


@pytest.mark.parametrize("case", tiered([(cc, level) for cc in ("gcc", "clang")
                                         for level in ("-O0", "-O2")], 1), ids=str)
def test_cortex_m23_assembles(tmp_path, case):
    tree = imported("arm_v7m")
    succeed(*hosted_compiler("arm_v7m", case[0]), *M23, case[1], "-ffreestanding", "-Wall",
            "-Werror", f"-I{tree}/include", "-c", HOSTS / "linux.c", HOSTS / "xen.c",
            *tree.glob("lib/*.c"), cwd=tmp_path)


@ci
def test_cortex_m23_audits_clean(tmp_path):
    operations = ["atomic_fetch_andnot", "atomic_dec_if_positive", "atomic_try_cmpxchg"]
    assert verdicts(tmp_path, "arm_v7m", "arm", operations, cflags=["-O2", *M23]) == \
        dict.fromkeys(operations, "ok")


@pytest.mark.parametrize("halves, builds", [("zaamo zalrsc", True), ("zaamo", False),
                                            ("zalrsc", False)])
def test_risc_v_needs_both_halves_of_the_a_extension(halves, builds):
    """Debian 12's compilers know neither, so these are the macros of a later one."""
    result = check_syntax("#include <atomic/atomic.h>", imported("riscv64"),
                          compiler=tools("riscv64").compiler(),
                          flags=["-U__riscv_atomic", *(f"-D__riscv_{x}" for x in halves.split())])
    assert (result.returncode == 0) == builds == ("Zaamo and Zalrsc" not in result.stderr)


@pytest.mark.parametrize("family, flags, promised", [
    ("gcc", "-march=armv8.4-a", True), ("gcc", "-march=armv8.3-a+dotprod", False),
    ("gcc", "-march=armv8.3-a+dotprod+fp16fml", False), ("clang", "-march=armv8.5-a", True),
    ("gcc", "-march=armv9-a -mgeneral-regs-only", True), ("clang", "-mcpu=tsv110", False),
    ("clang", "-march=armv8.4-a -DKATOMIC_LSE2", True)])
def test_pair_is_one_instruction_only_where_lse2_is_promised(family, flags, promised):
    code = succeed(*hosted_compiler("arm64_lse", family), "-O2", *flags.split(), "-S", "-o-",
                   f"-I{imported('arm64_lse')}/include", "-xc", "-", input=PAIRS)
    assert bool(re.search(r"\bldp\b[\s\S]*\bstp\b", code) and "casp" not in code) == promised


@ci
@pytest.mark.parametrize("config", ["arm64_llsc", "arm64_auto"])
def test_with_lse2_a_load_works_on_read_only_memory_and_audits_clean(tmp_path, config):
    tree = imported(config)
    succeed(*hosted_compiler(config), "-O2", "-march=armv8.4-a", "-static", f"-I{tree}/include",
            "-o", tmp_path / "program", *tree.glob("lib/*.c"), "-xc", "-", input=PAIRS)
    succeed("qemu-aarch64", "-cpu", "max", tmp_path / "program")
    operations = ["read128", "read128_acquire", "set128", "set128_release"]
    assert verdicts(tmp_path, config, "arm64", operations, cflags=["-O2", "-march=armv8.4-a"]) == \
        dict.fromkeys(operations, "ok")

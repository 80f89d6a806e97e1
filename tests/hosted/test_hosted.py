# SPDX-License-Identifier: MIT
"""The image's tests in Linux processes, built on an import with a user's default flags."""

import platform
import random
import re
from pathlib import Path
from typing import NamedTuple

import pytest
from batches import on_all_cores, selected
from importing import hosted_compiler, imported, succeed, tools

from katomic import ROOT
from katomic.boot import run_tap_program
from katomic.config import defconfigs
from katomic.tap import Report
from tiers import alone, tiered

HERE = Path(__file__).parent
IMAGE = ROOT / "tests/image"
SUITE = [HERE / "process.c", IMAGE / "cpus.c", IMAGE / "tap.c", *sorted(IMAGE.glob("suite/*.c"))]
# These use no atomic operation, so the variants of a configuration share them.
HARNESS = [path for path in SUITE
           if path.stem in ("process", "cpus", "tap", "main", "oracle", "values")]
OPERATIONS = IMAGE / "suite/operations.c"
CASES = [path for path in SUITE if path not in (*HARNESS, OPERATIONS)]
STRESS = sorted(IMAGE.glob("stress/*.c"))
FLAGS = ["-std=gnu11", "-Wall", "-Wextra", "-Werror", f"-I{IMAGE}", f"-I{ROOT}/boot"]

HOOKS = {"katomic_irq_save", "katomic_irq_restore"}
# The linker makes these itself, or they come with the compiler's unwind tables.
FROM_THE_ABI = re.compile(r"_GLOBAL_OFFSET_TABLE_|\.TOC\.|_(save|rest)gpr.*|__aeabi_unwind_.*")

LOAD_LINKED = re.compile(r"lda?x[rp][bh]?|ld[ra]ex[bhd]?|l[bhwdq]arx|lr\.\S+")
STORE_CONDITIONAL = re.compile(r"stl?x[rp][bh]?|st[rl]ex[bhd]?|st[bhwdq]cx\.|sc\.\S+")
ACCESS_OR_CALL = re.compile(r"(ld|st|l[bhw][az]|push|pop).*|bl[rx]?|bctrl"
                            r"|[ls][bhwd]u?|jalr?")


class Variant(NamedTuple):
    config: str
    family: str
    level: str
    mode: str

    def __str__(self):
        return "-".join(filter(None, self))


VARIANTS = [Variant(config, family, level, mode)
            for config in defconfigs() if tools(config).qemu_user
            for family in ("gcc", "clang")
            for level in ("O0", "O2", "Os")
            for mode in (("arm", "thumb") if config.startswith("arm_") else ("",))]
WITH_LLSC = [each for each in VARIANTS if each.level == "O0" and each.config not in
             ("arm_v5", "arm64_lse", "arm64_locked", "x86_32", "x86_64")]


def is_quick(variant):
    """One level for each configuration, compiler and instruction set."""
    seed = f"{variant.config} {variant.family} {variant.mode}"
    return variant.level == random.Random(seed).choice(("O0", "O2", "Os"))


class Run(NamedTuple):
    # Holds operations.o, cases.o and the library's objects in lib.
    directory: Path
    # One for each path that the program can take.
    reports: list[Report]


def compile_as_one(command, sources, output):
    """Starting the compiler for each small file would double the time of the whole matrix."""
    succeed(*command, "-x", "c", "-", "-o", output,
            input="".join(f'#include "{path}"\n' for path in sources))


def build_harness(config, scratch):
    compile_as_one([*hosted_compiler(config), *FLAGS, "-O1", "-DWITHOUT_STRESS", "-c",
                    f"-I{imported(config)}/include"], HARNESS, scratch / f"{config}.o")


def build_and_run(variant, scratch):
    tree, directory = imported(variant.config), scratch / str(variant)
    compiler = [*hosted_compiler(variant.config, variant.family), f"-{variant.level}",
                *([f"-m{variant.mode}"] if variant.mode else [])]
    command = [*compiler, *FLAGS, f"-I{tree}/include", "-c"]
    (directory / "lib").mkdir(parents=True)
    succeed(*command, *tree.glob("lib/*.c"), cwd=directory / "lib")
    succeed(*command, OPERATIONS, cwd=directory)
    compile_as_one([*command, f"-I{ROOT}", *tools(variant.config).test_cflags], CASES,
                   directory / "cases.o")
    succeed(*compiler, "-static", scratch / f"{variant.config}.o", *directory.rglob("*.o"),
            "-o", directory / "suite")
    program = [tools(variant.config).qemu_user, str(directory / "suite")]
    paths = [[], ["baseline"]] if variant.config.endswith("_auto") else [[]]
    return Run(directory, [run_tap_program(program + path) for path in paths])


@pytest.fixture(scope="module")
def runs(request, tmp_path_factory):
    scratch = tmp_path_factory.mktemp("hosted")
    variants = selected(request, "variant")
    configs = {each.config for each in variants}
    for harness in on_all_cores(lambda each: build_harness(each, scratch), configs).values():
        harness.result()
    return on_all_cores(lambda each: build_and_run(each, scratch), variants)


def binutil(variant, name, *arguments):
    return succeed(f"{tools(variant.config).triple}-{name}", *arguments)


@pytest.mark.parametrize("variant", tiered(VARIANTS, is_quick), ids=str)
def test_values(runs, variant):
    reports = runs[variant].result().reports
    for report in reports:
        assert not report.problem, report.failures()
    assert len({report.note("back end") for report in reports}) == len(reports)


@pytest.mark.parametrize("variant", tiered(VARIANTS, is_quick), ids=str)
def test_no_undefined_symbol_but_the_hooks(runs, variant):
    directory = runs[variant].result().directory
    # The default hooks are left out, as they are from a kernel.
    objects = [directory / "operations.o",
               *(path for path in directory.glob("lib/*.o") if path.name != "hosted.o")]

    def symbols(*arguments):
        return set(binutil(variant, "nm", "--format=just-symbols", *arguments).split())

    needed = symbols("-u", *objects) - symbols("--defined-only", *objects) - HOOKS
    assert not {name for name in needed if not FROM_THE_ABI.fullmatch(name)}
    assert not {name for name in symbols("-u", directory / "cases.o")
                if name.startswith(("__atomic", "__sync", "__aarch64"))}


@pytest.mark.parametrize("variant", tiered(WITH_LLSC, is_quick), ids=str)
def test_no_spill_inside_an_exclusive_pair(runs, variant):
    """An emulator forgives a spill there, and a real CPU may then never complete the pair."""
    directory = runs[variant].result().directory
    listing = binutil(variant, "objdump", "-d", "--no-show-raw-insn", directory / "operations.o",
                      directory / "cases.o")
    pairs, inside = 0, []
    for mnemonic in re.findall(r"^ *\w+:\t(\S+)", listing, re.M):
        if LOAD_LINKED.fullmatch(mnemonic):
            inside = []
        elif STORE_CONDITIONAL.fullmatch(mnemonic):
            assert not inside, f"between a load-linked and its {mnemonic}"
            pairs += 1
        elif ACCESS_OR_CALL.fullmatch(mnemonic):
            inside.append(mnemonic)
    assert pairs > 30


def run_everything_natively(directory, *arguments):
    succeed(*arguments, *FLAGS, "-pthread", *SUITE, *STRESS, "-o", directory / "suite")
    report = run_tap_program([str(directory / "suite")])
    assert not report.problem, report.failures()
    assert "contention: atomic64_fetch_or " in report.output
    return report


@alone
@pytest.mark.skipif(platform.machine() != "x86_64", reason="needs an x86_64 host")
def test_races_on_the_real_cpu(tmp_path):
    tree = imported("x86_64")
    run_everything_natively(tmp_path, "clang", "-O2", f"-I{tree}/include", *tree.glob("lib/*.c"))


@alone
def test_minimal_port_gives_the_whole_api_with_no_undefined_behaviour(tmp_path):
    generated = tmp_path / "atomic/generated"
    succeed(ROOT / "scripts/gen-atomics", "--headers", generated)
    (generated / "config.h").write_text(
        "#define CONFIG_KATOMIC_PORT 1\n#define CONFIG_KATOMIC_SMP 1\n")
    report = run_everything_natively(
        tmp_path, "gcc", "-O1", "-fsanitize=undefined", "-fno-sanitize-recover", f"-I{tmp_path}",
        f"-I{ROOT}/include", f"-I{HERE}/port", *ROOT.glob("lib/*.c"))
    assert report.note("back end") == "compare-and-swap"

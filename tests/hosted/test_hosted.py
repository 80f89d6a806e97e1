# SPDX-License-Identifier: MIT
"""The image's tests in Linux processes, built on an import with a user's default flags."""

import platform
import re
from pathlib import Path
from typing import NamedTuple

import pytest
from batches import build_selected
from importing import hosted_compiler, imported, succeed, tools

from katomic import ROOT
from katomic.boot import run_tap_program
from katomic.config import defconfigs

HERE = Path(__file__).parent
IMAGE = ROOT / "tests/image"
SUITE = [HERE / "process.c", IMAGE / "cpus.c", IMAGE / "tap.c", *sorted(IMAGE.glob("suite/*.c"))]
STRESS = sorted(IMAGE.glob("stress/*.c"))
FLAGS = ["-std=gnu11", "-Wall", "-Wextra", "-Werror", f"-I{IMAGE}"]

HOOKS = {"katomic_irq_save", "katomic_irq_restore"}
# The linker makes these itself, or they come with the compiler's unwind tables.
FROM_THE_ABI = re.compile(r"_GLOBAL_OFFSET_TABLE_|\.TOC\.|_(save|rest)gpr.*|__aeabi_unwind_.*")

LOAD_LINKED = re.compile(r"lda?x[rp][bh]?|ld[ra]ex[bhd]?|l[bhwdq]arx")
STORE_CONDITIONAL = re.compile(r"stl?x[rp][bh]?|st[rl]ex[bhd]?|st[bhwdq]cx\.")
ACCESS_OR_CALL = re.compile(r"(ld|st|l[bhw][az]|push|pop).*|bl[rx]?|bctrl")


class Variant(NamedTuple):
    config: str
    family: str
    level: str
    mode: str

    def __str__(self):
        return "-".join(filter(None, self))


VARIANTS = [Variant(config, family, level, mode)
            for config in defconfigs()
            for family in ("gcc", "clang")
            for level in ("O0", "O2", "Os")
            for mode in (("arm", "thumb") if config.startswith("arm_") else ("",))]
WITH_LLSC = [each for each in VARIANTS if each.level == "O0" and each.config not in
             ("arm_v5", "arm64_lse", "arm64_locked", "x86_32", "x86_64")]


def build(variant, directory):
    """Leaves the objects in directory, the library's in its lib, and returns the program."""
    tree = imported(variant.config)
    compiler = [*hosted_compiler(variant.config, variant.family), f"-{variant.level}",
                *([f"-m{variant.mode}"] if variant.mode else [])]
    compile_only = [*compiler, *FLAGS, f"-I{tree}/include", "-c"]
    # The stand-in for a faulty emulator is for the tests alone, and is named from the root.
    shim = [str(ROOT / flag) if flag.endswith(".h") else flag
            for flag in tools(variant.config).test_cflags]
    (directory / "lib").mkdir(parents=True)
    succeed(*compile_only, *tree.glob("lib/*.c"), cwd=directory / "lib")
    succeed(*compile_only, *shim, "-DWITHOUT_STRESS", *SUITE, cwd=directory)
    succeed(*compiler, "-static", "-pthread", *directory.rglob("*.o"), "-o", directory / "suite")
    return directory / "suite"


@pytest.fixture(scope="module")
def programs(request, tmp_path_factory):
    scratch = tmp_path_factory.mktemp("hosted")
    # Here, because two threads must not both make the same import.
    for config in defconfigs():
        imported(config)
    return build_selected(request, "variant", lambda each: build(each, scratch / str(each)))


def passing(*command):
    report = run_tap_program(list(map(str, command)))
    failures = [line for line in report.output.splitlines() if not line.startswith("ok ")]
    assert not report.problem, "\n".join(failures)
    return report


def binutil(variant, name, *arguments):
    return succeed(f"{tools(variant.config).triple}-{name}", *arguments)


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_values(programs, variant):
    command = [tools(variant.config).qemu_user, programs[variant].result()]
    report = passing(*command)
    if variant.config.endswith("_auto"):
        assert passing(*command, "baseline").note("back end") != report.note("back end")


@pytest.mark.parametrize("variant", VARIANTS, ids=str)
def test_no_undefined_symbol_but_the_hooks(programs, variant):
    directory = programs[variant].result().parent
    # The default hooks are left out, as they are from a kernel.
    objects = [directory / "operations.o",
               *(path for path in directory.glob("lib/*.o") if path.name != "hosted.o")]

    def symbols(*arguments):
        return set(binutil(variant, "nm", "--format=just-symbols", *arguments).split())

    needed = symbols("-u", *objects) - symbols("--defined-only", *objects) - HOOKS
    assert not {name for name in needed if not FROM_THE_ABI.fullmatch(name)}
    assert not {name for name in symbols("-u", directory / "wide.o", directory / "refcount.o")
                if name.startswith(("__atomic", "__sync", "__aarch64"))}


@pytest.mark.parametrize("variant", WITH_LLSC, ids=str)
def test_no_spill_inside_an_exclusive_pair(programs, variant):
    """An emulator forgives a spill there, and a real CPU may then never complete the pair."""
    directory = programs[variant].result().parent
    listing = binutil(variant, "objdump", "-d", "--no-show-raw-insn", directory / "operations.o",
                      directory / "wide.o")
    pairs, inside = 0, []
    for mnemonic in re.findall(r"^ *\w+:\t(\S+)", listing, re.M):
        if LOAD_LINKED.fullmatch(mnemonic):
            inside = []
        elif STORE_CONDITIONAL.fullmatch(mnemonic):
            assert not inside, f"between a load-linked and its {mnemonic}"
            pairs += 1
        elif ACCESS_OR_CALL.fullmatch(mnemonic):
            inside.append(mnemonic)
    assert pairs > 255


def run_everything_natively(directory, *arguments):
    succeed(*arguments, *FLAGS, "-pthread", *SUITE, *STRESS, "-o", directory / "suite")
    report = passing(directory / "suite")
    assert "contention: atomic64_fetch_or " in report.output
    return report


@pytest.mark.skipif(platform.machine() != "x86_64", reason="needs an x86_64 host")
def test_races_on_the_real_cpu(tmp_path):
    tree = imported("x86_64")
    run_everything_natively(tmp_path, "clang", "-O2", f"-I{tree}/include", *tree.glob("lib/*.c"))


def test_minimal_port_gives_the_whole_api_with_no_undefined_behaviour(tmp_path):
    generated = tmp_path / "atomic/generated"
    succeed(ROOT / "scripts/gen-atomics", "--headers", generated)
    (generated / "config.h").write_text(
        "#define CONFIG_KATOMIC_PORT 1\n#define CONFIG_KATOMIC_SMP 1\n")
    report = run_everything_natively(
        tmp_path, "gcc", "-O1", "-fsanitize=undefined", "-fno-sanitize-recover", f"-I{tmp_path}",
        f"-I{ROOT}/include", f"-I{HERE}/port", *ROOT.glob("lib/*.c"))
    assert report.note("back end") == "compare-and-swap"

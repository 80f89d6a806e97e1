# SPDX-License-Identifier: MIT
"""Sanitizers see what each operation does: right programs are silent, and wrong ones reported."""

import platform
import re
from pathlib import Path

import pytest

from importing import hosted_compiler, imported, imported_with, run, run_program, succeed
from katomic import ROOT
from katomic_audit.target.tables import load_contract

PROGRAMS = Path(__file__).parent / "sanitized"
OPERATIONS = ROOT / "tests/image/suite/operations.c"
READS, WRITES, ACQUIRES, RELEASES, FENCES = 1, 2, 4, 8, 16
EFFECTS = {"none": 0, "compiler": 0, "acquire": ACQUIRES, "release": RELEASES,
           "full": ACQUIRES | RELEASES | FENCES, "full_after": ACQUIRES | RELEASES | FENCES}
native = pytest.mark.skipif(platform.machine() != "x86_64", reason="needs an x86_64 host")


def build(compiler, tree, name, folder, *flags):
    succeed(*compiler, *flags, "-Wall", "-Wextra", "-Werror", f"-I{tree}/include",
            f"-I{ROOT}/tests/image", PROGRAMS / name, *[OPERATIONS] * (name != "threads.c"),
            *tree.glob("lib/*.c"), "-o", folder / "run")
    return folder / "run"


def reports(label, *command):
    """What the sanitizer printed after each line that starts with label."""
    options = "symbolize=0:halt_on_error=0:suppress_equal_stacks=0:suppress_equal_pcs=0"
    result = run(*command, env={"ASAN_OPTIONS": options, "TSAN_OPTIONS": options})
    before, *parts = re.split(rf"^{label}: (.*)\n", result.stderr, flags=re.M)
    assert not before and len(parts) > 20, result.stderr
    return dict(zip(parts[::2], parts[1::2]))


@native
@pytest.mark.parametrize("compiler, level, settings", [
    ("gcc", "-O2", ""), ("clang", "-O0", "SPINLOCK_QUEUED=y"), ("gcc", "-O0", "LOCKED=y"),
    ("clang", "-O1", "BUILTIN=y")])
def test_threads(tmp_path, compiler, level, settings):
    tree = imported_with(f"X86_64=y {settings}")
    program = build([compiler], tree, "threads.c", tmp_path, level, "-fsanitize=thread")
    assert {name: text for name, text in reports("pair", program).items() if text} == {}
    assert [name for name, text in reports("pair", program, "wrong").items()
            if "WARNING: ThreadSanitizer: data race" not in text] == []


@native
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_freed_memory(tmp_path, compiler):
    program = build([compiler], imported("x86_64"), "memory.c", tmp_path, "-fsanitize=address",
                    "-fsanitize-recover=address")
    assert not any(reports("operation", program).values())
    for operation, text in reports("operation", program, "freed").items():
        name, size = operation.split()
        kind = "READ" if re.search("read|READ|load|^test_bit", name) else "WRITE"
        assert re.search(rf"heap-use-after-free.*\n{kind} of size {size} ", text), operation


@pytest.mark.parametrize("config, settings", [
    ("x86_32", "X86_32=y"), ("arm64_auto", "ARM64=y ARM64_AUTO=y"),
    ("arm64_locked", "ARM64=y LOCKED=y")])
def test_hooks_are_told_what_the_contract_says(tmp_path, config, settings):
    program = build(hosted_compiler(config), imported_with(f"{settings} INSTRUMENT=y"), "hooks.c",
                    tmp_path, "-static")
    *rows, rest = run_program(config, program).split("\n")
    told = {name: (int(size), int(effect)) for name, size, effect in map(str.split, rows)}
    expected = {}
    for name, group in load_contract("linux", 4 if config == "x86_32" else 8).items():
        for row in group:
            spelt = f"{name}_s{8 * row.type.size}" if row.type.name == "any" else name
            if spelt in told or re.match(r"atomic(?!.*cond_read)", name):
                effect = EFFECTS[row.order.split()[-1]]
                expected[spelt] = (row.type.size, READS * row.reads | WRITES * row.writes | effect)
    assert {name: told.get(name) for name in expected} == expected
    assert rest.startswith("begins ends writes written fence(28) fence(4) fence(8) fence(28) ")


@pytest.mark.parametrize("flags", [
    ["-fsanitize=kernel-address", "-ffreestanding"], ["-fsanitize=thread", "-D__KERNEL__"],
    ["-fsanitize=thread", "-DKATOMIC_NO_INSTRUMENTATION"]])
def test_a_kernel_gets_no_call_into_a_user_space_library(flags):
    source = "#include <atomic/atomic.h>\nint f(atomic_t *v) { return atomic_inc_return(v); }"
    text = succeed(*hosted_compiler("x86_64"), *flags, f"-I{imported('x86_64')}/include", "-E",
                   "-xc", "-", input=source)
    assert not re.search("__[at]san_", text)


@pytest.mark.parametrize("compiler, sanitizer", [("g++", "thread"), ("clang++", "thread"),
                                                 ("g++", "address")])
def test_cxx_files_share_the_state(tmp_path, compiler, sanitizer):
    for name, body in ("one", "void other()"), ("two", "int main()"):
        (tmp_path / f"{name}.cc").write_text(
            f"#include <atomic/atomic.h>\n{body} {{ static int x; smp_mb(); WRITE_ONCE(x, 1); }}")
    succeed(compiler, f"-fsanitize={sanitizer}", "-Wall", "-Wextra", "-Wshadow", "-Werror",
            f"-I{imported(None)}/include", *tmp_path.glob("*.cc"), "-o", tmp_path / "run")
    succeed(tmp_path / "run")

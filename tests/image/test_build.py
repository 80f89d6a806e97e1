# SPDX-License-Identifier: MIT
"""The Makefile's goals, as a user runs them."""

import json
import os
import pty
import re
import select
import shutil
import subprocess
import time
from pathlib import Path

import pytest
from images import PROGRAMS, copy_of_tree
from importing import run, succeed

from katomic import ROOT
from katomic.config import load_kconfig
from katomic.head_start import head_start
from katomic.summary import judge_audit
from katomic.tap import judge

HELLO = f"MAIN={PROGRAMS}/hello.c"
ENVIRONMENT = {name: value for name, value in os.environ.items()
               if name not in ("MAKEFLAGS", "MAKELEVEL", "LLVM", "V")}


def make(*arguments, tree=ROOT, **environment):
    return run("make", *arguments, cwd=tree, env={**ENVIRONMENT, **environment})


def made(*arguments, **options):
    result = make(*arguments, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def complaint(result):
    """The one line that precedes make's own."""
    assert result.returncode != 0
    [line] = [line for line in result.stderr.splitlines() if "***" not in line]
    return line


def compiled(output):
    return {Path(name).name for name in re.findall(r"CC +(\S+)", output)}


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def path_without(tool, directory):
    directory.mkdir()
    for path in Path("/usr/bin").iterdir():
        if path.name != tool:
            (directory / path.name).symlink_to(path)
    return str(directory)


def test_only_what_changed_is_rebuilt(tmp_path):
    tree = copy_of_tree(tmp_path)

    def rebuilt(*arguments):
        return compiled(made("-j2", HELLO, *arguments, tree=tree))

    assert {"main.o", "entry.o", "tap.o"} <= rebuilt("x86_64_defconfig", "image")
    assert not rebuilt()
    edit(tree / "scripts/atomics.tbl", "\ndec_if_positive", "\n#")
    assert rebuilt() & {"main.o", "tap.o"} == {"main.o"}
    edit(tree / ".config", "CONFIG_KATOMIC_SMP=y", "CONFIG_KATOMIC_SMP=n")
    assert "main.o" in rebuilt()
    assert "# CPUs: 1" in made("boot", HELLO, tree=tree)
    assert "tap.o" in rebuilt("LLVM=1")
    assert "pseries: 1 passed" in made("ppc64_defconfig", "boot", HELLO, tree=tree)
    made("clean", tree=tree)
    assert (tree / ".config").exists() and not (tree / "build").exists()


def test_out_of_tree_build_leaves_the_tree_alone(tmp_path):
    tree = copy_of_tree(tmp_path / "tree")
    before = set(tree.rglob("*"))
    made("-j2", "O=../out", "arm_v5_defconfig", "boot", HELLO, tree=tree)
    assert not {path for path in set(tree.rglob("*")) - before if "__pycache__" not in path.parts}
    assert (tmp_path / "out/image.elf").exists()


def test_hang_fails_the_boot(tmp_path):
    result = make(f"O={tmp_path}", "arm_v5_defconfig", "boot", f"MAIN={PROGRAMS}/hang.c",
                  "TIMEOUT=1")
    assert result.returncode and "FAILED: hung" in result.stdout


@pytest.mark.parametrize("output, problem", [
    ("ok 1\nok 2 # SKIP why\n1..2\n", ""),
    ("ok 1\r\n1..1\r\n", ""),
    ("ok 1\nnot ok 2 - b\n1..2\n", "not ok 2 - b"),
    ("ok 1\nBail out! why\n", "Bail out! why"),
    ("ok 1\n", "the last line, the plan, is missing"),
    ("", "the last line, the plan, is missing"),
    ("ok 1\n1..2\n", "the plan is 1..2, but 1 tests reported"),
    ("ok 1 # SKIP why\n1..1\n", "no test ran"),
])
def test_verdict_on_a_boot(output, problem):
    assert judge(output).problem == problem


@pytest.mark.parametrize("verdicts, status, cell", [
    (["ok", "ok"], 0, "2 ok"),
    (["ok", "ok", "unchecked"], 1, "FAILED: 2 ok, 1 unchecked"),
    (["broken"], 0, "FAILED: 1 broken"),
    ([], 0, "DID NOT RUN"),
])
def test_verdict_on_an_audit(verdicts, status, cell):
    output = json.dumps({"results": [{"verdict": verdict} for verdict in verdicts]})
    outcome = judge_audit("name", subprocess.CompletedProcess([], status, output, ""), Path("log"))
    assert (outcome.cell, bool(outcome.failure)) == (cell, cell != "2 ok")


def test_a_head_start_keeps_only_what_succeeded_and_leaves_nothing_behind(tmp_path):
    mark = tmp_path / "started"
    good, bad = ("sh", "-c", "sleep 0.2; chrt -p $$"), ("false",)
    endless = ("sh", "-c", 'mktemp >"$0.new"; mv "$0.new" "$0"; sleep 1000; true', str(mark))
    with head_start([good, bad, endless, ("true",)], 1) as finished:
        deadline = time.monotonic() + 300
        while not mark.exists() and time.monotonic() < deadline:
            time.sleep(0.05)
    assert list(finished) == [good] and "SCHED_IDLE" in finished[good].stdout
    assert not Path(mark.read_text().strip()).exists()


def test_run_builds_boots_and_audits_on_one_core(tmp_path):
    output = succeed("taskset", "-c", min(os.sched_getaffinity(0)), "make", "run", f"O={tmp_path}",
                     "CONFIGS=x86_64", cwd=ROOT, env=ENVIRONMENT)
    row = re.search(r"^x86_64 +pc +4 +lock prefix +\d+ passed, (\d+) skipped( +\d+ ok){3}$",
                    output, re.M)
    assert row, output
    assert f"x86_64 on pc: {row[1]} skipped: the host ran one CPU at a time\n" in output
    assert "all passed" not in output
    assert re.findall(r"^\[(\d)/5, +\d+ s\] x86_64: ([\w ]+): ", output, re.M) == list(
        zip("12345", ["image", "boot", "audit", "algorithms", "queued lock"]))
    results = re.findall(r"^ok \d+ - (.*)", (tmp_path / "run/x86_64/pc.tap").read_text(), re.M)
    assert {"SKIP" in each for each in results if each.startswith("litmus")} == {True}
    assert {"SKIP" in each for each in results if each.startswith("contention: atomic")} == {False}


@pytest.mark.parametrize("arguments, message", [
    (["riscv_defconfig"], "unknown configuration 'riscv'; choose one of: arm64_auto "),
    (["run", "CONFIGS=x86_64 riscv"], "unknown configuration 'riscv'"),
    (["boot"], "first run `make NAME_defconfig`"),
    (["menuconfig"], "menuconfig needs a terminal"),
])
def test_wrong_use_gets_one_line_and_writes_nothing(tmp_path, arguments, message):
    assert message in complaint(make(f"O={tmp_path}", *arguments))
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("argument, message", [
    ("MAIN=absent.c", "absent.c"),
    ("TIMEOUT=soon", "TIMEOUT"),
    ("TIMEOUT=-1", "TIMEOUT"),
    ("QEMU_FLAGS=-cpu 'max", "QEMU_FLAGS"),
])
def test_wrong_variable_is_named(tmp_path, argument, message):
    result = make(f"O={tmp_path}", "arm_v5_defconfig", "boot", HELLO, argument)
    assert result.returncode and message in result.stderr.splitlines()[0]


@pytest.mark.parametrize("tool, package, arguments", [
    ("aarch64-linux-gnu-gcc", "gcc-aarch64-linux-gnu", ["image"]),
    ("ld.lld", "lld", ["LLVM=1", "image"]),
    ("qemu-system-aarch64", "qemu-system-arm", [HELLO, "boot"]),
    ("qemu-system-ppc64", "qemu-system-ppc", ["run"]),
])
def test_missing_tool_names_its_package(tmp_path, tool, package, arguments):
    result = make(f"O={tmp_path}/out", "arm64_llsc_defconfig", *arguments,
                  PATH=path_without(tool, tmp_path / "bin"))
    assert complaint(result) == f"make: {tool} is missing: install the package {package}"


def test_menuconfig_saves_a_change(tmp_path):
    made(f"O={tmp_path}", "arm_v7_defconfig")
    ours, theirs = pty.openpty()
    with subprocess.Popen(["make", f"O={tmp_path}", "menuconfig"], cwd=ROOT, stdin=theirs,
                          stdout=theirs, env={**ENVIRONMENT, "TERM": "vt100"}) as process:
        screen = b""
        while b"Thumb-2" not in screen and select.select([ours], [], [], 60)[0]:
            screen += os.read(ours, 4096)
        # To the last entry, Thumb-2; set it; quit; save.
        os.write(ours, b"GyQy")
        while process.poll() is None and select.select([ours], [], [], 1)[0]:
            os.read(ours, 4096)
        try:
            assert process.wait(60) == 0
        finally:
            process.kill()
    os.close(ours)
    os.close(theirs)
    assert "CONFIG_KATOMIC_THUMB2=y" in (tmp_path / ".config").read_text()


def test_every_option_has_help_and_a_place_in_the_manual():
    kconfig, manual = load_kconfig(), (ROOT / "docs/configuration.md").read_text()
    for item in (*kconfig.unique_defined_syms, *kconfig.unique_choices):
        assert item.nodes[0].help, item.name
    for symbol in kconfig.unique_defined_syms:
        assert f"`{symbol.name.removeprefix('KATOMIC_')}`" in manual


@pytest.mark.skipif(not shutil.which("dpkg-query"), reason="needs Debian")
def test_setup_installs_only_what_is_missing(tmp_path):
    """Stand-ins record the commands, so nothing is installed."""
    shutil.copy(ROOT / "scripts/setup", tmp_path)
    (tmp_path / "packages.txt").write_text(
        "base make|katomic-older\nbase katomic-newer|katomic-absent\nthere katomic-newer|make\n")
    for name, body in (("apt-get", 'echo apt-get "$@"'), ("sudo", '"$@"')):
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    environment = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    assert run(tmp_path / "setup", env=environment).stdout.endswith("recommends katomic-absent\n")
    assert run(tmp_path / "setup", "there", env=environment).stdout == ""

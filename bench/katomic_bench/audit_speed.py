# SPDX-License-Identifier: MIT
"""The audit's time and memory, and how they grow."""

import csv
import os
import shutil
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from katomic import ROOT
from katomic.config import defconfigs
from katomic.errors import UserError
from katomic_bench.table import Table
from katomic_bench.tools import AUDIT, Run, machine, timed

CORPUS = Path(os.environ.get("CORPUS") or ROOT.parent / "shared/litmus")
ONE_CONFIGURATION = "arm64_llsc"
GROWTH = 10


def best(runs: int, *commands: Sequence[str | Path], cwd: Path | None = None) -> Run:
    """Runs the commands one after another, and keeps the quickest of several goes."""
    def once() -> Run:
        parts = [timed(AUDIT, *command, cwd=cwd) for command in commands]
        return Run("".join(part.output for part in parts), sum(part.seconds for part in parts),
                   sum(part.cpu_seconds for part in parts), max(part.peak_mib for part in parts))

    return min((once() for _ in range(runs)), key=lambda run: run.seconds)


def row(job: str, run: Run) -> list[str]:
    return [job, f"{run.seconds:.2f}", f"{run.cpu_seconds:.2f}", f"{run.peak_mib:.0f}"]


def run_corpus(copies: int, runs: int, table: str = "assembly") -> tuple[int, Run]:
    """Returns the number of files too. Only AArch32 tests have to be told their model."""
    with open(CORPUS / f"{table}.tsv", newline="") as index, TemporaryDirectory() as scratch:
        tests = list(csv.DictReader(index, delimiter="\t")) * copies
        files = defaultdict(list)
        for number, test in enumerate(tests):
            shutil.copy(CORPUS / test["file"], Path(scratch, f"{number}.litmus"))
            options = ("--model", "aarch32") if test["model"] == "aarch32" else ()
            files[options].append(f"{number}.litmus")
        run = best(runs, *(["litmus", *options, *names] for options, names in files.items()),
                   cwd=Path(scratch))
    if run.output.count("\nObservation ") != len(tests):
        raise UserError("the audit did not judge every test of the corpus")
    return len(tests), run


def litmus_rows() -> list[list[str]]:
    (count, small), (more, large) = run_corpus(1, runs=5), run_corpus(GROWTH, runs=2)
    riscv_count, riscv = run_corpus(1, runs=5, table="riscv")
    return [row(f"`litmus`, {count} assembly tests", small), row(f"`litmus`, {more} files", large),
            row(f"`litmus`, {riscv_count} RISC-V tests", riscv)]


def check_rows() -> list[list[str]]:
    one = best(2, ["check", ONE_CONFIGURATION])
    with TemporaryDirectory() as scratch:
        copies = [shutil.copy(defconfigs()[ONE_CONFIGURATION], Path(scratch, f"{number}.config"))
                  for number in range(GROWTH)]
        many = best(1, ["check", *copies])
    every = best(1, ["check", *defconfigs()])
    return [row(f"`check {ONE_CONFIGURATION}`", one),
            row(f"`check`, {GROWTH} copies of it", many),
            row(f"`check`, all {len(defconfigs())} configurations", every)]


def describe_rows() -> list[list[str]]:
    """The slowest architecture for each library. Some of their functions have faults."""
    rows = []
    with TemporaryDirectory() as scratch:
        target = Path(scratch, "target.toml")
        for header in "ck_pr.h", "atomic_ops.h":
            runs = {}
            for arch in "arm64", "arm", "ppc64", "x86_64":
                target.write_text(f'arch = "{arch}"\nheaders = ["{header}"]\n')
                runs[arch] = timed(AUDIT, "describe", target, worst_status=1)
            arch, run = max(runs.items(), key=lambda each: each[1].seconds)
            rows.append(row(f"`describe`, `{header}` on {arch}", run))
    return rows


def measure(_: Path) -> Table:
    note, rows = machine(), []
    if (CORPUS / "assembly.tsv").is_file():
        rows = litmus_rows()
    else:
        note += " `litmus` was not timed: CORPUS names no folder with an assembly.tsv."
    return Table(["job", "seconds", "CPU seconds", "peak MiB"],
                 rows + check_rows() + describe_rows(), note)

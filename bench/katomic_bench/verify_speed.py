# SPDX-License-Identifier: MIT
"""The CPU time of `verify`, beside GenMC's where GENMC names its binary."""

import json
import os
from pathlib import Path
from statistics import geometric_mean

from katomic import ROOT
from katomic.errors import UserError
from katomic_bench.table import Table
from katomic_bench.tools import AUDIT, Run, machine, timed

PROGRAMS = Path(os.environ.get("PROGRAMS") or ROOT.parent / "shared/programs")
COMPARED = (("mcs", 5), ("ticket", 7), ("two-locks", 7), ("queued", 4), ("queue", 5))
# GenMC takes minutes over these.
LARGE = (("mcs", 6), ("seqlock", 6))
GENMC_OPTIONS = ("-imm", "-check-liveness", "-disable-estimation")
TARGETS = ("arm64_lse", "x86_64", "arm64_llsc", "arm_v7", "ppc64", "riscv64")


def verify(name: str, size: int, target: str, cores: int) -> Run:
    """gcc 12 gives RISC-V's compare-and-swap the order of its failure, which breaks some."""
    chosen = ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores]))
    return timed("taskset", "-c", chosen, AUDIT, "verify", "--format=json", f"--target={target}",
                 *["--cc=clang"] * (target == "riscv64"), f"-DN={size}", PROGRAMS / f"{name}.c")


def large_run(name: str, size: int) -> str:
    one, two = (verify(name, size, TARGETS[0], cores) for cores in (1, 2))
    executions = json.loads(one.output)["results"][0]["executions"]
    return (f"`{name}` with N={size} has {executions:,} executions, and takes {one.seconds:.1f} s "
            f"on one core and {two.seconds:.1f} s on two, in {two.peak_mib:.0f} MiB.")


def measure(_: Path) -> Table:
    if not (PROGRAMS / "mcs.c").is_file():
        raise UserError("PROGRAMS names no folder with the programs in it")
    note, genmc = machine(), os.environ.get("GENMC")
    # The first run for a target compiles the runtime, which is then kept.
    for target in TARGETS:
        verify("ticket", 2, target, 1)
    ours = [[verify(*program, target, 1).cpu_seconds for target in TARGETS] for program in COMPARED]
    rows = [[f"`{name}`", str(size), *(f"{seconds:.2f}" for seconds in times)]
            for (name, size), times in zip(COMPARED, ours)]
    header = ["program", "N", *TARGETS]
    if genmc:
        theirs = [timed(genmc, *GENMC_OPTIONS, "--", f"-DN={size}", PROGRAMS / f"{name}.c")
                  .cpu_seconds for name, size in COMPARED]
        header.append("GenMC")
        rows = [[*row, f"{seconds:.2f}"] for row, seconds in zip(rows, theirs)]
        rows.append(["ratio to GenMC", "", *(
            f"{geometric_mean(column) / geometric_mean(theirs):.2f}" for column in zip(*ours)), ""])
    else:
        note += " GenMC was not timed, because GENMC does not name its binary."
    large = " ".join(large_run(*program) for program in LARGE)
    return Table(header, rows, f"On `{TARGETS[0]}`, {large} {note}")

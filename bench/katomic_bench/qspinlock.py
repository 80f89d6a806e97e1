# SPDX-License-Identifier: MIT
"""Verifies Linux's queued spinlock, from Debian's source, as it is and with one barrier less."""

import json
import re
from pathlib import Path
from typing import NamedTuple

from katomic.errors import UserError
from katomic_bench import linux
from katomic_bench.tools import AUDIT, BENCH, machine, run, timed

FOLDER = BENCH / "qspinlock"
# How long so many CPUs may take.
SECONDS = {3: 60, 4: 600}


class Weakening(NamedTuple):
    """One instruction of the compiler's output, and what takes its place."""
    title: str
    pattern: str
    replacement: str


_PLAIN_WAIT = Weakening("ldarb made ldrb", r"\bldarb\b", "ldrb")
WEAKENINGS = {"arm64_llsc": _PLAIN_WAIT, "arm64_lse": _PLAIN_WAIT,
              "x86_64": Weakening("bts without lock", r"\block;?\s+(bts)", r"\1")}


def build(name: str, work: Path, weakening: Weakening | None) -> Path:
    """Returns a target that has the lock as an object."""
    kernel, headers = linux.KERNELS[name], linux.prepare(name, work).with_suffix(".h")
    stem = headers.with_name(f"qspinlock-{name}{'-weakened' * bool(weakening)}")
    assembly = run(kernel.cc, *linux.cflags(name), f"-I../{linux.SOURCE}", "-include", headers,
                   "-g", "-fno-pic", "-fno-stack-protector", '-DKBUILD_MODNAME="qspinlock"', "-S",
                   "-o", "-", FOLDER / "kernel.c", cwd=headers.parent)
    if weakening:
        assembly, found = re.subn(weakening.pattern, weakening.replacement, assembly, count=1)
        if not found:
            raise UserError(f"{name}: the lock has no instruction like '{weakening.pattern}'")
    stem.with_suffix(".s").write_text(assembly)
    run(kernel.cc, "-c", stem.with_suffix(".s"), "-o", stem.with_suffix(".o"))
    stem.with_suffix(".toml").write_text(f'arch = "{kernel.arch}"\nobjects = ["{stem.name}.o"]\n')
    return stem.with_suffix(".toml")


def verify(name: str, work: Path, cpus: int, weakening: Weakening | None = None) -> bool:
    """Prints a row, and returns whether it has the verdict that it should."""
    done = timed(AUDIT, "verify", "--format=json", f"--timeout={SECONDS[cpus]}", f"-DN={cpus}",
                 "--target", build(name, work, weakening), FOLDER / "client.c", worst_status=1)
    row, = json.loads(done.output)["results"]
    is_expected: bool = row["verdict"] == ("broken" if weakening else "ok")
    verdict = row["verdict"] if is_expected else f"WRONG: {row['verdict']} {row.get('reason', '')}"
    print(f"| {name} | {cpus} | {weakening.title if weakening else 'none'} | {verdict} | "
          f"{row['executions']:,} | {done.cpu_seconds:.1f} |", flush=True)
    return is_expected


def verify_all(work: Path) -> bool:
    print(f"{machine()}\n\n| target | CPUs | change | verdict | executions | CPU seconds |\n"
          "|---|---|---|---|---|---|")
    return all([*(verify(name, work, 3, change) for name, weakening in WEAKENINGS.items()
                  for change in (None, weakening)),
                *(verify(name, work, 4) for name in WEAKENINGS)])

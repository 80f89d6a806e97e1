# SPDX-License-Identifier: MIT
"""Running the programs that are measured, or that measure."""

import os
import re
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from katomic import ROOT
from katomic.errors import UserError

AUDIT = ROOT / "scripts/audit"
BENCH = ROOT / "bench"
# A calling make's options and variables must not reach Linux's.
ENVIRONMENT = {name: value for name, value in os.environ.items()
               if not name.startswith(("MAKE", "MFLAGS")) and name not in ("O", "LLVM", "V")}


@dataclass(frozen=True)
class Run:
    output: str
    seconds: float
    cpu_seconds: float
    # Of the largest process.
    peak_mib: float


def timed(*command: str | Path, cwd: Path | None = None, worst_status: int = 0) -> Run:
    """A failure is an error that quotes the command's last words."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        start = time.monotonic()
        process = subprocess.Popen(command, cwd=cwd, env=ENVIRONMENT, stdin=subprocess.DEVNULL,
                                   stdout=output, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.monotonic() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        if not 0 <= process.returncode <= worst_status:
            last_words = "".join((errors.readlines() or output.readlines())[-10:]).rstrip()
            raise UserError(f"{command[0]} exited with {process.returncode}:\n{last_words}")
        return Run(output.read(), seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def run(*command: str | Path, cwd: Path | None = None) -> str:
    return timed(*command, cwd=cwd).output


def machine() -> str:
    """A sentence to go under timings."""
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return (f"Measured on {len(os.sched_getaffinity(0))} cores of "
            f"{model[1] if model else 'an unnamed CPU'}; the load average was "
            f"{os.getloadavg()[0]:.1f} at the start.")


def import_headers(config: str, work: Path) -> Path:
    """Returns the root of an import of config."""
    tree = work / "katomic" / config
    run(ROOT / "scripts/import", "--config", config, tree)
    return tree

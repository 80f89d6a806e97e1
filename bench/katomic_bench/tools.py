# SPDX-License-Identifier: MIT
"""Running the programs that are measured, or that measure."""

import os
import subprocess
from pathlib import Path

from katomic import ROOT
from katomic.errors import UserError

AUDIT = ROOT / "scripts/audit"
BENCH = ROOT / "bench"
# A calling make's options and variables must not reach Linux's.
ENVIRONMENT = {name: value for name, value in os.environ.items()
               if not name.startswith(("MAKE", "MFLAGS")) and name not in ("O", "LLVM", "V")}


def run(*command: str | Path, cwd: Path | None = None) -> str:
    """Returns what the command prints. A failure is an error that quotes its last words."""
    result = subprocess.run(command, cwd=cwd, env=ENVIRONMENT, stdin=subprocess.DEVNULL,
                            capture_output=True, text=True, check=False)
    if result.returncode:
        last_words = "\n".join((result.stderr or result.stdout).splitlines()[-10:])
        raise UserError(f"{command[0]} exited with {result.returncode}:\n{last_words}")
    return result.stdout


def import_headers(config: str, work: Path) -> Path:
    """Returns the root of an import of config."""
    tree = work / "katomic" / config
    run(ROOT / "scripts/import", "--config", config, tree)
    return tree

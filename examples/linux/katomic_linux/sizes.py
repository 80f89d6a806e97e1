# SPDX-License-Identifier: MIT
"""The size of each kernel's code, on katomic and on Linux's own atomics."""

import re
from pathlib import Path

from katomic_bench.table import Table
from katomic_bench.tools import run
from katomic_linux.build import build
from katomic_linux.kernels import Kernel


def code_sections(kernel: Kernel, file: Path) -> list[tuple[str, int]]:
    listing = run(f"{kernel.triple}-objdump", "-hw", file)
    return [(name, int(size, 16))
            for name, size in re.findall(r"^ *\d+ (\S+) +(\w+) .*\bCODE\b", listing, re.M)]


def measure(kernels: list[Kernel], work: Path) -> Table:
    rows = []
    for kernel in kernels:
        folders = [build(kernel, work, on_katomic) for on_katomic in (True, False)]
        ours, theirs = (dict(code_sections(kernel, folder / "vmlinux"))[".text"]
                        for folder in folders)
        our_code, their_code = (sum(size for _, size in code_sections(kernel, folder / "vmlinux.o"))
                                for folder in folders)
        rows.append([kernel.name, f"{ours} / {theirs}", f"{ours - theirs:+}",
                     f"{our_code} / {their_code}", f"{our_code - their_code:+}"])
    return Table(["kernel", "`.text`", "difference", "all code", "its difference"],
                 rows, "Bytes, katomic / Linux.")

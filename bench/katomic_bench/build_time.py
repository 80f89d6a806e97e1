# SPDX-License-Identifier: MIT
"""The time to compile a file that only includes the atomics."""

from pathlib import Path

from katomic.files import write_if_changed
from katomic_bench import linux
from katomic_bench.table import Table, against
from katomic_bench.tools import import_headers, machine, run, timed

RUNS = 25
TARGET = 0.5


def row(name: str, work: Path) -> list[str]:
    theirs = linux.prepare(name, work).with_suffix(".h")
    ours, expanded, empty = work / "include.c", work / "expanded.c", work / "empty.c"
    write_if_changed(ours, "#include <atomic/atomic.h>\n")
    write_if_changed(empty, "")
    kernel = linux.KERNELS[name]
    cc = [kernel.cc, "-O2", *kernel.cflags.split()]
    headers = f"-I{import_headers(name, work)}/include"
    write_if_changed(expanded, run(*cc, "-E", "-P", headers, ours))
    compiler = [*cc, "-c", "-o", "/dev/null", "-x", "c"]
    commands = [[*compiler, str(empty)], [*compiler, *linux.cflags(name), str(theirs)],
                [*compiler, headers, str(ours)], [*compiler, str(expanded)]]
    # Interleaved, and the best of each: other load only ever adds.
    rounds = [[timed(*command, cwd=theirs.parent).cpu_seconds * 1000 for command in commands]
              for _ in range(RUNS)]
    start, peer, katomic, parsing = (min(each[column] for each in rounds) for column in range(4))
    net, floor = ((time - start) / (peer - start) for time in (katomic, parsing))
    return [name, *(f"{time:.1f}" for time in (katomic, peer, start)), f"{katomic / peer:.2f}",
            f"{net:.2f}", f"{floor:.2f}", against(net, TARGET)]


def measure(work: Path) -> Table:
    where = machine()
    return Table(["configuration", "katomic ms", "Linux ms", "empty file ms", "ratio",
                  "net ratio", "net, expanded", "target"],
                 [row(name, work) for name in linux.KERNELS], where)

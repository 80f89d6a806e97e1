# SPDX-License-Identifier: MIT
"""Run time on this x86_64 CPU, against gcc's builtins, Concurrency Kit and liburcu."""

import platform
from collections import defaultdict
from pathlib import Path
from statistics import median, quantiles

from katomic import ROOT
from katomic.errors import UserError
from katomic.toolchain import require
from katomic_bench.table import Table
from katomic_bench.tools import BENCH, import_headers, machine, run

PEERS = ("gcc", "ck", "urcu")
# Equal alignment keeps the luck of code placement out of loops this short.
CFLAGS = "-O2 -pthread -mcx16 -fno-ipa-icf -falign-functions=64 -falign-loops=64".split()


def ratios(ours: list[float], theirs: list[float]) -> list[float]:
    """The quartiles of the ratio between samples of the same round."""
    return quantiles((one / other for one, other in zip(ours, theirs)), n=4)


def compare(samples: dict[str, list[float]]) -> list[str]:
    """Slower means that three rounds in four lost by more than katomic differs from itself."""
    ours = samples["katomic"]
    fastest = max((peer for peer in PEERS if peer in samples),
                  key=lambda peer: ratios(ours, samples[peer])[1])
    low, middle, high = ratios(ours, samples[fastest])
    noise = max(abs(quartile - 1) for quartile in ratios(ours, samples["again"]))
    verdict = "SLOWER" if low > 1 + noise else "faster" if high < 1 - noise else "level"
    return [*(f"{median(samples[name]):.2f}" if name in samples else ""
              for name in ("katomic", *PEERS)),
            f"{middle:.2f} ({low:.2f} to {high:.2f})", f"{noise:.1%}", verdict]


def import_queued_lock(work: Path) -> Path:
    config, tree = work / "queued.config", work / "katomic/queued"
    config.write_text("CONFIG_KATOMIC_X86_64=y\nCONFIG_KATOMIC_SPINLOCK_QUEUED=y\n")
    run(ROOT / "scripts/import", "--config", config, "--prefix", "queued_", tree)
    return tree


def measure(work: Path) -> Table:
    if platform.machine() != "x86_64":
        raise UserError("the native timings need an x86_64 machine")
    tree, program, where = import_headers("x86_64", work), work / "native", machine()
    queued = import_queued_lock(work)
    run(require("gcc"), *CFLAGS, "-I", tree / "include", "-I", queued.parent, BENCH / "native.c",
        *sorted(tree.glob("lib/*.c")), queued / "lib/spinlock.c", "-o", program)
    samples: dict[tuple[str, str], dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for line in run(program).splitlines():
        operation, threads, library, nanoseconds = line.split()
        samples[operation, threads][library].append(float(nanoseconds))
    return Table(["operation", "threads", "katomic ns", *PEERS, "to fastest (quartiles)", "noise",
                  "verdict"], [[*case, *compare(each)] for case, each in samples.items()], where)

# SPDX-License-Identifier: MIT
"""Instructions and barriers, of each function and of realistic callers, against Linux."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

from katomic.errors import UserError
from katomic_bench import linux
from katomic_bench.table import Table
from katomic_bench.tools import AUDIT, timed

TARGETS = ("arm64_llsc", "arm64_lse", "arm_v7", "ppc64", "riscv64", "x86_64")


class Count(NamedTuple):
    instructions: int
    uncontended: int
    barriers: int


def results_of(target: str | Path, operations: str) -> list[dict[str, Any]]:
    report = timed(AUDIT, "cost", "--format", "json", "--op", operations, target, worst_status=1)
    return list(json.loads(report.output)["results"])


def count_in(result: dict[str, Any]) -> Count:
    if any(result[field] is None for field in Count._fields):
        raise UserError(f"{result['target']}: {result['op']} has no count: {result['reason']}")
    return Count(*(result[field] for field in Count._fields))


def of_target(target: str) -> dict[str, Count]:
    """An operation that always retries, as set128() does, has an uncontended path of 0."""
    return {result["op"]: count_in({**result, "uncontended": result["uncontended"] or 0})
            for result in results_of(target, "*")}


def typed_functions(target: str | Path) -> dict[str, Count]:
    """The waits are macros around a condition, so they have no count to compare."""
    return {result["op"]: count_in(result) for result in results_of(target, "atomic*")
            if "cond_read" not in result["op"]}


def total(counts: list[Count]) -> Count:
    return Count(*map(sum, zip(*counts)))


def exceptions(ours: dict[str, Count], theirs: dict[str, Count]) -> str:
    """Names each function in which Linux does better, and by what."""
    worse = defaultdict(list)
    for name in ours:
        for field, mine, other in zip(Count._fields, ours[name], theirs[name]):
            if mine > other:
                worse[name].append(f"{field} {mine} to {other}")
    return ", ".join(f"`{name}` ({', '.join(how)})" for name, how in worse.items())


def measure(work: Path) -> Table:
    rows, notes = [], []
    for config in TARGETS:
        ours, theirs = typed_functions(config), typed_functions(linux.prepare(config, work))
        if ours.keys() != theirs.keys():
            raise UserError(f"{config}: only one side has {min(ours.keys() ^ theirs.keys())}")
        mine, other = total(list(ours.values())), total(list(theirs.values()))
        ratio = mine.instructions / other.instructions
        rows.append([config, str(len(ours)), f"{mine.instructions} / {other.instructions}",
                     f"{ratio:.3f}", f"{mine.uncontended} / {other.uncontended}",
                     f"{mine.uncontended / other.uncontended:.3f}",
                     f"{mine.barriers} / {other.barriers}"])
        notes.append(f"- {config}: {exceptions(ours, theirs) or 'none'}")
    return Table(["configuration", "functions", "instructions", "ratio", "uncontended",
                  "its ratio", "barriers"], rows,
                 "\n".join(["Pairs are katomic / Linux. Functions in which Linux does better:", "",
                            *notes]))

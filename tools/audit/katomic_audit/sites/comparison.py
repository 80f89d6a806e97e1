# SPDX-License-Identifier: MIT
"""Two builds of one source, line by line: where does one order less than the other?"""

import os
from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from typing import Any

from katomic_audit.sites.order import orders_less, weakest
from katomic_audit.target.arches import ARCHES

Result = dict[str, Any]
Line = tuple[str, int]


def _lines(row: Result) -> list[Line]:
    """The innermost first."""
    callers = (each.rpartition(":") for each in row["inlined_at"])
    return [(row["file"], row["line"]), *((file, int(line)) for file, _, line in callers)]


def _roots(ours: list[Result], theirs: list[Result]) -> tuple[str, str]:
    """Where the two trees were: what most often differs between two files of one name."""
    by_name: dict[str, set[str]] = {}
    for row in theirs:
        by_name.setdefault(os.path.basename(file := _lines(row)[-1][0]), set()).add(file)
    votes: Counter[tuple[str, str]] = Counter()
    for file in sorted({_lines(row)[-1][0] for row in ours}):
        for other in sorted(by_name.get(os.path.basename(file), ())):
            shared = os.path.commonprefix([f"/{each}"[::-1] for each in (file, other)]).rfind("/")
            votes[file[:-shared], other[:-shared]] += 1
    return max(votes, key=lambda each: (votes[each], each == ("", "")), default=("", ""))


def _by_line(rows: list[Result], root: str, files: set[str]) -> dict[Line, list[Result]]:
    """A line in one architecture's own header stands for the line that calls it."""
    found: dict[Line, list[Result]] = {}
    for row in rows:
        for depth, (file, line) in enumerate(_lines(row)):
            if file.removeprefix(root) in files:
                order = row.get("order_with_neighbours", row["order"]) if depth else row["order"]
                found.setdefault((file.removeprefix(root), line), []).append(
                    row | {"file": file, "line": line, "order": order})
                break
    return found


def _kinds(rows: list[Result]) -> dict[str, list[Result]]:
    kinds: dict[str, list[Result]] = {}
    for row in rows:
        kind = row["does"] if row["does"] in ("read", "set", "fence") else "update"
        kinds.setdefault(kind, []).append(row)
    return kinds


def _lacks(ours: list[Result], theirs: list[Result]) -> Iterator[Result]:
    """A failure counts only where a caller may lean on it."""
    for key in "order", "failed_order":
        orders = [[row[key] for row in rows if key in row and row["verdict"] == "ok" and
                   (key == "order" or row["on_failure"] == "other")] for rows in (ours, theirs)]
        if all(orders) and orders_less(*(pair := list(map(weakest, orders)))):
            yield {"target": ours[0]["target"], "than": theirs[0]["target"],
                   **{each: ours[0][each] for each in ("function", "file", "line", "does")},
                   "when": "success" if key == "order" else "failure", "order": pair[0],
                   "against": pair[1], "functions": sorted({row["function"] for row in ours})}


def _is_free(row: Result, arch: str) -> bool:
    """x86 needs no instruction of note for these."""
    return ARCHES[arch].model == "tso" and row["order"] != "full" and \
        row["does"] in ("read", "set", "fence")


def _compared(sides: tuple[list[Result], list[Result]]) -> tuple[list[Result], list[Result]]:
    roots = _roots(*sides)
    files = set.intersection(*({file.removeprefix(root) for row in rows for file, _ in _lines(row)}
                               for rows, root in zip(sides, roots)))
    first, second = (_by_line(rows, root, files) for rows, root in zip(sides, roots))
    differences: list[Result] = []
    unmatched = []
    for ours, theirs, other in (first, second, sides[1][0]), (second, first, sides[0][0]):
        for line, rows in ours.items():
            own, their = _kinds(rows), _kinds(theirs.get(line, []))
            pairs = [(own[kind], their[kind]) for kind in own if kind in their] or \
                [(rows, theirs[line])] * bool(their) if their else []
            differences += [each for pair in pairs for each in _lacks(*pair)]
            if not their and not all(_is_free(row, other["arch"]) for row in rows):
                unmatched.append({key: rows[0][key] for key in (
                    "target", "function", "file", "line", "does", "order")})
    return differences, unmatched


def compare(images: list[list[Result]]) -> tuple[list[Result], list[Result]]:
    """The lines that order less on one side, and those that have a site on one side alone.

    Two images are two sides. Of more, those for one architecture are one side.
    """
    sides: dict[Any, list[Result]] = {}
    for number, rows in enumerate(images):
        for row in (each for each in rows if each["file"]):
            sides.setdefault(number if len(images) == 2 else row["arch"], []).append(row)
    found = list(map(_compared, combinations(sides.values(), 2)))
    return (sorted((each for part, _ in found for each in part),
                   key=lambda each: (each["file"], each["line"])),
            [each for _, part in found for each in part])

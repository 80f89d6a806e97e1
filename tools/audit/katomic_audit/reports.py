# SPDX-License-Identifier: MIT
"""What each command prints, in each format."""

import json
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from textwrap import fill
from typing import Any

from katomic_audit import page
from katomic_audit.orders import ORDERS

Result = dict[str, Any]
NOTATION = "Each entry is: barrier before/acquire/release/memory clobber/barrier after."
COUNTERS = ("atomic_t", "atomic64_t", "atomic_long_t")


def markdown(text: str) -> str:
    return re.sub(r"([\\`*|<>\[\]&]|(?<!\w)_|_(?!\w))", r"\\\1", " ".join(text.split()))


@dataclass
class Report:
    title: str
    results: list[Result]
    # The first row is the heading.
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)
    # What comes before the table: each a sentence, and lines to keep as they are.
    findings: list[tuple[str, list[str]]] = field(default_factory=list)
    complete: bool = True
    html: Callable[[], str] | None = None

    def render(self, form: str) -> str:
        if form == "json":
            return json.dumps({"results": self.results}, indent=1) + "\n"
        if form == "html":
            return self.html() if self.html else page.table_page(self.title, self.rows, self.notes)
        return "\n\n".join(self.as_markdown() if form == "md" else self.as_text()) + "\n"

    def as_text(self) -> list[str]:
        widths = [max(map(len, column)) for column in zip(*self.rows)]
        return [*("\n".join([sentence, *(f"    {line}".rstrip() for line in lines)])
                  for sentence, lines in self.findings),
                "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in self.rows),
                *(fill(note, 100, break_on_hyphens=False) for note in self.notes)]

    def as_markdown(self) -> list[str]:
        rows = [list(map(markdown, row)) for row in self.rows]
        rows.insert(1, ["---"] * len(rows[0]))
        return [*("\n".join([markdown(sentence), *[""] * bool(lines), *(f"    {line}".rstrip() for line in lines)])
                  for sentence, lines in self.findings),
                "\n".join(f"| {' | '.join(row)} |" for row in rows), *map(markdown, self.notes)]


def grid(results: list[Result], cell: Callable[[Result], list[str]], width: int = 1) -> list[list[str]]:
    """A row for each operation, and width columns for each target."""
    targets = list(dict.fromkeys(result["target"] for result in results))
    by_name: dict[str, dict[str, list[str]]] = {}
    for result in results:
        by_name.setdefault(result["op"], {})[result["target"]] = cell(result)
    return [["operation", *(each for target in targets for each in [target, *[""] * (width - 1)])],
            *([name, *(each for target in targets for each in cells.get(target, [""] * width))]
              for name, cells in by_name.items())]


def reasons(results: list[Result]) -> list[str]:
    return [f"{each['target']}: {each['op']} is unchecked: {each['reason']}."
            for each in results if "reason" in each]


def check_findings(result: Result) -> list[tuple[str, list[str]]]:
    start = f"{result['target']}: {result['op']}"
    if result["verdict"] == "ok":
        return [(f"{start} is not minimal: {cause}.", []) for cause in page.excess(result)]
    lines = [f"{result['reason'][0].upper()}{result['reason'][1:]}."]
    if "instructions" in result:
        lines += ["", *result["instructions"]]
    if "execution" in result:
        lines += ["", page.execution_title(result), *result["execution"]]
    if "exported" in result:
        lines += ["", f"For herd7: {result['exported']}"]
    return [(f"{start} is {result['verdict']} (probe: {result['probe']})", lines)]


def check_report(results: list[Result]) -> Report:
    minimal = any("mutants" in result for result in results)
    counts: dict[str, Counter[str]] = {}
    for result in results:
        count = counts.setdefault(result["target"], Counter())
        count.update({result["verdict"]: 1, "mutants": result.get("mutants", 0),
                      "survivors": len(result.get("removable", [])),
                      "needless clobbers": int(result.get("needless_clobber", False))})
    columns = ["ok", "broken", "unchecked", *["mutants", "survivors", "needless clobbers"] * minimal]
    rows = [["target", *columns],
            *([target, *(str(count[column]) for column in columns)] for target, count in counts.items())]
    return Report("check", results, rows, findings=sum(map(check_findings, results), []),
                  complete=all(result["verdict"] == "ok" for result in results),
                  html=lambda: page.check_page(results, rows))


def table_report(results: list[Result]) -> Report:
    failing = [{**result, "op": f"{result['op']}, failing", "notation": result["failing"]}
               if "failing" in result else None for result in results]
    rows = grid([each for pair in zip(results, failing) for each in pair if each],
                lambda result: [result["notation"]])
    return Report("table", results, rows, [NOTATION, *reasons(results)], complete=not reasons(results))


def brief(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 4 else f"{', '.join(names[:3])} and {len(names) - 3} more"


def diff_report(results: list[Result]) -> Report:
    first, second = results[0]["a"]["target"], results[0]["b"]["target"]
    rows = [["operation", first, second, f"only {first} orders", f"only {second} orders"]]
    shown = set()
    for result in results:
        a, b = result["a"], result["b"]
        for key, ending in ("notation", ""), ("failing", " when failing"):
            only = [[name.removesuffix(ending) for name in result[side] if name.endswith("failing") == bool(ending)]
                    for side in ("only_a", "only_b")]
            shown.update(*only)
            if key in a or key in b:
                rows.append([result["op"] + ", failing" * bool(ending), a.get(key, ""), b.get(key, ""),
                             *(", ".join(names) for names in only)])
    unchecked = reasons([result[side] for result in results for side in "ab"])
    legend = "; ".join(f"{pair.name}: {pair}" for pair in ORDERS["full"] if pair.name in shown)
    return Report("diff", results, rows,
                  [NOTATION, f"{legend}." if shown else f"Both give the same orderings{' where both were checked' * bool(unchecked)}.", *unchecked],
                  complete=not unchecked)


def cost_report(results: list[Result]) -> Report:
    keys = ("instructions", "barriers", "uncontended")
    totals = []
    for name, kinds in ("total, atomic_t and its kin", COUNTERS), ("total", None):
        for target in dict.fromkeys(result["target"] for result in results):
            own = [each for each in results if each["target"] == target and (not kinds or each["type"] in kinds)]
            if own:
                totals.append({"target": target, "op": name,
                               **{key: sum(each[key] or 0 for each in own) for key in keys}})
    rows = grid(results + totals, lambda result: ["?" if result[key] is None else str(result[key]) for key in keys],
                len(keys))
    rows[0][1:] = [f"{target} {key}".strip() if not number else key for target in rows[0][1::3]
                   for number, key in enumerate(keys)]
    return Report("cost", results, rows, ["Returns, padding and prefetches are not counted.", *reasons(results)],
                  complete=not reasons(results))


def litmus_report(output: str) -> Report:
    results = [{"test": name, "observation": observation, "states": states.splitlines()[:int(count)]}
               for count, states, name, observation in
               re.findall(r"^States (\d+)\n((?s:.*?))^Observation (\S+) (\w+)", output, re.M)]
    return Report("litmus", results, [["test", "states", "observation"], *(
        [each["test"], str(len(each["states"])), each["observation"]] for each in results)])

# SPDX-License-Identifier: MIT
"""What each command prints, in each format."""

import json
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from html import escape
from textwrap import fill
from typing import Any

from katomic_audit.report import html, sarif

Result = dict[str, Any]
NOTATION = "Each entry is: barrier before/acquire/release/memory clobber/barrier after."
COUNTERS = ("atomic_t", "atomic64_t", "atomic_long_t")


def markdown(text: str) -> str:
    return re.sub(r"([\\`*|<>\[\]&]|(?<!\w)_|_(?!\w))", r"\\\1", " ".join(text.split()))


def indented(lines: list[str]) -> str:
    return "\n".join(f"    {line}".rstrip() for line in lines)


def columns(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


@dataclass
class Report:
    title: str
    results: list[Result]
    # The first row is the heading.
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)
    # What comes before the table: each a sentence, and lines to keep as they are.
    findings: list[tuple[str, list[str]]] = field(default_factory=list)
    # The same, after the table.
    details: list[tuple[str, list[str]]] = field(default_factory=list)
    # What SARIF shows.
    located: list[sarif.Finding] = field(default_factory=list)
    complete: bool = True
    html: Callable[[], str] | None = None
    toml: Callable[[], str] | None = None
    # More keys for the JSON, beside the results.
    more: Result = field(default_factory=dict)
    # Sentences on how the code was built, which every format shows.
    notices: list[str] = field(default_factory=list)

    def render(self, form: str) -> str:
        if form == "json":
            notices = {"notices": self.notices} if self.notices else {}
            return json.dumps({"results": self.results, **self.more, **notices}, indent=1) + "\n"
        if form == "toml" and self.toml:
            return self.toml() + "".join(f"# {ascii(each)[1:-1]}\n" for each in self.notices)
        if form == "sarif":
            return sarif.render(self.located, self.notices)
        if form == "html":
            page = self.html() if self.html else html.table_page(
                self.title, self.rows, [*(each for each, _ in self.details), *self.notes])
            return page.replace("</h1>", "</h1>" + "".join(
                f"<p>{escape(each)}</p>" for each in self.notices), 1)
        parts = [*self.as_markdown(), *map(markdown, self.notices)] if form == "md" else \
            [*self.as_text(), *self.notices]
        return "\n\n".join(parts) + "\n"

    def as_text(self) -> list[str]:
        findings, details = ([f"{sentence}\n{indented(lines)}".rstrip() for sentence, lines in part]
                             for part in (self.findings, self.details))
        return [*findings, "\n".join(columns(self.rows)), *["\n".join(details)] * bool(details),
                *(fill(note, 100, break_on_hyphens=False) for note in self.notes)]

    def as_markdown(self) -> list[str]:
        rows = [list(map(markdown, row)) for row in self.rows]
        rows.insert(1, ["---"] * len(rows[0]))
        findings, details = ([f"{markdown(text)}\n\n{indented(lines)}".rstrip()
                              for text, lines in part] for part in (self.findings, self.details))
        return [*findings, "\n".join(f"| {' | '.join(row)} |" for row in rows), *details,
                *map(markdown, self.notes)]


def targets_of(results: list[Result]) -> list[str]:
    return list(dict.fromkeys(result["target"] for result in results))


def grid(results: list[Result], keys: tuple[str, ...]) -> list[list[str]]:
    """A row for each operation, and for each target a column for each key."""
    targets = targets_of(results)
    by_name: dict[str, dict[str, Result]] = {}
    for result in results:
        by_name.setdefault(result["op"], {})[result["target"]] = result
    first = f" {keys[0]}" if len(keys) > 1 else ""
    rows = [["operation", *(each for target in targets for each in (target + first, *keys[1:]))]]
    for name, row in by_name.items():
        values = [row.get(target, {}).get(key, "") for target in targets for key in keys]
        rows.append([name, *("?" if value is None else str(value) for value in values)])
    return rows


def reasons(results: list[Result]) -> list[str]:
    return [f"{each['target']}: {each['op']} is unchecked: {each['reason']}."
            for each in results if "reason" in each]


def check_findings(result: Result) -> list[tuple[str, list[str]]]:
    start = f"{result['target']}: {result['op']}"
    if result["verdict"] == "ok":
        return [(f"{start} is not minimal: {cause}.", []) for cause in html.excess(result)]
    lines = [f"{result['reason'][0].upper()}{result['reason'][1:]}."]
    lines += html.waivers(result)
    if result.get("waived"):
        return [(f"{start} is {result['verdict']}, and waived (probe: {result['probe']})", lines)]
    if "instructions" in result:
        lines += ["", *result["instructions"]]
    if "execution" in result:
        lines += ["", html.execution_title(result), *result["execution"]]
    if "exported" in result:
        lines += ["", f"For herd7: {result['exported']}"]
    return [(f"{start} is {result['verdict']} (probe: {result['probe']})", lines)]


def check_located(result: Result) -> list[sarif.Finding]:
    if result["verdict"] == "ok":
        return [sarif.Finding("note", "minimal", f"it is not minimal: {cause}", result)
                for cause in html.excess(result)]
    if result["verdict"] == "broken":
        return [sarif.Finding("error", result["probe"], result["reason"], result)]
    return [sarif.Finding("warning", "unchecked", f"it is unchecked: {result['reason']}", result)]


def check_report(results: list[Result]) -> Report:
    minimal = any("mutants" in result for result in results)
    counts: dict[str, Counter[str]] = {}
    for result in results:
        count = counts.setdefault(result["target"], Counter())
        count.update({"waived" if result.get("waived") else result["verdict"]: 1,
                      "values proved": int(result.get("values") == "proved"),
                      "mutants": result.get("mutants", 0),
                      "survivors": len(result.get("removable", [])),
                      "strikes": result.get("strikes", 0),
                      "needless constraints": len(result.get("needless_constraints", [])),
                      "needless clobbers": int(result.get("needless_clobber", False))})
    columns = ["ok", "broken", "unchecked"]
    columns += ["waived"] * any(count["waived"] for count in counts.values())
    if minimal:
        columns += ["mutants", "survivors", "needless clobbers", "strikes", "needless constraints"]
    columns.append("values proved")
    rows = [["target", *columns]]
    rows += [[name, *(str(count[column]) for column in columns)] for name, count in counts.items()]
    findings = [finding for result in results for finding in check_findings(result)]
    devices = ", ".join({each["op"]: 0 for each in results if "outside_the_models" in each})
    notes = [f"The memory models have no devices. For {devices}, the instructions were checked "
             "against the manuals."] * bool(devices)
    notes += dict.fromkeys(f"{each['target']} was judged together with {each['with']}."
                           for each in results if "with" in each)
    notes += [f"{each['target']}: the values of {each['op']} were only sampled: "
              f"{each['not_proved_because']}." for each in results if "not_proved_because" in each]
    return Report("check", results, rows, notes, findings=findings,
                  located=[each for result in results for each in check_located(result)],
                  complete=all(each["verdict"] == "ok" or each.get("waived") for each in results),
                  html=lambda: html.check_page(results, rows))


def table_report(results: list[Result]) -> Report:
    lines = []
    for result in results:
        lines.append(result)
        if "failing" in result:
            lines.append(result | {"op": f"{result['op']}, failing", "notation": result["failing"]})
    unchecked = reasons(results)
    return Report("table", results, grid(lines, ("notation",)), [NOTATION, *unchecked],
                  complete=not unchecked)


def cost_report(results: list[Result]) -> Report:
    keys = ("instructions", "barriers", "uncontended")
    counters = [each for each in results if each["type"] in COUNTERS and "cond_" not in each["op"]]
    totals = []
    for name, counted in ("total of Linux's atomic API", counters), ("total", results):
        for target in targets_of(counted):
            own = [each for each in counted if each["target"] == target]
            totals.append({"target": target, "op": name} |
                          {key: str(sum(each[key] or 0 for each in own)) for key in keys})
    unchecked = reasons(results)
    return Report("cost", results, grid(results + totals, keys),
                  ["Returns, padding and prefetches are not counted.", *unchecked],
                  complete=not unchecked)


def litmus_report(output: str) -> Report:
    blocks = re.findall(r"^States (\d+)\n((?s:.*?))^Observation (\S+) (\w+)", output, re.M)
    results = [{"test": name, "observation": verdict, "states": states.splitlines()[:int(count)],
                "cut": "\nCut P" in states, "hang": "\nHang P" in states}
               for count, states, name, verdict in blocks]
    rows = [[name, count, verdict + ", cut short" * result["cut"] + ", hangs" * result["hang"]]
            for (count, _, name, verdict), result in zip(blocks, results)]
    return Report("litmus", results, [["test", "states", "observation"], *rows])

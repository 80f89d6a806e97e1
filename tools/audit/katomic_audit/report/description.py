# SPDX-License-Identifier: MIT
"""What describe prints."""

import json
import re
from collections import Counter
from html import escape
from typing import Any

from katomic_audit.report import html, sarif
from katomic_audit.report.formats import Report, targets_of

Result = dict[str, Any]
LEGEND = "v is the object's old value, and i the argument. The order is on success, and failing " \
    "is for a condition that does not hold. A clobber makes it a compiler barrier."
_HEADING = ["function", "does", "bytes", "stores", "returns", "order", "failing", "clobber",
            "barriers"]
# What a reader of the JSON would have to skip.
_BULKY = ("orderings", "instructions", "doubt", "before", "acquire", "release", "clobber", "after")


def _cells(row: Result) -> list[str]:
    line, barriers = row.get("contract", {"order": ""}), ", ".join(row["barriers"])
    if row["does"] == "other":
        return [row["op"], row["does"], str(row["bytes"] or ""), "", "", "?", "", "?", barriers]
    stores = line.get("stores", "") + (f" if {line['if']}" if "if" in line else "")
    result = line.get("returns", "?") if row["returns"] == "other" else row["returns"]
    order = f"{line['order']} only" if line["order"] in ("loads", "stores") else row["order"]
    return [row["op"], row["does"], str(row["bytes"] or ""), stores, result, order,
            row.get("failed_order", ""), "yes" if row["compiler_barrier"] else "no", barriers]


def findings_of(row: Result) -> list[sarif.Finding]:
    found = [sarif.Finding("error", each["probe"], each["reason"], row | each)
             for each in row["faults"]]
    found += [sarif.Finding("warning", "weaker call", each, row) for each in row.get("remarks", [])]
    if cause := row.get("not_proved_because"):
        found.append(sarif.Finding("note", "sampled", f"its values are only sampled: {cause}", row))
    if doubt := row["reason"] if row["verdict"] == "unchecked" else row.get("doubt"):
        # Ordinary code promises nothing; code that takes trouble over atomicity does.
        level = "warning" if row["synchronises"] and "execution" in row else "note"
        found.append(sarif.Finding(level, row.get("probe", "other"), doubt, row))
    return found


def _details(results: list[Result]) -> list[tuple[str, list[str]]]:
    """The gravest come last, where a terminal shows them."""
    several = len(targets_of(results)) > 1
    findings = sorted((each for row in results for each in findings_of(row)),
                      key=lambda each: sarif.LEVELS.index(each.level))
    return [(f"{row['file']}:{row['line']}: {level}: {row['op']}"
             f"{' in ' + row['target'] if several else ''}: {text}.",
             html.waivers(row) or (row.get("execution", []) if level != "note" else []))
            for level, _, text, row in findings]


def _totals(results: list[Result]) -> list[str]:
    totals = []
    for target in targets_of(results):
        count = Counter(word for row in results if row["target"] == target for word in (
            "other" if row["does"] == "other" else "classified",
            "waived" if row.get("waived") else row["verdict"]))
        totals.append(f"{target}: {count['classified']} classified, {count['other']} other, "
                      f"{count['broken']} with a fault" +
                      f", {count['waived']} waived" * bool(count["waived"]) + ".")
    return totals


def _page(results: list[Result], heading: list[str], rows: list[list[str]]) -> str:
    def pane(row: Result) -> str:
        place = f"{row['file']}:{row['line']}"
        parts = [f"<h2>{escape(row['op'])}</h2><p>{escape(place)}</p>"]
        parts += [f"<p><b>{each.level}</b>: {escape(each.text)}.</p>" for each in findings_of(row)]
        parts += [f"<p>{escape(each)}</p>" for each in html.waivers(row)]
        shown = next((row | each for each in row["faults"] if "graph" in each), row)
        return html.pane(f'<span class="{row["verdict"]}">{escape(row["does"])}</span>',
                         "".join(parts) + html.evidence(shown, "This can happen:"))

    notes = "".join(f"<p>{escape(note)}</p>" for note in (*_totals(results), LEGEND))
    return html.page("describe", f"<main>{notes}" + html.table(heading, [
        [name, pane(row), *(escape(cell) for cell in cells)]
        for row, (name, _, *cells) in zip(results, rows)]) + "</main>")


def describe_report(results: list[Result]) -> Report:
    several = len(targets_of(results)) > 1
    heading = _HEADING + ["target"] * several
    if several:
        first = {row["op"]: number for number, row in reversed(list(enumerate(results)))}
        results = sorted(results, key=lambda row: first[row["op"]])
    rows = [_cells(row) + [row["target"]] * several for row in results]
    return Report(
        "describe", [{key: value for key, value in row.items() if key not in _BULKY}
                     for row in results], [heading, *rows], [LEGEND, *_totals(results)],
        details=_details(results),
        complete=all(row["verdict"] != "broken" or row.get("waived") for row in results),
        html=lambda: _page(results, heading, rows),
        located=[each for row in results for each in findings_of(row)])


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.A) else _toml(name)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = ", ".join(f"{_key(key)} = {_toml(each)}" for key, each in value.items())
        return f"{{ {pairs} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def as_target(settings: dict[str, Any], results: list[Result]) -> str:
    """A target that holds the tree to these results. What would fail at once is a comment."""
    lines = ["# What `describe` found. `check` holds the headers to it.",
             "# Paths are relative to this file, so keep it beside the target that it came from.",
             *(f"{key} = {_toml(value)}" for key, value in settings.items()
               if key not in ("contract", "types", "operations", "functions", "locks"))]
    locks = [dict(row["lock"]) for row in results if "lock" in row]
    in_locks = {name for lock in locks for name in lock.values()}
    lines += ["", "[functions]"]
    for row in results:
        line = f"{_key(row['op'])} = {_toml(row['contract'])}" if "contract" in row else ""
        if row["verdict"] != "ok" or not line and row["op"] not in in_locks:
            reason = "".join(each if each.isprintable() else " "
                             for each in row.get("reason", "its lock has a fault"))
            lines.append(f"# {row['op']} is not held: {reason}.")
            line = line and f"# {line}"
        lines += [line] * bool(line)
    lines += ["", "[locks]"] * bool(locks)
    return "\n".join([*lines, *(f"{_key(lock.pop('lock'))} = {_toml(lock)}"
                                for lock in locks)]) + "\n"

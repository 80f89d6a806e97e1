# SPDX-License-Identifier: MIT
"""What sites prints."""

from collections import Counter
from typing import Any

from katomic_audit.report import sarif
from katomic_audit.report.formats import Report

Result = dict[str, Any]
LEGEND = "The order is on success. After a compare-and-swap fails, the code can only retry, " \
    "meets a full barrier first, or does some other thing. A load or store that has no ordering " \
    "instruction looks like any other, and is not listed."


def _place(row: Result) -> str:
    return f"{row['file']}:{row['line']}" if row["file"] else str(row["at"])


def _on_failure(row: Result) -> str:
    return str(row.get("on_failure", "")) + " (its own)" * bool(row.get("barrier_is_its_own"))


def _cells(row: Result) -> list[str]:
    beside = row.get("order_with_neighbours")
    return [_place(row), row["function"], row["does"],
            row["order"] + f" ({beside} with the fences beside it)" * bool(beside),
            _on_failure(row), "".join(row["inlined_at"][-1:])]


def _lack(each: Result) -> str:
    return f"{each['does']} orders less on {each['target']} than on {each['than']}" + \
        " when it fails" * bool(each["when"] == "failure") + \
        f": {each['order']} against {each['against']}"


def _located(level: str, rule: str, text: str, row: Result) -> sarif.Finding:
    """Without a source line, a finding lies in the image."""
    return sarif.Finding(level, rule, text, row | {
        "op": row["function"], "file": row["file"] or row["target"], "line": row["line"] or 1})


def _finding(row: Result) -> sarif.Finding:
    text = f"{row['does']} with the order {row['order']}, at {row['at']}"
    if "reason" in row:
        return _located("note", "unchecked", f"{text}; {row['reason']}", row)
    if row.get("on_failure") == "other":
        return _located("note", "failure goes on",
                        f"{text}; a failure can lead to '{row['failure_leads_to']}'", row)
    return _located("note", "site", text + f"; on failure: {_on_failure(row)}" *
                    ("on_failure" in row), row)


def _total(name: str, rows: list[Result]) -> str:
    does = Counter(row["does"] for row in rows)
    ends = Counter(row.get("on_failure") for row in rows)
    text = f"{name}: {len(rows) - does['fence']} atomic operations and {does['fence']} barriers."
    if does["cmpxchg"]:
        text += f" After a failed compare-and-swap: {ends['retry']} retry, {ends['barrier']} " \
            f"barrier, {ends['other']} other."
    if unchecked := sum("reason" in row for row in rows):
        text += f" {unchecked} not classified in full."
    if rows and not any(row["file"] for row in rows):
        text += " It has no source lines; build it with -g to get them."
    return text


def sites_report(images: dict[str, list[Result]], differences: list[Result],
                 unmatched: list[Result]) -> Report:
    results = [row for rows in images.values() for row in rows]
    table = [["place", "function", "does", "order", "on failure", "inlined at", "image"],
             *([*_cells(row), row["target"]] for row in results)]
    columns = [number for number in range(6 + (len(images) > 1))
               if number < 4 or any(cells[number] for cells in table[1:])]
    details = [f"{_place(row)}: {row['function']} in {row['target']}: {row['reason']}."
               for row in results if "reason" in row]
    details += [f"{_place(each)}: only {each['target']} has a site there: {each['does']}, "
                f"{each['order']}." for each in unmatched]
    details += [f"{_place(each)}: in {each['function']}, {_lack(each)}." for each in differences]
    return Report(
        "sites", results, [[cells[number] for number in columns] for cells in table],
        [LEGEND, *(_total(name, rows) for name, rows in images.items())],
        details=[(each, []) for each in details],
        located=[*(_located("warning", "weaker", _lack(each), each) for each in differences),
                 *map(_finding, results)],
        more={"differences": differences, "unmatched": unmatched} if len(images) > 1 else {})

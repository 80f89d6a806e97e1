# SPDX-License-Identifier: MIT
"""The diff command for targets with no contract: their functions, paired by name."""

from typing import Any

from katomic.errors import UserError
from katomic_audit.describe.faults import LOCK_ORDERS
from katomic_audit.describe.rows import is_inert, rows_of
from katomic_audit.check.orderings import differences, table_of
from katomic_audit.target.targets import Target

Result = dict[str, Any]
COMPILER_BARRIER = "compiler barrier"


def _entry(row: Result) -> Result:
    """In the shape of a contract's operation."""
    entry = {key: value for key, value in row.items() if key not in ("instructions", "graph")}
    if row["does"] == "other":
        return entry | {"notation": "unchecked"}
    # A lock has only the one that it needs.
    orderings = row.get("orderings") or {LOCK_ORDERS.get(row["does"], ""): row["order"] != "none"}
    # Its result or its constraints have no bearing on what it orders.
    entry.pop("reason", None)
    return entry | {"orderings": orderings | {COMPILER_BARRIER: row["compiler_barrier"]}}


def entries_of(target: Target, selected: list[str]) -> list[Result]:
    """With the default contract's operations that describe has no answer for, such as macros."""
    entries: dict[str, Result] = {}
    errors = []
    try:
        entries = {row["op"]: _entry(row) for row in rows_of(target, selected)}
    except UserError as error:
        errors.append(error)
    try:
        for entry in table_of(target, selected, with_orderings=True):
            known = entries.get(entry["op"])
            if not known or "reason" in known and "reason" not in entry:
                entries[entry["op"]] = entry
    except UserError:
        if errors:
            raise errors[0] from None
    return list(entries.values())


def _matters(entry: Result) -> bool:
    """Ordinary code does not, nor does an empty function."""
    if entry.get("does") == "other":
        return entry["synchronises"] is not False
    return "does" not in entry or not is_inert(entry)


def compare(first: list[Result], second: list[Result]) -> tuple[list[Result], list[Result]]:
    """Also returns the functions that only one side has."""
    results = differences(first, second)
    common = {each["op"] for each in results}
    return ([each for each in results if _matters(each["a"]) or _matters(each["b"])],
            [each for each in first + second if each["op"] not in common and _matters(each)])

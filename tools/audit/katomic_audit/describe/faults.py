# SPDX-License-Identifier: MIT
"""What is wrong with a function whatever it is meant to do: in its asm, or as part of a lock."""

from typing import Any

from katomic_audit.check.named_locks import check_lock
from katomic_audit.compile.headers import Headers
from katomic_audit.compile.places import located
from katomic_audit.probes.constraints import ConstraintFault, Constraints
from katomic_audit.probes.exposure import need_of_order
from katomic_audit.target.mapping import Lock
from katomic_audit.target.targets import Target

Result = dict[str, Any]
LOCK_ORDERS = {"lock": "acquire", "trylock": "acquire", "unlock": "release"}
_EVIDENCE = ("probe", "model", "execution", "graph")


def _fault(fault: ConstraintFault, headers: Headers) -> Result:
    reason = fault.problem + f", so {fault.harm}. To mend it, {fault.fix}" * bool(fault.fix)
    place = located(headers, fault.file, fault.line) if fault.file else {}
    return {"probe": fault.probe, "kind": fault.kind, "reason": reason, **place}


def _drop_compiler_barrier(row: Result) -> None:
    line = row["contract"]
    row["compiler_barrier"] = False
    if line["order"] == "compiler":
        line["order"] = "none"
    else:
        line["compiler_barrier"] = False


def add_constraint_faults(row: Result, constraints: Constraints, function: str) -> None:
    """The asm also has the last word on a compiler barrier: one call may have been lucky."""
    headers, line = constraints.builder.headers, row.get("contract", {"order": "none"})
    faults = constraints.faults(function, need_of_order(
        line["order"], "weak" in line or line.get("fails") == "none"
    )._replace(is_guarded=row.pop("guarded", False)))
    if any(each.probe == "compiler barrier" for each in faults):
        _drop_compiler_barrier(row)
    # Without a clobber, an order that x86 gives for nothing is not one that anybody asked for.
    wants_order = row["barriers"] and line["order"] != "none" and \
        (headers.target.arch.model != "tso" or row["does"] == "fence")
    if any(each.kind == "admits" for each in faults):
        row["faults"] = [each for each in row["faults"] if each["probe"] != "constants"]
    for fault in faults:
        if fault.verdict == "broken" and (fault.probe != "compiler barrier" or wants_order):
            row["faults"].append(_fault(fault, headers))
        elif fault.verdict == "unchecked" and row["verdict"] == "ok":
            row |= {"verdict": "unchecked", "reason": str(fault)}


def _judged(ways: list[Lock], target: Target) -> tuple[Lock, list[Result]]:
    """The first way that works, or else the likeliest."""
    judged = []
    for lock in ways:
        results = check_lock(target, lock, with_table=True)
        judged.append((lock, results))
        if all(each["verdict"] == "ok" or "constraints" in each and "execution" not in each
               for each in results):
            return judged[-1]
    return judged[0]


def _describe_as(part: str, row: Result, result: Result) -> None:
    for key in _EVIDENCE:
        row.pop(key, None)
    if result["verdict"] == "unchecked":
        row["reason"] = f"it looks like '{part}', but that cannot be confirmed: {result['reason']}"
        return
    row |= {"verdict": "ok", "reason": "", "does": part, "notation": result["notation"],
            "returns": "success" if part == "trylock" else "nothing",
            "order": "none" if "execution" in result else LOCK_ORDERS[part],
            "compiler_barrier": "/mem/" in result["notation"]}


def add_lock(rows: dict[str, Result], ways: list[Lock], target: Target) -> None:
    """An unlock that is also a plain store keeps that name."""
    lock, results = _judged(ways, target)
    parts = {name: part for part, name in lock.items()}
    for result in (each for each in results if each["op"] in rows):
        row, part = rows[result["op"]], parts[result["op"]]
        if row["does"] == "other":
            _describe_as(part, row, result)
        if part == "lock" and all(each["verdict"] == "ok" for each in results):
            row["lock"] = lock
        # The row has its constraints' faults already.
        is_new = result.get("probe") != "constraints" and \
            all(each["probe"] != result.get("probe") for each in row["faults"])
        if result["verdict"] == "broken" and is_new:
            cause = result["reason"].partition(". Also, ")[0]
            row["faults"].append({key: result[key] for key in _EVIDENCE if key in result} | {
                "reason": f"{lock['lock']} and {lock['unlock']} are a lock, but {cause}"})

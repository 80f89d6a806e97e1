# SPDX-License-Identifier: MIT
"""The check command for a target's [locks]: each in turn stands in for Linux's spinlock."""

import re
from dataclasses import replace
from fnmatch import filter as matching
from typing import Any

from katomic_audit.check.verdicts import check_target
from katomic_audit.compile.lock_calls import calls_of
from katomic_audit.target.mapping import LOCK_OPERATIONS, Lock, Mapping, TheirCall, TheirType
from katomic_audit.target.tables import load_contract
from katomic_audit.target.targets import Target

Result = dict[str, Any]


def check_lock(target: Target, lock: Lock, minimal: bool = False,
               with_table: bool = False) -> list[Result]:
    """A result for each function but the initialisers, under the function's own name."""
    place = f"{target.name}:1"
    calls = dict.fromkeys(load_contract("linux", target.arch.word), TheirCall("", place))
    calls |= calls_of(target, lock, place)
    mapping = Mapping({"spinlock_t": TheirType("long", "", place)}, calls)
    names = {LOCK_OPERATIONS[part]: name for part, name in lock.items() if "init" not in part}
    results = check_target(replace(target, contract="linux", mapping=mapping, functions=[]),
                           list(names), minimal, with_table)
    for result in (each for each in results if "reason" in each):
        result["reason"] = re.sub(r"\w+", lambda word: names.get(word[0], word[0]),
                                  result["reason"])
    return [result | {"op": names[result["op"]]} for result in results]


def check_with_locks(target: Target, selected: list[str], minimal: bool,
                     with_table: bool) -> list[Result]:
    """A function that has several results, as when two locks share an unlock, keeps the worst."""
    names = {name for lock in target.locks for name in lock.values()}
    others = [pattern for pattern in selected
              if not matching(names, pattern) or matching(target.promised(), pattern)]
    results = []
    if others or not selected and (target.promised() or not names):
        results = check_target(target, others, minimal, with_table)
    wanted = {name for pattern in selected or ["*"] for name in matching(names, pattern)}
    for lock in target.locks:
        if wanted & set(lock.values()):
            results += [each for each in check_lock(target, lock, minimal, with_table)
                        if each["op"] in wanted]
    worst: dict[str, Result] = {}
    for result in results:
        worst[result["op"]] = min(worst.get(result["op"], result), result,
                                  key=lambda each: (each["verdict"] == "ok", each["verdict"]))
    return list(worst.values())

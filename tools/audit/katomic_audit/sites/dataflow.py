# SPDX-License-Identifier: MIT
"""What is known before each site, on whatever path it is reached: which values are the same."""

from collections.abc import Hashable
from typing import Any

from katomic_audit.sites.image import Function
from katomic_audit.sites.machine import Machine, Values, fresh
from katomic_audit.sites.terms import Term, parts
from katomic_audit.target.steps import Expression


def _uses(expression: Expression, registers: tuple[str, ...]) -> bool:
    return any(_uses(each, registers) for each in expression[1:]) \
        if isinstance(expression, tuple) else expression in registers


def _region(machine: Machine, reaches: dict[int, int]) -> set[int]:
    """For each address, so many of the nearest instructions that lead to it.

    Accesses to the stack are free, since code that is not optimised has little else.
    """
    function, region = machine.function, set()
    stack = (machine.port.stack, *machine.frame_pointers)
    for start, reach in reaches.items():
        found, seen = [start], {start}
        for at in found:
            access = function.step(at).access
            if (reach := reach - (not access or not _uses(access.address, stack))) <= 0:
                break
            more = [each for each in function.predecessors.get(at, ()) if each not in seen]
            found += more
            seen.update(more)
        region |= seen
    return region


def _forward_order(function: Function, region: set[int], entries: set[int]) -> list[int]:
    """Each comes after all that lead to it, but for the way back round a loop."""
    order, seen = [], set()
    for root in *sorted(entries), *sorted(region):
        stack = [(root, False)]
        while stack:
            at, is_done = stack.pop()
            if is_done:
                order.append(at)
            elif at not in seen:
                seen.add(at)
                stack.append((at, True))
                stack += [(each, False) for each in function.successors[at]
                          if each in region and each not in entries]
    return order[::-1]


def _joined(at: int, incoming: list[Values], varying: dict[Any, int]) -> Values:
    """Those that are equal on every way in stay equal."""
    joined: Values = {}
    merged: dict[Hashable, Term] = {}
    for key, value in incoming[0].items():
        options = [each[key] for each in incoming if key in each]
        if len(options) < len(incoming):
            continue
        if key in varying or options.count(value) < len(options):
            group = (*options, varying.get(key))
            value = merged.get(group) or merged.setdefault(group, fresh(("join", at, key), options))
        joined[key] = value
    return joined


def _refined(at: int, entered: Values, returning: list[Values],
             varying: dict[Any, int]) -> dict[Any, int]:
    """What changes round a loop. Those with one number change in step."""
    groups: dict[Hashable, int] = {}
    return {key: groups.setdefault((value, *options), len(groups))
            for key, value in entered.items()
            if (options := [each.get(key, Term("unknown", (at, key))) for each in returning]) and
            (key in varying or options.count(value) < len(options))}


def _along(machine: Machine, source: int, at: int, values: Values) -> Values:
    """Where a branch has found a value to be zero, a compiler uses that value for zero."""
    step = machine.function.step(source)
    if step.flow != "jump" or step.when is None or \
            step.target == machine.function.following.get(source):
        return values
    tested, holds = machine.evaluate(step.when, values, source, source), step.target == at
    while inner := parts(tested, "zero"):
        tested, holds = inner[0], not holds
    if holds or isinstance(tested, int):
        return values
    return {key: 0 if value is tested else value for key, value in values.items()}


def states_before(machine: Machine, reaches: dict[int, int]) -> dict[int, Values]:
    """Before each access that is within reach of those addresses."""
    function = machine.function
    before = function.predecessors
    region = _region(machine, reaches)
    entries = {at for at in region if not before.get(at) or not region.issuperset(before[at])}
    order = _forward_order(function, region, entries)
    rank = {at: number for number, at in enumerate(order)}
    loops = {at: back for at in order if at not in entries and
             (back := [each for each in before[at] if rank[each] >= rank[at]])}
    # The state after any other is needed once, and need not be copied.
    kept = {each for at in order for each in before.get(at, ())
            if len(before[at]) > 1 or rank.get(each) != rank[at] - 1 or at in loops}
    varying: dict[int, dict[Any, int]] = {at: {} for at in loops}
    while True:
        states: dict[int, Values] = {}
        after: dict[int, Values] = {}
        for at in order:
            incoming = [_along(machine, each, at, after[each]) for each in before.get(at, ())
                        if at not in entries and each in after]
            if not incoming or at == function.start:
                values = machine.initial(at, () if at == function.start else machine.frame_pointers)
                if at in loops:
                    values = _joined(at, [values], varying[at])
            elif len(incoming) > 1 or at in loops:
                values = _joined(at, incoming, varying.get(at, {}))
            else:
                values = dict(incoming[0]) if before[at][0] in kept else incoming[0]
            if at in loops or function.step(at).access:
                states[at] = dict(values)
            machine.execute_either_way(at, values)
            after[at] = values
        refined = {at: varying[at] | _refined(at, states[at], [
            _along(machine, each, at, after[each]) for each in back], varying[at])
            for at, back in loops.items()}
        if all(len(refined[at]) == len(old) and
               len({*refined[at].values()}) <= len({*old.values()}) for at, old in varying.items()):
            return states
        varying = refined

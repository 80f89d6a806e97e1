# SPDX-License-Identifier: MIT
"""The values that an operation is tried on. The most ordinary come first."""

from collections.abc import Iterator
from functools import cache

from katomic_audit.target.contract import (SATURATED, Case, Effect, ObjectType, Operation,
                                           argument_of)

# Arguments that are constants, each with its value.
Constants = tuple[tuple[str, int], ...]


def _edges(kind: ObjectType) -> list[int]:
    top = 1 << 8 * kind.size - 1
    half = 1 << 4 * kind.size
    values = (0, 1, -1, 2, top, top - 1, half, half - 1, -half, 0x8877665544332211c3d2e1f0a5b49687)
    return [kind.wrap(value) for value in values]


def _candidates(kind: ObjectType, is_bit: bool) -> Iterator[Case]:
    if not kind.size:
        yield Case()
    elif kind.name == "refcount_t":
        for v in (5, 1, 2, 0, (1 << 31) - 2, (1 << 31) - 1, SATURATED):
            yield from (Case(v, i) for i in (2, 1, 5, 0, -1, -(1 << 31)))
    elif is_bit:
        for nr in (3, 0, 8 * kind.size - 1, 31, 8 * kind.size + 5):
            bit = 1 << nr % (8 * kind.size)
            yield from (Case(kind.wrap(v), nr=nr) for v in (0x50 & ~bit, 0x50 | bit, ~bit, -1))
    else:
        edges = _edges(kind)
        pairs = [(5, 3), (6, 3), (-5, 3), (5, 5), *((v, v) for v in edges[:6]),
                 *((v, -v) for v in edges[1:7]), *zip(edges, edges[3:] + edges[:3]), (5, 0)]
        for number, (v, i) in enumerate(pairs):
            # A comparison must see both halves.
            differences = (1, 1 << 4 * kind.size, 1 << 8 * kind.size - 1, -1)
            other = v ^ differences[number % len(differences)]
            for old, u in ((v, other), (other, v)):
                yield Case(*(kind.wrap(each) for each in (v, i, old, u)))


@cache
def _over(kind: ObjectType, parameters: frozenset[str]) -> list[Case]:
    used = {"v", *map(argument_of, parameters)}
    unused = {name: default for name, default in Case._field_defaults.items() if name not in used}
    return list(dict.fromkeys(case._replace(**unused) for case in _candidates(kind, "nr" in used)))


def _distinct(operation: Operation) -> list[Case]:
    return _over(operation.meaning.type, frozenset(operation.parameters))


@cache
def cases_of(operation: Operation, more: tuple[Case, ...] = (),
             constants: Constants = ()) -> dict[Case, Effect]:
    """The first case is the operation's main path."""
    usual = cases_with(operation, constants) if constants else _distinct(operation)
    effects = [(case, effect) for case in [*usual, *more]
               if (effect := operation.effect(case))]
    # A store can only be seen if it changes the value.
    return dict(sorted(effects, key=lambda each: (not each[1].stored, each[1].new == each[0].v)))


def describe_constants(constants: Constants) -> str:
    return " and ".join(f"{argument_of(name)} the constant {value}"
                        for name, value in constants)


def with_constants(case: Case, constants: Constants) -> Case:
    return case._replace(**{argument_of(name): value for name, value in constants})


@cache
def cases_with(operation: Operation, constants: Constants) -> tuple[Case, ...]:
    """Those that the contract speaks of, among a few that have these arguments."""
    first = next(iter(cases_of(operation)))
    values = [first.v, *([0, -1] if "nr" in operation.parameters else dict(constants).values())]
    compares = {"old", "oldp"} & set(operation.parameters)
    cases = [with_constants(first._replace(v=v, old=old if compares else 0), constants)
             for v in map(operation.type.wrap, values) for old in (v, operation.type.wrap(v ^ 1))]
    return tuple(case for case in dict.fromkeys(cases) if operation.effect(case))


def cases_outside(operation: Operation, constants: Constants = ()) -> list[Case]:
    """Those that the contract is silent on."""
    cases = dict.fromkeys(with_constants(case, constants) for case in _distinct(operation))
    return [case for case in cases if not operation.effect(case)] + \
        [case._replace(tries=0) for case in cases if "tries" in operation.parameters]

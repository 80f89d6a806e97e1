# SPDX-License-Identifier: MIT
"""Values as formulas, and what the branches taken so far say about them.

They serve to tell whether two values are the same one, so the upper half of a 64-bit register is
not followed, and a number is kept as a signed one.
"""

import operator
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

# A longer formula becomes an unknown.
MAX_WEIGHT = 40


class Term(NamedTuple):
    operator: str
    # For "unknown" and "stack", what tells it from the others. For "old", the register's number.
    operands: tuple[Any, ...]
    weight: int = 1
    # Whether it depends on what the operation under study has read.
    uses_old: bool = False


Value = Term | int
# Whether each is other than zero.
Facts = dict[Hashable, bool]

_FOLDS: dict[str, Callable[..., int]] = {
    "add": operator.add, "sub": operator.sub, "and": operator.and_, "or": operator.or_,
    "xor": operator.xor, "not": operator.invert, "neg": operator.neg,
    "andnot": lambda a, b: int(a & ~b), "zero": lambda a: int(not a),
    "shl": lambda a, b: int(a << (b & 63)),
    "low": lambda a, size: signed(a, size) if size >= 4 else int(a % (1 << 8 * size))}
_MASKS = {0xff: 1, 0xffff: 2, 0xffffffff: 4}
_SHIFTS = {24: 1, 56: 1, 16: 2, 48: 2, 32: 4}


def signed(number: int, size: int) -> int:
    sign = 1 << 8 * size - 1
    return (number + sign) % (2 * sign) - sign


def uses_old(value: Value) -> bool:
    return isinstance(value, Term) and value.uses_old


def parts(value: Value, name: str) -> tuple[Any, ...]:
    """Its operands if it has that operator, or else nothing."""
    return value.operands if isinstance(value, Term) and value.operator == name else ()


def low(value: Value, size: int = 1) -> Value:
    """Without the extensions that leave that many of its bytes alone."""
    while (inner := parts(value, "low")) and inner[1] >= size:
        value = inner[0]
    return value


def base_and_offset(value: Value) -> tuple[Value, int]:
    if isinstance(value, int):
        return 0, value
    inner = parts(value, "add")
    return (inner[0], inner[1]) if inner and isinstance(inner[1], int) else (value, 0)


def _simpler(name: str, first: Value, last: Value, operands: list[Value]) -> Value | None:
    if name == "low" and isinstance(last, int) and (last >= 4 or parts(first, "zero")):
        return first
    if name == "field" and parts(first, "fields") and isinstance(last, int):
        field: Value = parts(first, "fields")[last]
        return field
    if name == "select" and isinstance(first, int):
        return operands[1 if first else 2]
    if name in ("not", "neg") and parts(first, name):
        twice: Value = parts(first, name)[0]
        return twice
    if name == "sub" and first == 0:
        return make("neg", [last])
    if name in ("add", "and", "or", "xor") and isinstance(first, int):
        return make(name, [last, first])
    if not isinstance(last, int):
        return None
    if name in ("add", "sub", "or", "xor", "shl", "shr") and not last:
        return first
    if name == "xor" and last == -1:
        return make("not", [first])
    if name == "sub":
        return make("add", [first, -last])
    if name == "add":
        base, offset = base_and_offset(first)
        total = signed(offset + last, 4 if 0 <= last < 1 << 32 and not offset >> 32 or
                       -1 << 31 <= offset < 0 <= last < 1 << 32 else 8)
        return base if not total else make(name, [base, total]) if offset or total != last else None
    if name == "and" and last in _MASKS:
        return make("low", [first, _MASKS[last]])
    if name == "shr" and last in _SHIFTS and parts(first, "shl")[1:] == (last,):
        return make("low", [parts(first, "shl")[0], _SHIFTS[last]])
    # Only zero has as many leading zeros as it has bits.
    if name == "shr" and last in (5, 6) and parts(first, "clz"):
        return make("zero", [parts(first, "clz")[0]])
    return None


def make(name: str, operands: list[Value]) -> Value:
    first, last = operands[0], operands[-1]
    if isinstance(first, int) and isinstance(last, int) and len(operands) < 3:
        if name in _FOLDS:
            return signed(_FOLDS[name](*operands), 8)
        if name == "shr" and first >= 0:
            return first >> (last & 63)
    elif (simpler := _simpler(name, first, last, operands)) is not None:
        return simpler
    weight, old = 1, False
    for each in operands:
        if isinstance(each, Term):
            weight += each.weight
            old = old or each.uses_old
    return Term(name, tuple(operands), weight, old)


def difference(value: Value, size: int) -> frozenset[Value]:
    """The two values that are equal if it is zero, as far as an object of that size goes."""
    value = low(value, size)
    base, offset = base_and_offset((*parts(value, "neg"), value)[0])
    sides = parts(value, "sub") or parts(value, "xor") or (base, -offset)
    return frozenset(signed(each, size) if isinstance(each, int) else low(each, size)
                     for each in sides)


class Knowledge(NamedTuple):
    facts: Facts
    # Of the object under study.
    size: int

    def key(self, value: Value) -> Hashable:
        return difference(value, self.size) if uses_old(value) else value

    def number(self, value: Value) -> int | None:
        if isinstance(value, int):
            return value
        name, operands = value.operator, value.operands
        if name in ("zero", "select"):
            holds = self.holds(operands[0])
            return None if holds is None else int(not holds) if name == "zero" else \
                self.number(operands[1 if holds else 2])
        if self.facts.get(self.key(value)) is False:
            return 0
        if name not in _FOLDS:
            return None
        known = [each for each in map(self.number, operands) if each is not None]
        return _FOLDS[name](*known) if len(known) == len(operands) else None

    def holds(self, value: Value) -> bool | None:
        """Whether it is other than zero, if that is known."""
        if isinstance(value, int):
            return bool(value)
        if (known := self.facts.get(self.key(value))) is not None:
            return known
        if (inner := parts(value, "select")) and (chosen := self.holds(inner[0])) is not None:
            return self.holds(inner[1 if chosen else 2])
        if any(map(self.holds, parts(low(value, self.size), "or"))):
            return True
        number = self.number(value)
        return None if number is None else bool(number)

    def given(self, value: Value, holds: bool) -> "Knowledge":
        if inner := parts(value, "zero"):
            return self.given(inner[0], not holds)
        known = self._replace(facts={**self.facts, self.key(value): holds})
        for each in () if holds else parts(value, "or"):
            known = known.given(each, False)
        return known

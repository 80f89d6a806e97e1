# SPDX-License-Identifier: MIT
"""Follows a function's steps on formulas: to the state before a site, and on from there."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count, islice
from typing import Any

from katomic_audit.sites.image import Function
from katomic_audit.sites.terms import (MAX_WEIGHT, Knowledge, Term, Value, base_and_offset, make,
                                       signed, uses_old)
from katomic_audit.target.steps import Access, Expression, Step

PROLOGUE_STEPS = 24
# By a register's name, or by the base, offset and size of a place on the stack.
Values = dict[Any, Value]


@dataclass
class State:
    values: Values
    known: Knowledge
    # Whether a branch has depended on what the operation read.
    is_controlled: bool = False
    # Whether the next one will, since it tests a store-exclusive that does.
    is_waiting: bool = False

    def given(self, value: Value, holds: bool) -> "State":
        return State(dict(self.values), self.known.given(value, holds), self.is_controlled,
                     self.is_waiting)

    def copy(self) -> "State":
        return State(dict(self.values), self.known, self.is_controlled, self.is_waiting)


def is_stack(address: Value) -> bool:
    return isinstance(address, Term) and (address.operator == "stack" or address.operator in (
        "add", "and") and any(map(is_stack, address.operands)))


def fresh(name: tuple[Hashable, ...], like: list[Value]) -> Term:
    """A new unknown, for what may be any of those."""
    kind = "stack" if like and all(map(is_stack, like)) else "unknown"
    return Term(kind, name, uses_old=any(map(uses_old, like)))


class Machine:
    def __init__(self, function: Function) -> None:
        self.function = function
        self.image = image = function.image
        self.port = port = image.port
        self.volatile = {*port.arguments, *port.results, *port.scratch}
        self.mask = (1 << 8 * image.arch.word) - 1
        self.anchor = image.addresses.get(port.anchor[1])
        self.names = count()

    def initial(self, at: int, frame_pointers: tuple[str, ...] = ()) -> Values:
        values: Values = {name: Term("unknown", ("at", at, name))
                          for name in (*self.volatile, *self.port.kept)}
        values |= {name: Term("stack", (at, name)) for name in (self.port.stack, *frame_pointers)}
        if self.anchor is not None:
            values[self.port.anchor[0]] = signed(self.anchor, 8)
        return values

    @cached_property
    def frame_pointers(self) -> tuple[str, ...]:
        values = self.initial(self.function.start)
        for at in islice((at for at in self.function.texts if at >= self.function.start),
                         PROLOGUE_STEPS):
            if (step := self.function.step(at)).flow:
                break
            self.execute(step, at, values, at)
        return tuple(name for name in self.port.frame_pointers if is_stack(values[name]))

    def evaluate(self, expression: Expression, values: Values, at: int, name: Hashable) -> Value:
        if isinstance(expression, int):
            return signed(expression, 8)
        if expression == "pc":
            return at + (0 if self.image.arch.name != "arm" else
                         4 if at in self.image.code.thumb else 8)
        if isinstance(expression, str):
            return values[expression] if expression in values else \
                Term("unknown", (name, expression))
        operands = [self.evaluate(each, values, at, name) for each in expression[1:]]
        value = make(expression[0], operands) if expression[0] != "unknown" else None
        if value is None or isinstance(value, Term) and value.weight > MAX_WEIGHT:
            return Term("unknown", (name, id(expression)), uses_old=any(map(uses_old, operands)))
        return value

    def address(self, access: Access, values: Values, at: int) -> Value:
        address = self.evaluate(access.address, values, at, (at, "address"))
        return address & self.mask if isinstance(address, int) else address

    def is_shared(self, access: Access, address: Value) -> bool:
        """The stack, constants and an auto back end's flag are not."""
        if isinstance(address, int) and access.kind == "load":
            section = self.image.elf.section_at(address)
            return address not in self.image.flags and not (section and section.is_constant)
        return not is_stack(address)

    def load(self, access: Access, address: Value, values: Values, name: Hashable) -> Value:
        if is_stack(address):
            return values.setdefault((*base_and_offset(address), access.size),
                                     Term("unknown", (name, address)))
        if isinstance(address, int) and address not in self.image.flags and \
                not self.is_shared(access, address):
            number = self.image.elf.number_at(address, access.size)
            # The dynamic linker may have yet to fill it in.
            return signed(number, max(access.size, 4)) or Term("unknown", ("constant", address))
        return Term("unknown", (name, address))

    @staticmethod
    def store(address: Value, size: int, value: Value, values: Values) -> None:
        base, offset = base_and_offset(address)
        for slot in [each for each in values if not isinstance(each, str)]:
            if slot[0] != base or -slot[2] < slot[1] - offset < size:
                del values[slot]
        values[base, offset, size] = value

    def access(self, access: Access, at: int, values: Values, name: Hashable) -> Values:
        """Returns what it loads."""
        address, loaded = self.address(access, values, at), {}
        for number in range(max(len(access.results), len(access.values))):
            part = make("add", [address, number * access.size]) if number else address
            if access.values and is_stack(part):
                self.store(part, access.size,
                           self.evaluate(access.values[number], values, at, name)
                           if access.kind == "store" else Term("unknown", (name, "new")), values)
            if access.results:
                loaded[access.results[number]] = self.load(access, part, values, name) \
                    if access.kind == "load" else Term("unknown", (name, number))
        return loaded | {access.status: Term("unknown", (name, "status"))}

    def execute(self, step: Step, at: int, values: Values, name: Hashable,
                outcome: Values | None = None) -> None:
        """name tells this run of it from others. outcome replaces what its access gives."""
        changes: Values = {}
        if step.access:
            changes = self.access(step.access, at, values, name) | (outcome or {})
            if "old" in changes:
                values["old"] = changes.pop("old")
        for register, expression in step.sets:
            changes[register] = self.evaluate(expression, values, at, (name, register))
        if step.flow == "call":
            changes |= {each: Term("unknown", (name, each)) for each in self.volatile}
            for slot in [each for each in values if not isinstance(each, str)]:
                del values[slot]
        if self.anchor is not None:
            changes.pop(self.port.anchor[0], None)
        if self.port.stack in changes and not is_stack(changes[self.port.stack]):
            changes[self.port.stack] = Term("stack", (name,))
        values.update(changes)
        values.pop("old", None)
        values.pop("", None)

    def execute_either_way(self, at: int, values: Values) -> None:
        step = self.function.step(at)
        if step.when is None or step.flow == "jump":
            self.execute(step, at, values, at)
        elif step.flow != "return":
            done = dict(values)
            self.execute(step, at, done, at)
            for key, value in list(values.items()):
                if key not in done:
                    del values[key]
                elif done[key] != value:
                    values[key] = fresh((at, key), [value, done[key]])

    def ways(self, at: int, state: State) -> Iterator[tuple[bool, State]]:
        """Whether the step there is made, for each way that its condition can go."""
        step = self.function.step(at)
        if step.when is None:
            yield True, state
            return
        value = self.evaluate(step.when, state.values, at, next(self.names))
        state.is_controlled |= bool(step.flow) and (
            uses_old(value) or state.is_waiting and isinstance(value, int))
        holds = state.known.holds(value)
        for made in (False, True) if holds is None else (holds,):
            yield made, state if holds is not None else state.given(value, made)

    def advance(self, at: int, made: bool, state: State,
                outcome: Values | None = None) -> int | None:
        """Returns where it goes next, or None if it leaves the function."""
        step = self.function.step(at)
        if made:
            self.execute(step, at, state.values, ("run", next(self.names)), outcome)
        return self.function.target(step) if made and step.flow not in ("", "call") else \
            self.function.following.get(at)

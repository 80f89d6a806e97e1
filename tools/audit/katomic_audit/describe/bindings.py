# SPDX-License-Identifier: MIT
"""The ways that a function's parameters could stand for a contract's arguments."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import NamedTuple

from katomic_audit.compile.dwarf import VOID, CType
from katomic_audit.describe.functions import Function
from katomic_audit.describe.trials import Footprint, Span

INTEGERS = {1: "unsigned char", 2: "unsigned short", 4: "unsigned int", 8: "unsigned long long",
            16: "audit_u128"}
# The parameter that the function hands a value back through.
OUT = "out"


class Role(NamedTuple):
    name: str
    # 0 or 1 if the parameter is only that half of a double-width value, counted in memory.
    half: int | None = None


_HALVES = (Role("i", 0), Role("i", 1))
_INPUTS = ((), (Role("i"),), (Role("nr"),), (Role("u"),), (Role("old"), Role("i")),
           (Role("i"), Role("u")), _HALVES, (Role("old", 0), Role("old", 1), *_HALVES))


@dataclass(frozen=True)
class Counter:
    """The object that the operation is on."""
    span: Span
    # What the code accesses. That is more, if it updates a byte by way of the word around it.
    accessed: Span
    # Its C type, if the pointer says.
    kind: CType = VOID


def counters(function: Function, footprint: Footprint) -> Iterator[Counter]:
    span = footprint.span
    pointee = function.parameters[span.parameter].target or VOID
    scalars = [(Span(span.parameter, offset, kind.size), kind) for offset, kind in pointee.scalars()
               if -kind.size < offset - span.offset < span.size]
    for own, kind in scalars:
        if own.size >= span.size:
            yield Counter(own, own, kind)
            return
        if span.size == 4:
            yield Counter(own, span, kind)
    if span.size in INTEGERS:
        yield Counter(span, span)


@dataclass(frozen=True)
class Binding:
    function: Function
    counter: Counter
    # For each parameter but the object's.
    roles: dict[int, Role]
    # The parameters that point at their value, and at how many bytes.
    references: dict[int, int]

    @property
    def size(self) -> int:
        return self.counter.span.size

    @cached_property
    def names(self) -> set[str]:
        return {role.name for role in self.roles.values()} - {OUT}

    @cached_property
    def values(self) -> dict[str, CType]:
        """The type of each argument that is passed whole and by value."""
        return {role.name: self.function.parameters[number] for number, role in self.roles.items()
                if number not in self.references and role.half is None}

    @cached_property
    def signed(self) -> bool:
        kinds = [self.counter.kind, *(self.values.get(name, VOID) for name in ("old", "i")),
                 self.function.result]
        return next((kind.signed for kind in kinds if kind.kind == "integer"), False)

    @cached_property
    def holder(self) -> str:
        """The struct that the counter is in, by which operations on one object are known."""
        pointer = self.function.parameters[self.counter.span.parameter]
        pointee = pointer.target or VOID
        is_inside = self.counter.span.offset + self.size <= pointee.size
        return pointee.spelling if pointee.kind in ("struct", "union") and is_inside else ""

    def limits(self, name: str) -> tuple[int, int] | None:
        """The least and the most that a parameter can hold, if it is narrower than the object."""
        kind = self.values.get(name, VOID)
        if name == "nr":
            return 0, 8 * self.size - 1
        if kind.kind == "bool":
            return 0, 1
        if not 0 < kind.size < self.size:
            return None
        least = -kind.signed << 8 * kind.size - 1
        return least, least + (1 << 8 * kind.size) - 1

    def fits(self, number: int) -> bool:
        role, kind = self.roles[number], self.function.parameters[number]
        if role.name == OUT:
            return kind.kind == "pointer" and self.references[number] in INTEGERS
        size = self.references.get(number, kind.size)
        if role.half is not None:
            return 2 * size == self.size and number not in self.references
        if kind.kind in ("integer", "bool"):
            return True
        return role.name != "nr" and size == self.size

    def address_of(self, value: str) -> str:
        """Of a copy, where the checks may put a literal in the argument's place."""
        if value == OUT or self.size == max(INTEGERS):
            return f"&{value}"
        return f"({INTEGERS[self.size]}[]){{ {value} }}"

    def argument(self, number: int, updated: int | None) -> str:
        kind = self.function.parameters[number]
        if number not in self.roles:
            offset, cast = self.counter.span.offset, kind.spelling or "void *"
            return f"({cast})((char *)v - {offset})" if offset and not self.holder else f"({cast})v"
        role = self.roles[number]
        if number in self.references:
            return f"(void *){'oldp' if number == updated else self.address_of(role.name)}"
        value = "*oldp" if role.name == "old" and updated is not None else role.name
        if role.half is None and kind.kind in ("integer", "bool"):
            return value
        if role.half is None and kind.kind == "pointer":
            return f"(void *){value}"
        spelling = "void *" if kind.kind == "pointer" else kind.spelling
        return f"(({spelling} *){self.address_of(value)})[{role.half or 0}]"

    def call(self, updated: int | None = None) -> str:
        """updated is the parameter, if any, that is left pointing at the old value."""
        arguments = (self.argument(number, updated)
                     for number in range(len(self.function.parameters)))
        return f"{self.function.callee}({', '.join(arguments)})"


def bindings(function: Function, counter: Counter,
             footprints: dict[int, Footprint]) -> Iterator[Binding]:
    """Every parameter must have a part: one that seems to have none may matter on other values."""
    others = [number for number in range(len(function.parameters))
              if number != counter.span.parameter]
    choices = [roles for inputs in _INPUTS for roles in (inputs, (*inputs, Role(OUT)))
               if len(roles) == len(others)]
    for order in (order for roles in choices for order in permutations(roles)):
        roles = dict(zip(others, order))
        touched = {number: footprints[number] for number in others if number in footprints}
        if any(each.span.offset or each.is_atomic or each.is_read == (roles[number].name == OUT)
               for number, each in touched.items()):
            continue
        references = {number: counter.span.size for number in others
                      if roles[number].name == OUT}
        references |= {number: each.span.size for number, each in touched.items()}
        binding = Binding(function, counter, roles, references)
        if all(map(binding.fits, roles)):
            yield binding

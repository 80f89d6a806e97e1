# SPDX-License-Identifier: MIT
"""An asm statement, and the flow of the function around it, whichever compiler they came from."""

from dataclasses import dataclass, field
from enum import Enum, IntEnum
from typing import NamedTuple

from katomic_audit.compile.asm.values import NO_VALUE, Value, numbered

# The size of an array with no bound.
ENDLESS = 1 << 31
ALL_BITS = (1 << 64) - 1


class Unjudgeable(Exception):
    """Why a statement cannot be held against its constraints."""


class Use(IntEnum):
    """What the C code does with an output."""
    NEVER = 0
    SOMETIMES = 1
    ALWAYS = 2


class Operand(NamedTuple):
    constraint: str
    size: int
    # What it is given or, if it can only be in memory, its address.
    value: Value = NO_VALUE
    # The register of a register variable.
    register: str = ""
    use: Use = Use.NEVER
    # The bits of an output that the C code can look at.
    used_bits: int = ALL_BITS


class Statement(NamedTuple):
    """In gcc's notation. Both compilers make an output and a last input of each "+"."""
    file: str
    line: int
    template: str
    operands: tuple[Operand, ...] = ()
    clobbers: frozenset[str] = frozenset()
    label_count: int = 0
    # The arguments of its function's target attribute, if that has one.
    target: str = ""

    @property
    def values(self) -> tuple[Value, ...]:
        return tuple(operand.value for operand in self.operands)

    def with_values(self, values: tuple[Value, ...]) -> "Statement":
        return self._replace(operands=tuple(operand._replace(value=value)
                                            for operand, value in zip(self.operands, values)))

    def with_constraint(self, number: int, constraint: str) -> "Statement":
        operands = list(self.operands)
        operands[number] = operands[number]._replace(constraint=constraint)
        return self._replace(operands=tuple(operands))

    def canonical(self) -> "Statement":
        return self.with_values(numbered(self.values))

    def input_of(self, number: int) -> int | None:
        """The input that makes this output read-write."""
        output = self.operands[number]
        return next((at for at, operand in enumerate(self.operands) if output.constraint[0] == "="
                     and (operand.constraint == str(number) or output.value != NO_VALUE and
                          (operand.constraint, operand.value, operand.size) ==
                          (output.constraint.lstrip("=&"), output.value, output.size))), None)

    def written(self, number: int) -> str:
        """That operand's constraint, as a programmer would write it."""
        constraint = self.operands[number].constraint
        return constraint if self.input_of(number) is None else f"+{constraint[1:]}"


class Call(NamedTuple):
    # None if it is through a pointer.
    callee: str | None


# A volatile load; whatever else than a statement the compiler moves no access across; a volatile
# store; and an ordinary access through a pointer.
Mark = Enum("Mark", "READ BARRIER WRITE PLAIN")
Step = Statement | Call | Mark


def marks(*has: object) -> list[Step]:
    """Takes a truth value for each."""
    return [mark for mark, is_there in zip(Mark, has) if is_there]


@dataclass
class Block:
    steps: list[Step] = field(default_factory=list)
    successors: list[int] = field(default_factory=list)
    returns: bool = False


# The first block is the entry.
Flow = list[Block]

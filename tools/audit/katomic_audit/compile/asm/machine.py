# SPDX-License-Identifier: MIT
"""What a constraint admits on one architecture, and how a compiler writes an operand there."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from katomic_audit.compile.headers import Headers

# As in the engine's insn.h.
FLAGS = 48


class Mode(NamedTuple):
    """A way to address memory."""
    offset: int = 0
    indexed: bool = False


BASE, OFFSET, INDEXED = ANY_MODE = Mode(), Mode(64), Mode(indexed=True)


class Address(NamedTuple):
    # The base, and perhaps an index.
    registers: tuple[int, ...]
    offset: int


class Registers(NamedTuple):
    """One, or a pair in the order of their numbers."""
    registers: tuple[int, ...]


Choice = Registers | Address | int
# Whether a letter admits a number, which has the operand's sign.
Admits = Callable[[int], bool]


def between(low: int, high: int) -> Admits:
    return lambda number: low <= number <= high


def rotations(number: int, width: int, step: int = 1) -> list[int]:
    return [(number << by | number >> width - by) & (1 << width) - 1
            for by in range(0, width, step)]


def numbered(prefix: str, numbers: Iterable[int], first: int = 0) -> dict[str, int]:
    return {f"{prefix}{number}": first + number for number in numbers}


def listed(names: str) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split())}


class Machine:
    """From gcc's manual, "Constraints for Particular Machines".

    Registers have the engine's numbers. In each table, letters come in the order in which they
    are tried as a correction.
    """
    # Each register's names. The last is the one for a list of clobbers.
    names: dict[str, int]
    # The registers of each letter, those first that no instruction treats specially.
    classes: dict[str, tuple[int, ...]]
    constants: dict[str, Admits]
    modes: dict[str, tuple[Mode, ...]]
    # What else a caller may keep a value in.
    special: tuple[int, ...] = (FLAGS,)
    # Registers that some instructions cannot take, or take for something else.
    awkward: tuple[int, ...] = ()
    base_class = "r"
    red_zone = 0
    # Which of {a|b} in a template is meant; None where braces mean nothing.
    dialect: int | None = None
    # What has to follow a statement, for its literals to be within reach.
    ending = ""

    def __init__(self, headers: Headers) -> None:
        self.word = headers.target.arch.word
        self.big_endian = headers.target.arch.big_endian

    def for_target(self, target: str) -> "Machine":
        """As it is in a function with that target attribute."""
        return self

    def name(self, register: int) -> str:
        return {number: name for name, number in self.names.items()}.get(register, "?")

    def bracketed(self, address: Address) -> str:
        parts = [*map(self.name, address.registers), *[f"#{address.offset}"] * bool(address.offset)]
        return f"[{', '.join(parts)}]"

    def register(self, registers: tuple[int, ...], modifier: str, size: int) -> str | None:
        """Each of these returns None for a modifier that it does not know."""
        raise NotImplementedError

    def constant(self, number: int, modifier: str) -> str | None:
        raise NotImplementedError

    def address(self, address: Address, modifier: str, size: int) -> str | None:
        raise NotImplementedError

    def spell(self, choice: Choice, modifier: str, size: int) -> str | None:
        if isinstance(choice, Address):
            return self.address(choice, modifier, size)
        if isinstance(choice, Registers):
            return self.address(Address(choice.registers, 0), "", 0) if modifier == "a" else \
                self.register(choice.registers, modifier, size)
        return {"c": str(choice), "n": str(-choice)}.get(modifier) or \
            self.constant(choice, modifier)

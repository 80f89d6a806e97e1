# SPDX-License-Identifier: MIT
"""Writes an execution as a herd7 litmus test, whose condition holds if that execution is allowed.

Each access keeps its kind, its fences and its dependencies. The arithmetic and the loops go: each
store writes its place in its location's order, so the condition can say who read whom.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import zip_longest

from katomic_audit.compile.session import Event, Flag
from katomic_audit.report.execution import Execution
from katomic_audit.report.moves import WORD, Move, TooLarge, moves_of
from katomic_audit.target.ports import Arch, port_module


class Column(ABC):
    """One thread's code, in one architecture's dialect."""
    TITLE: str
    REGISTERS: list[str]
    FENCES: dict[str, str]
    # How the name of a register that can hold an address begins.
    POINTER: str
    # The ending of a mnemonic, for each size.
    SIZES = {1: "B", 2: "H", 4: ""}
    BIG_ENDIAN = False

    def __init__(self, cpu: int, accesses: list[Move]) -> None:
        self.cpu = cpu
        self.variables = list(dict.fromkeys(each.variable for each in accesses))
        self.code: list[str] = []
        self.condition: list[str] = []
        self.free = list(self.REGISTERS)
        # The register of each load, by its position in the thread.
        self.loaded: dict[int, str] = {}
        self.branched = 0
        fenced = dict.fromkeys(self.FENCES, 0)
        for number, access in enumerate(accesses):
            event = access.event
            self.branch_on(event.depends["ctrl_isync"])
            for kind in self.FENCES:
                if event.fenced[kind] > fenced[kind]:
                    self.fence(kind)
            fenced = event.fenced
            self.branch_on(event.depends["ctrl"])
            if event.writes:
                self.store(access, self.sources(event.depends["data"]), accesses[number - 1],
                           number - 1)
            else:
                self.loaded[number] = self.expect(access.value, Flag.NO_RETURN not in event.flags)
                self.load(access, self.loaded[number])
        self.finish()

    def expect(self, value: int, checked: bool = True) -> str:
        if not self.free:
            raise TooLarge
        if checked:
            self.condition.append(f"{self.cpu}:{self.in_condition(self.free[0])}={value}")
        return self.free.pop(0)

    def sources(self, mask: int) -> list[str]:
        return [register for number, register in self.loaded.items() if mask >> number & 1]

    def branch_on(self, mask: int) -> None:
        for register in self.sources(mask & ~self.branched):
            self.branch(register)
        self.branched |= mask

    def label(self) -> str:
        return f"L{self.cpu}n{len(self.code)}"

    def fence(self, kind: str) -> None:
        self.code.append(self.FENCES[kind])

    def in_condition(self, register: str) -> str:
        return register

    def base(self, variable: str) -> str:
        """The register that holds its address."""
        return f"{self.POINTER}{20 + self.variables.index(variable)}"

    def initial(self) -> list[str]:
        return [f"{self.cpu}:{self.base(name)}={name}" for name in self.variables]

    def finish(self) -> None:
        """Nothing, unless a failed store has to skip to the end."""

    @abstractmethod
    def branch(self, register: str) -> None: ...

    @abstractmethod
    def load(self, access: Move, register: str) -> None: ...

    @abstractmethod
    def store(self, access: Move, sources: list[str], before: Move, before_at: int) -> None: ...


def is_exclusive(access: Move) -> bool:
    """With no single instruction for it, the audit's own exchange becomes an exclusive pair."""
    return bool(access.event.flags & (Flag.EXCLUSIVE | Flag.SINGLE))


def as_litmus(execution: Execution, name: str, comments: list[str]) -> str | None:
    """Returns None where no litmus test can show it: one thread, a hang, or too large a test."""
    if len(execution.threads) < 2 or any(each.asleep or each.stalled for each in execution.threads):
        return None
    return litmus_text(execution.compiled.listing.arch, [each.events for each in execution.threads],
                       execution.variable, name, comments)


def litmus_text(arch: Arch, threads: list[list[Event]], variable: Callable[[int], str], name: str,
                comments: list[str]) -> str | None:
    """variable names the place at an address."""
    if not (spelling := port_module(arch.folder, "herd")):
        return None
    dialect: type[Column] = spelling.COLUMN
    try:
        moves, finals = moves_of(threads, variable, dialect.BIG_ENDIAN)
        columns = [dialect(cpu, [each for each in moves if each.cpu == cpu])
                   for cpu in range(len(threads))]
    except TooLarge:
        return None
    variant = ["Variant=mixed"] if any(move.size < WORD for move in moves) else []
    condition = [term for column in columns for term in column.condition] + \
        [f"[{place}]={value}" for place, value in finals.items()]
    widths = [max(map(len, [*column.code, "P0"])) for column in columns]
    rows = zip_longest(*([f"P{column.cpu}", *column.code] for column in columns), fillvalue="")
    remarks = [f" * {line}".replace("*)", "* )").replace("(*", "( *").replace('"', "'").rstrip()
               for line in comments]
    return "\n".join([
        f"{dialect.TITLE} {name}", *variant, "(*", *remarks, " *)", "{",
        *(" ".join(f"{each};" for each in column.initial())
          for column in columns if column.initial()), "}",
        *(f" {' | '.join(cell.ljust(width) for cell, width in zip(row, widths))} ;"
          for row in rows), "exists (" + (" /\\ ".join(condition) or "true") + ")", ""])

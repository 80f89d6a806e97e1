# SPDX-License-Identifier: MIT
"""A function in a compiler's own notation: where its values come from, and where they go."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from katomic_audit.compile.asm.statement import ALL_BITS, Use

# What an instruction does with the values that it reads: makes another of them, may or may not
# pass them on, or acts on them.
Kind = Enum("Kind", "COMPUTES KEEPS ACTS")


@dataclass
class Instruction:
    text: str
    block: int
    kind: Kind
    reads: list[str]
    writes: list[str]


class Move(NamedTuple):
    """All that an instruction does with a value: it shifts it right, masks it, and keeps that."""
    target: str
    shift: int = 0
    mask: int = ALL_BITS
    # The bit of the value that fills those above the mask, or 0.
    sign: int = 0


def used_bits(name: str, moves: Callable[[str], Iterable[Move | None]], depth: int = 12) -> int:
    """Those that can have an effect. moves gives None for each reader that does anything else."""
    used = 0
    for move in moves(name):
        if not move or not depth:
            return ALL_BITS
        bits = used_bits(move.target, moves, depth - 1)
        used |= move.sign if bits & ~move.mask else 0
        bits &= move.mask
        used |= bits << move.shift if move.shift >= 0 else bits >> -move.shift
        if used & ALL_BITS == ALL_BITS:
            break
    return used & ALL_BITS or ALL_BITS


def shifted(target: str, operation: str, number: int, size: int) -> Move | None:
    """The move that this operation with a constant is, if any."""
    width = (1 << 8 * size) - 1
    if operation == "and":
        return Move(target, 0, number & width)
    if operation in ("lshr", "ashr", "shl") and 0 <= number < 8 * size:
        return Move(target, -number, width) if operation == "shl" else \
            Move(target, number, width >> number, (operation == "ashr") << 8 * size - 1)
    return None


class Code:
    def __init__(self, instructions: list[Instruction]) -> None:
        self.instructions = instructions
        self.writers: dict[Hashable, list[int]] = {}
        self.readers: dict[str, list[int]] = {}
        for at, instruction in enumerate(instructions):
            for name in instruction.writes:
                self.writers.setdefault(name, []).append(at)
            for name in instruction.reads:
                self.readers.setdefault(name, []).append(at)

    def writer(self, name: Hashable, at: int) -> int | None:
        """The one instruction that can have written what is read there."""
        writers = self.writers.get(name, [])
        last = max((each for each in writers if each < at), default=None)
        if last is None or len(writers) == 1:
            return last
        return last if self.instructions[last].block == self.instructions[at].block else None

    def use_of(self, name: str, at: int) -> Use:
        """What becomes of a value that the instruction there writes."""
        holders, use, block = {name}, Use.NEVER, self.instructions[at].block
        end = at + 1
        while end < len(self.instructions) and self.instructions[end].block == block:
            instruction = self.instructions[end]
            end += 1
            if holders.isdisjoint(instruction.reads):
                holders.difference_update(instruction.writes)
            elif instruction.kind is Kind.COMPUTES:
                holders.update(instruction.writes)
            elif instruction.kind is Kind.KEEPS:
                use = Use.SOMETIMES
            else:
                return Use.ALWAYS
        elsewhere = any(not at < reader < end
                        for holder in holders for reader in self.readers.get(holder, []))
        return Use.SOMETIMES if elsewhere else use

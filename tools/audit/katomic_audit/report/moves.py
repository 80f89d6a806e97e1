# SPDX-License-Identifier: MIT
"""An execution's accesses as an exported litmus test makes them, on variables of 32 bits.

A store writes its place in the order of each piece that it covers, so a load's value names its
sources. Accesses of mixed sizes are scaled, so that the widest of those that overlap is 32 bits.
"""

from collections.abc import Callable
from dataclasses import dataclass

from katomic_audit.compile.session import Event, Piece

WORD = 4


class TooLarge(Exception):
    """It needs more registers than the architecture has, or more than three sizes of access."""


@dataclass(frozen=True)
class Move:
    cpu: int
    event: Event
    variable: str
    offset: int
    size: int
    value: int


def encode(pieces: list[Piece], scale: float, big_endian: bool) -> int:
    value = 0
    for piece in pieces if big_endian else reversed(pieces):
        if piece.size * scale < 1:
            raise TooLarge
        value = value << int(8 * piece.size * scale) | piece.rank
    return value


def moves_of(threads: list[list[Event]], variable: Callable[[int], str],
             big_endian: bool) -> tuple[list[Move], dict[str, int]]:
    """Also returns the last value of each variable that is written more than once."""
    events = [event for thread in threads for event in thread]
    last = {piece.address: piece for piece in sorted(
        (piece for event in events for piece in event.pieces), key=lambda piece: piece.rank)}
    moves, finals = [], {}
    for cpu, event in ((cpu, event) for cpu, thread in enumerate(threads) for event in thread):
        widest = max((each for each in events if 0 <= event.address - each.address < each.size),
                     key=lambda each: each.size)
        name, scale = variable(widest.address), WORD / widest.size
        moves.append(Move(cpu, event, name, int((event.address - widest.address) * scale),
                          int(event.size * scale), encode(event.pieces, scale, big_endian)))
        pieces = [last[piece.address] for piece in widest.pieces]
        if any(piece.rank > 1 for piece in pieces):
            finals[name] = encode(pieces, scale, big_endian)
    return moves, finals

# SPDX-License-Identifier: MIT
"""The engine's answer about a program, with the execution that shows a fault."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from katomic_audit.compile.session import DEPENDENCIES, FENCES, Event, Flag, Piece
from katomic_audit.verify.image import Side


class Step(NamedTuple):
    event: Event
    # Its instruction and then each call, innermost first; and the stack pointer on entry to each.
    calls: list[int]
    frames: list[int]
    # Empty for the program's own accesses; else spawn, start, exit, join or free.
    role: str
    # Whom a spawn starts, or a join has waited for.
    cpu: int


class Wait(NamedTuple):
    """A load that a CPU repeats for ever."""
    address: int
    size: int
    value: int
    calls: list[int]
    frames: list[int]
    role: str
    # Whom a join waits for.
    cpu: int


class Cpu(NamedTuple):
    steps: list[Step]
    # Each instruction that it ran.
    path: list[int]
    # finished, running, unstarted, faulted, spins, sleeps, discarded or cut; and where.
    ending: str
    calls: list[int]
    waits: list[Wait]
    stack: range
    thread_pointer: int


class Allocation(NamedTuple):
    address: int
    size: int
    cpu: int
    calls: list[int]


@dataclass
class Finding:
    # ok, broken or unchecked; and if broken: assertion, hang or memory.
    verdict: str
    side: Side
    fault: str = ""
    executions: int = 0
    reason: str = ""
    timed_out: bool = False
    # Who is at fault, and where.
    cpu: int = -1
    calls: list[int] = field(default_factory=list)
    cpus: list[Cpu] = field(default_factory=list)
    heap: list[Allocation] = field(default_factory=list)


def _number(value: int | str) -> int:
    return int(value, 16) if isinstance(value, str) else value


def _step(data: dict[str, Any]) -> Step:
    event = Event(data["address"], data["size"], _number(data["value"]), Flag(data["flags"]),
                  [Piece(*each) for each in data["pieces"]], data["insn"],
                  dict(zip(FENCES, data["fenced"])),
                  dict(zip(DEPENDENCIES, map(_number, data["depends"]))), data["steps"])
    return Step(event, data["calls"], data["frames"], data["role"], data["cpu"])


def _cpu(data: dict[str, Any]) -> Cpu:
    waits = [Wait(each["address"], each["size"], _number(each["value"]), each["calls"],
                  each["frames"], each["role"], each["cpu"]) for each in data["waits"]]
    return Cpu(list(map(_step, data["events"])), data["path"], data["ending"], data["calls"], waits,
               range(*data["stack"]), data["thread_pointer"])


def read_finding(data: dict[str, Any], side: Side) -> Finding:
    return Finding(data["verdict"], side, data["fault"], data["executions"], data["reason"],
                   data["timed_out"], data["cpu"], data["calls"], list(map(_cpu, data["threads"])),
                   [Allocation(each["address"], each["size"], each["cpu"], each["calls"])
                    for each in data["heap"]])

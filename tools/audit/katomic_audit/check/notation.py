# SPDX-License-Identifier: MIT
"""before/acquire/release/clobber/after: what an operation's code has, on one path through it."""

import re
from typing import NamedTuple

from katomic_audit.compile.session import Flag, Thread
from katomic_audit.probes.clobber import PlainAccesses, accesses_on_path
from katomic_audit.probes.locks.alone import plain_accesses_of, uncontended
from katomic_audit.probes.subject import Subject
from katomic_audit.target.arches import BARRIER, STACK_FENCE

ABSENT = "---"


class Notation(NamedTuple):
    before: str
    acquire: str
    release: str
    clobber: str
    after: str

    def __str__(self) -> str:
        return "/".join(self)


def barrier_name(instruction: str) -> str:
    if STACK_FENCE.match(instruction):
        return "lock"
    if not BARRIER.match(instruction):
        return ""
    name, _, option = instruction.partition(" ")
    if name == "fence":
        sides = re.sub("[io]", "", option).split(",")
        return ".".join([name, *(sides if option and sides != ["rw", "rw"] else ())])
    limits = re.findall(r"^nsh|(?:ld|st)$", option)
    return ".".join([name.removeprefix("hw"), *limits])


def notation(subject: Subject, thread: Thread, plain: PlainAccesses) -> Notation:
    """A barrier is before the operation if it comes ahead of the last access to the object."""
    code = subject.compiled.listing.code
    own = [event for event in thread.events if 0 <= event.address - subject.address < 64]
    split = max((at for at, address in enumerate(thread.path) if own and address == own[-1].insn),
                default=len(thread.path))
    before, after = ("+".join(
        dict.fromkeys(name for address in part if (name := barrier_name(code[address]))))
                     for part in (thread.path[:split], thread.path[split:]))

    def has(flags: Flag) -> bool:
        return any(event.flags & (flags | Flag.LOCKED) for event in own)

    clobbers = plain.kept("read") or plain.kept("write") and subject.operation.order != "none"
    return Notation(before or ABSENT, "acq" if has(Flag.ACQUIRE | Flag.ACQUIRE_PC) else ABSENT,
                    "rel" if has(Flag.RELEASE) else ABSENT, "mem" if clobbers else ABSENT, after or
                    ABSENT)


def notations(plain: Subject, embedded: Subject) -> dict[str, Notation]:
    """For the main path, as "", and for "failing" if the operation can fail."""
    if plain.kind.is_lock:
        return {"": notation(plain, uncontended(plain), plain_accesses_of(embedded))}
    found = {}
    for name, stored in ("", plain.paths[0].effect.stored), ("failing", False):
        path = next((path for path in plain.paths if path.effect.stored == stored), None)
        number = next((n for n, each in enumerate(embedded.paths) if each.effect.stored == stored),
                      0)
        if path and (not name or plain.operation.condition != "-"):
            found[name] = notation(plain, path.thread, accesses_on_path(embedded, number))
    return found

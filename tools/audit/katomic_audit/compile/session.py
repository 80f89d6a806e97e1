# SPDX-License-Identifier: MIT
"""A running engine with one program loaded, and the tests that are put to it."""

import json
import subprocess
from dataclasses import dataclass
from enum import IntFlag
from typing import Any, NamedTuple

from katomic.errors import UserError
from katomic_audit.compile.engine import engine_path
from katomic_audit.compile.listing import Function, Listing
from katomic_audit.compile.machine import Machine
from katomic_audit.compile.sites import PATCHED, patched_sites
from katomic_audit.target.registers import registers_command

State = tuple[int, ...]

# These three follow the engine's base/event.h.
Flag = IntFlag("Flag", "WRITE ACQUIRE ACQUIRE_PC RELEASE EXCLUSIVE SINGLE LOCKED NO_RETURN PAIRED "
                       "MAY_TEAR MASKED DISTURBED")
FENCES = ("full", "loads", "stores", "dsb_stores", "lwsync", "isync", "read_read", "read_write",
          "write_read")
DEPENDENCIES = ("addr", "data", "pick_addr", "pick", "ctrl", "ctrl_isync")


class Test(NamedTuple):
    """setup declares the cells; each thread is its steps. See the engine's script.c."""
    model: str
    setup: str
    threads: tuple[str, ...]
    retries: int = 1

    def script(self) -> str:
        return f"test {self.model} {self.retries:x}\n{self.setup}thread\n" + \
            "thread\n".join(self.threads)


def settled(steps: str) -> str:
    """The setup for a test that starts from what these steps leave."""
    return f"thread\n{steps}settle\n"


class Stopped(NamedTuple):
    thread: int
    # The instruction's address.
    insn: int


class Outcome(NamedTuple):
    states: set[State]
    # A thread whose loop would have gone on past the test's retries, and one that never ends.
    cut: Stopped | None
    hang: Stopped | None

    @property
    def was_cut(self) -> bool:
        return bool(self.cut or self.hang)


class Piece(NamedTuple):
    """The bytes of an access that every other access takes all or none of."""
    address: int
    size: int
    # A write's place in their order, or that of a read's source. 0 is the initial value.
    rank: int


@dataclass(frozen=True)
class Event:
    address: int
    size: int
    value: int
    flags: Flag
    pieces: list[Piece]
    # The instruction's address, or 0 for the audit's own access.
    insn: int
    # How many of the thread's events come before its latest fence of each kind.
    fenced: dict[str, int]
    # The earlier events that it depends on, as a mask for each kind.
    depends: dict[str, int]
    # How much of its thread's path had started when it was made.
    steps: int

    @property
    def writes(self) -> bool:
        return Flag.WRITE in self.flags


@dataclass(frozen=True)
class Thread:
    events: list[Event]
    path: list[int]
    # It ends at a WFE that nothing is bound to end.
    asleep: bool = False
    # It ends in a loop that nothing ends.
    stalled: bool = False


def read_thread(data: dict[str, Any]) -> Thread:
    events = [Event(event["address"], event["size"], int(event["value"], 16), Flag(event["flags"]),
                    [Piece(*each) for each in event["pieces"]], event["insn"],
                    dict(zip(FENCES, event["fenced"])),
                    {kind: int(mask, 16) for kind, mask in zip(DEPENDENCIES, event["depends"])},
                    event["steps"]) for event in data["events"]]
    return Thread(events, data["path"], data["asleep"], data["stalled"])


class Refusal(UserError):
    """The engine cannot judge a test. address is the instruction at fault, or 0."""

    def __init__(self, cause: str, address: int = 0) -> None:
        super().__init__(cause)
        self.address = address


class Session:
    def __init__(self, listing: Listing, headers: Machine) -> None:
        self.listing = listing
        self.process = subprocess.Popen([engine_path(), "serve"], stdin=subprocess.PIPE,
                                        stdout=subprocess.PIPE, encoding="utf-8")
        options = " big" * listing.arch.big_endian + \
            " lpae" * (headers.has_lpae or headers.has_lse2) + \
            " m" * (headers.arm_profile == "M") + " tso" * listing.needs_ztso
        lines = [f"arch {listing.arch.decoder}{options}", f"toc {listing.toc():x}",
                 registers_command(headers.target.registers)]
        for name, (start, memory) in ("rom", listing.read_only_memory()), \
                ("ram", listing.sections[".ram"]):
            lines.append(f"{name} {start:x} {memory.hex()}")
        for command, hook in ("mask", "katomic_irq_save"), ("unmask", "katomic_irq_restore"):
            if headers.spell(hook) in listing.functions:
                lines.append(f"{command} {listing.entry(headers.spell(hook)):x}")
        lines += [f"{'thumb' if address in listing.thumb else 'insn'} {address:x} {text}"
                  for address, text in listing.code.items()]
        self.sites = patched_sites(listing)
        # The instructions that now differ from the listing's.
        self.patches: dict[int, str] = {}
        lines += [f"site {address:x} {listing.symbols[PATCHED]:x}" for address in self.sites]
        self.ask("\n".join(lines) + "\n")

    def close(self) -> None:
        self.process.communicate()

    def ask(self, script: str) -> list[str]:
        assert self.process.stdin and self.process.stdout
        self.process.stdin.write(script + "flush\n")
        self.process.stdin.flush()
        answers = []
        while (line := self.process.stdout.readline()) != "done\n":
            if not line:
                raise UserError("the engine stopped unexpectedly")
            answers.append(line)
        for line in answers:
            if line.startswith("refused "):
                _, address, cause = line.rstrip().split(" ", 2)
                raise Refusal(cause, int(address, 16))
        return answers

    def run(self, tests: list[Test]) -> list[Outcome]:
        outcomes = []
        for line in self.ask("".join(f"{test.script()}run\n" for test in tests)):
            _, *words = line.split()
            cut, hang = (None if each == "-" else Stopped(*(int(n, 16) for n in each.split("@")))
                         for each in words[:2])
            outcomes.append(Outcome({tuple([int(value, 16) for value in state.split(",")])
                                     if state != "-" else () for state in words[2:]}, cut, hang))
        return outcomes

    def witness(self, test: Test, state: State) -> list[Thread]:
        """An execution that ends in state."""
        answer, = self.ask(f"{test.script()}witness {' '.join(f'{value:x}' for value in state)}\n")
        return list(map(read_thread, json.loads(answer)))

    def formulas(self, test: Test, watched: int, size: int, alone: bool) -> str:
        """The first thread's paths, as the JSON that the engine's proofs/proof.h describes."""
        answer, = self.ask(f"{test.script()}formulas {watched:x} {size:x} {alone:d}\n")
        return answer

    def ways(self, test: Test, watched: int, size: int) -> set[str] | None:
        """All the ways that the first thread can go, as proofs/proof.h has them, if known."""
        kind, *ways = self.ask(f"{test.script()}ways {watched:x} {size:x}\n")[0].split()
        return set(ways) if kind == "ways" else None

    def patch(self, address: int, text: str) -> None:
        self.ask(f"patch {address:x} {text}\n")
        self.patches = {at: each for at, each in (self.patches | {address: text}).items()
                        if each != self.listing.code[at]}

    def coverage(self, functions: list[Function]) -> dict[int, str]:
        """The engine's mark for each instruction that has one."""
        answers = self.ask("".join(f"coverage {min(each.code):x} {max(each.code) + 1:x}\n"
                                   for each in functions))
        return {int(each[1:], 16): each[0] for answer in answers for each in answer.split()[1:]}

# SPDX-License-Identifier: MIT
"""A client, and the bytes by which it is told to clients/locks.c, whose names these follow."""

from dataclasses import dataclass
from enum import IntFlag
from itertools import chain
from typing import NamedTuple

from katomic_audit.compile.program import Compiled
from katomic_audit.compile.wrappers import node_offset

MAX_CPUS, MAX_VISITS, MAX_FLAGS, MAX_AGED = 4, 3, 2, 64
VISIT_WORDS = 6
FENCED, EMBEDDED = 0x100, 0x200
SECTIONS = "xyzw"
# How often a CPU may go round a loop that is no wait, because each round changes shared memory.
ROUNDS = 3
BOUNDED = f"a loop that is no wait was followed for {ROUNDS} more rounds, and could go on"

Trait = IntFlag("Trait", "TRIES MUST_ENTER MUST_NOT_ENTER HOSTS GUARDS COPIES UPDATES")


class Visit(NamedTuple):
    """The operations by which a CPU comes in, asks whether the lock is held, and leaves."""
    take: str = ""
    drop: str = ""
    traits: Trait = Trait(0)
    # Whether others that share may be inside with it.
    shares: bool = False
    ask: str = ""

    def but(self, traits: Trait) -> "Visit":
        return self._replace(traits=self.traits | traits)

    @property
    def operations(self) -> frozenset[str]:
        return frozenset(filter(None, (self.take, self.ask, self.drop)))


class Age(NamedTuple):
    """A lock that has been taken so many times, and its bytes by their offsets."""
    turns: int = 0
    state: tuple[tuple[int, int], ...] = ()


@dataclass(frozen=True)
class Client:
    # What each CPU does. One that follows a host runs inside it; the others run at once.
    cpus: tuple[tuple[Visit, ...], ...]
    # The operations that are to blame if it fails, and no fence would help.
    suspects: frozenset[str]
    # What is done when all those have ended.
    afterwards: tuple[Visit, ...] = ()
    # The name of its faults, if not that of the promise that is broken.
    probe: str = ""
    age: Age = Age()
    starts_as_junk: bool = False
    # The operation that the first CPU calls by its embedded wrapper.
    embedded: str = ""

    @property
    def operations(self) -> frozenset[str]:
        return self.suspects.union(
            *(visit.operations for visit in chain(self.afterwards, *self.cpus)))

    @property
    def is_nested(self) -> bool:
        return Trait.HOSTS in self.cpus[0][0].traits

    @property
    def is_pair(self) -> bool:
        """Whether two CPUs race for a new lock, with at most one section each."""
        return len(self.cpus) == 2 and not self.is_nested and not self.age.turns and \
            sum(Trait.GUARDS in visit.traits for visit in chain(*self.cpus)) <= 2


class Run(NamedTuple):
    client: Client
    init: str
    # The value of an auto back end's flags for the first CPU, and from the second on.
    sides: tuple[int, int]
    fenced: frozenset[str] = frozenset()
    # With 0, the engine goes as far as it can afford.
    rounds: int = ROUNDS


def plan_of(run: Run, compiled: Compiled, flags: tuple[int, ...]) -> bytes:
    """struct plan."""
    client, arch = run.client, compiled.listing.arch

    def number(name: str, embedded: bool = False) -> int:
        if not name:
            return 0
        wrapper = compiled.instances[name][0].wrappers[embedded]
        return 1 + compiled.builder.lock_wrappers.index(wrapper.name) + \
            FENCED * (name in run.fenced) + EMBEDDED * embedded

    def padded(words: list[int], length: int) -> list[int]:
        assert len(words) <= length
        return words + [0] * (length - len(words))

    sections = [(cpu, visit) for cpu, visits in enumerate(client.cpus, 1) for visit in visits
                if Trait.GUARDS in visit.traits]
    places = iter(range(len(SECTIONS)))

    def words_of(cpu: int, visit: Visit) -> list[int]:
        guards = Trait.GUARDS in visit.traits
        rivals = sum(1 << place for place, (other_cpu, other) in enumerate(sections)
                     if other_cpu != cpu and not (other.shares and visit.shares))
        return [*(number(name, cpu == 1 and name == client.embedded)
                  for name in (visit.take, visit.ask, visit.drop)),
                visit.traits, next(places) if guards else 0, rivals * guards]

    words = [
        compiled.address("v"), *map(compiled.address, SECTIONS),
        *(compiled.memory + node_offset(cpu) for cpu in (MAX_CPUS, *range(MAX_CPUS))),
        number(run.init), client.starts_as_junk,
        *padded(list(flags), MAX_FLAGS), run.sides[1] - run.sides[0], len(client.age.state),
        *padded([offset << 8 | byte for offset, byte in client.age.state], MAX_AGED),
        1 if client.is_nested else len(client.cpus)]
    idle = [()] * (MAX_CPUS - len(client.cpus))
    for cpu, visits in enumerate([client.afterwards, *client.cpus, *idle]):
        words += padded([word for visit in visits for word in words_of(cpu, visit)],
                        MAX_VISITS * VISIT_WORDS)
    return b"".join(word.to_bytes(arch.word, "big" if arch.big_endian else "little")
                    for word in words)

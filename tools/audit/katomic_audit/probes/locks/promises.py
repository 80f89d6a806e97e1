# SPDX-License-Identifier: MIT
"""What each kind of lock promises, as clients made of whichever operations the target has.

They come in order of size, so the first that fails is the simplest that shows the fault.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product

from katomic_audit.probes.locks.plans import Age, Client, Trait, Visit

# For a visit, the states in which a counter is about to wrap after very many of them.
Ages = Callable[[Visit], list[Age]]


class Promises(ABC):
    @abstractmethod
    def lacks(self, name: str) -> str:
        """What the target would need for that operation to be judged in full, if anything."""

    @abstractmethod
    def prelude(self, name: str) -> list[str]:
        """The operations that come before it on one CPU."""

    @abstractmethod
    def small(self) -> Iterator[Client]:
        """On one CPU at a time, and on two."""

    @abstractmethod
    def large(self, ages: Ages) -> Iterator[Client]:
        """With a CPU that comes twice, at each age, and on three CPUs."""

    def spare(self) -> Iterator[Client]:
        """For code in which the others leave a branch untried."""
        yield from ()


class Role:
    """A writer's operations or a reader's. A spinlock has only writers."""

    def __init__(self, prefix: str, names: set[str]) -> None:
        self.prefix = prefix
        drop = f"{prefix}_unlock" if f"{prefix}_unlock" in names else ""
        self.ways = [Visit(take, drop, traits, prefix == "read") for take, traits in (
            (f"{prefix}_lock", Trait(0)), (f"{prefix}_trylock", Trait.TRIES)) if take in names]
        # The usual way in and out, if there is any.
        self.usual = self.ways[:bool(drop)]

    @property
    def lack(self) -> str:
        return "" if self.usual else f"{self.prefix}_{'unlock' if self.ways else 'lock'}"


class LockPromises(Promises):
    def __init__(self, writer: str, names: set[str], branching: set[str]) -> None:
        """branching is the operations whose code has a branch."""
        self.branching = branching
        self.writer, self.reader = Role(writer, names), Role("read", names)
        self.init = {"spin_lock_init", "rwlock_init"} & names
        self.ask = "spin_is_locked" if "spin_is_locked" in names else ""
        self.ways = self.writer.ways + self.reader.ways
        self.usual = self.writer.usual + self.reader.usual
        self.tries = [way for way in self.ways if way.drop and way not in self.usual]

    def lacks(self, name: str) -> str:
        if name in self.init or name == self.ask:
            return "" if self.ways else self.writer.lack
        return self.reader.lack * name.startswith("read") or self.writer.lack

    def prelude(self, name: str) -> list[str]:
        return [way.take for way in self.usual if way.drop == name]

    def suspects(self, way: Visit, of_waiting: bool = False) -> frozenset[str]:
        """A release with no branch does the same whoever waits, so it is cleared by then."""
        if way in self.tries or of_waiting and way.drop not in self.branching:
            return frozenset({way.take})
        return way.operations

    def together(self, suspects: frozenset[str], *cpus: tuple[Visit, ...], probe: str = "",
                 age: Age = Age()) -> Client:
        """Their sections come in one order, nobody waits for ever, and they leave it free."""
        last = [way for way in self.tries if way.take in suspects] + self.usual[:1]
        return Client(tuple(tuple(visit.but(Trait.GUARDS) for visit in cpu) for cpu in cpus),
                      suspects, tuple(way.but(Trait.MUST_ENTER) for way in last), probe, age)

    def in_turn(self, age: Age = Age()) -> Iterator[Client]:
        """Each way in works on a free lock, and so does the next one."""
        for way in self.usual + self.tries:
            visits = (way.but(Trait.MUST_ENTER),) * 3
            yield Client((visits,), self.suspects(way), (self.usual[0].but(Trait.MUST_ENTER),),
                         age=age)
        if self.ask:
            free = Visit(ask=self.ask)
            for way in self.writer.ways[:1]:
                asks = way._replace(ask=self.ask)
                yield Client(((free, asks, asks) if way.drop else (free, asks),),
                             frozenset({self.ask}), (free,) * bool(way.drop), age=age)

    def while_held(self, age: Age = Age()) -> Iterator[Client]:
        """Each try and each query on another CPU, and a reader beside one reader or two."""
        writers, readers = self.writer.ways[:1], self.reader.ways[:1]
        for holders in filter(None, (writers, readers, 2 * readers)):
            hosts = [(each.but(Trait.HOSTS | Trait.MUST_ENTER),) * (2 if each.drop else 1)
                     for each in holders]
            for guest in [*self.ways, *[Visit(ask=self.ask)] * bool(self.ask)]:
                enters = guest.shares and holders[0].shares
                if enters or not guest.take or Trait.TRIES in guest.traits:
                    visit = guest.but(Trait.MUST_ENTER if enters else Trait.MUST_NOT_ENTER)
                    last = self.usual[:bool(holders[0].drop)]
                    yield Client((*hosts, (visit,) * (1 if enters else 2)),
                                 self.suspects(guest) if enters else
                                 frozenset({guest.take or guest.ask}),
                                 tuple(way.but(Trait.MUST_ENTER) for way in last), age=age)

    def small(self) -> Iterator[Client]:
        for way in self.ways:
            first = Visit(way.take, "", way.traits | Trait.MUST_ENTER)
            init = self.init if way is self.ways[0] else set()
            yield Client(((first,),), frozenset({way.take, *init}))
            if init:
                yield Client(((first,),), frozenset(init), starts_as_junk=True)
        yield from self.in_turn()
        for number, way in enumerate(self.usual + self.tries):
            for rival in (self.usual + self.tries)[:number + 1]:
                yield self.together(self.suspects(way) | (
                    self.suspects(rival) if rival in self.tries else frozenset()), (way,), (rival,))
        yield from self.while_held()

    def large(self, ages: Ages) -> Iterator[Client]:
        pairs = [(way, rival) for way, rival in product(self.usual + self.tries, self.usual)
                 if not (way.shares and rival.shares)]
        for way, rival in pairs:
            yield self.together(self.of_waiting(way, rival), (way,), (rival, rival))
        for ageing in self.usual:
            for age in ages(ageing):
                yield from self.in_turn(age)
                yield from self.while_held(age)
                for way, rival in pairs:
                    if ageing in (way, rival):
                        yield self.together(self.of_waiting(way, rival), (way,), (rival,), age=age)
        yield from self.of_three()

    def of_waiting(self, way: Visit, *rivals: Visit) -> frozenset[str]:
        return self.suspects(way) if way in self.tries else frozenset().union(
            *(self.suspects(each, of_waiting=True) for each in (way, *rivals)))

    def of_three(self) -> Iterator[Client]:
        for writer in self.writer.usual:
            yield self.together(self.of_waiting(writer), (writer,), (writer,), (writer,),
                                probe="two waiters")
            for reader in self.reader.usual:
                yield self.together(reader.operations, (reader,), (reader,), (writer,),
                                    probe="two readers")
                yield self.together(self.of_waiting(reader, writer), (reader,), (writer,),
                                    (writer,), probe="two waiters")
            if self.ask:
                asks = writer._replace(ask=self.ask)
                yield Client(((asks,), (writer,), (writer,)), frozenset({self.ask}),
                             (Visit(ask=self.ask),))
        for way in self.tries:
            for number, first in enumerate(self.usual):
                for second in self.usual[number:]:
                    if not (way.shares and first.shares):
                        yield self.together(self.suspects(way), (way,), (first,), (second,))

    def spare(self) -> Iterator[Client]:
        for way, rival in product(self.usual + self.tries, self.usual):
            yield self.together(self.of_waiting(way, rival), (way, way), (rival, rival))
        for way in self.usual:
            yield self.together(self.of_waiting(way), (way, way), (way,), (way,))
        for way in self.writer.usual:
            yield self.together(self.of_waiting(way), *[(way,)] * 4, probe="three waiters")


class SequencePromises(Promises):
    """A reader that is not told to retry has seen all of a write, or none of it."""
    writer = Visit("write_seqcount_begin", "write_seqcount_end", Trait.UPDATES)
    reader = Visit("read_seqcount_begin", "read_seqcount_retry", Trait.COPIES)
    undisturbed = reader.but(Trait.MUST_ENTER)
    parts = writer.operations | reader.operations

    def __init__(self, names: set[str]) -> None:
        self.names = names

    def lacks(self, name: str) -> str:
        needed = self.reader.operations if name == "seqcount_init" else self.parts
        return " and ".join(sorted(needed - self.names))

    def prelude(self, name: str) -> list[str]:
        return []

    def at(self, age: Age) -> Iterator[Client]:
        if self.parts <= self.names:
            yield Client(((self.writer, self.undisturbed, self.writer),), self.parts,
                         (self.undisturbed,), age=age)
            yield Client(((self.reader,), (self.writer, self.writer)), self.parts,
                         (self.undisturbed,), age=age)

    def small(self) -> Iterator[Client]:
        if self.reader.operations <= self.names:
            yield Client(((self.undisturbed,),), self.reader.operations)
            if "seqcount_init" in self.names:
                yield Client(((self.undisturbed,),), frozenset({"seqcount_init"}),
                             starts_as_junk=True)
        for client in self.at(Age()):
            yield client
            yield replace(client, cpus=client.cpus[::-1])

    def large(self, ages: Ages) -> Iterator[Client]:
        if self.parts <= self.names:
            for age in ages(self.writer):
                yield from self.at(age)
            yield Client(((self.reader,), (self.reader,), (self.writer,)), self.parts,
                         (self.undisturbed,))


def when_full(ages: Ages) -> Iterator[Client]:
    """katomic's read_trylock also promises never to let in so many that the lock looks free."""
    stays = Visit("read_trylock", traits=Trait.TRIES)
    for age in ages(Visit("read_lock"))[-1:]:
        yield Client(((stays,), (Visit(drop="read_unlock"), stays)), frozenset({stays.take}),
                     (Visit("write_trylock", traits=Trait.TRIES | Trait.MUST_NOT_ENTER),), age=age)


def promises_of(kind: str, names: set[str], branching: set[str]) -> Promises:
    if kind == "seqcount_t":
        return SequencePromises(names)
    return LockPromises("spin" if kind == "spinlock_t" else "write", names, branching)

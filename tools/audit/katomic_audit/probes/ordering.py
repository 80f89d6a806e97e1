# SPDX-License-Identifier: MIT
"""Ordering probes: small programs with one outcome that an ordered pair of accesses forbids.

The thread under test makes the first access and then the second. The audit's observer, with a full
fence of its own in between, finds the second done and then the first not yet done.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from katomic_audit.compile.session import State, Test
from katomic_audit.probes.subject import Fault, Path, Subject
from katomic_audit.probes.total_order import check_total_order
from katomic_audit.target.orders import Pair

TESTED, OBSERVER, THIRD, DISTURBER = range(4)


@dataclass(frozen=True)
class Reading:
    """One of a thread's outputs, and what it is in the forbidden outcome."""
    thread: int
    position: int
    value: int
    equal: bool


@dataclass
class Probe:
    subject: Subject
    path: Path
    pair: Pair
    setup: str = ""
    threads: list[str] = field(default_factory=lambda: [""] * 4)
    counts: list[int] = field(default_factory=lambda: [0] * 4)
    readings: list[Reading] = field(default_factory=list)

    def __post_init__(self) -> None:
        subject, (first, second) = self.subject, self.pair
        self.offset, self.size = self.telling_part()
        self.old, self.new = (self.part(value, self.offset, self.size)
                              for value in (self.path.case.v, self.path.effect.new))
        self.decoy = next(value for step in (4, 8, 16)
                          if (value := (self.old + step) % (1 << 8 * (self.size or 4))) != self.new)
        reads = sum(not event.writes for event in self.path.own)
        # A loop around a compare-and-swap takes its retry only if the value changes under it.
        disturbed = reads > 1 and "opread" not in self.pair and second != "again"
        self.declare("v", self.decoy if first == "opread" or disturbed else self.old)
        if disturbed:
            self.store(DISTURBER, "v", self.old)

        self.before_operation()
        self.threads[TESTED] += subject.call(self.path.case)
        if reads and ("opread" in self.pair or disturbed):
            self.expect(TESTED, f"seen {self.address('v'):x}\n", self.old)
        observer = self.after_operation()
        # A weak compare-and-swap that gives up owes only the order of a failure.
        if subject.operation.weak and self.path.effect.stored and self.pair not in owed_anyway(
                subject, self.path):
            self.expect(TESTED, "path\n", 0, equal=False)
        self.threads[observer] += "fence\n"
        self.observe_first(observer)

    def part(self, value: int, offset: int, size: int) -> int:
        if self.subject.compiled.listing.arch.big_endian:
            offset = self.subject.kind.size - offset - size
        return self.subject.kind.bits(value) >> 8 * offset & (1 << 8 * size) - 1

    def telling_part(self) -> tuple[int, int]:
        """The bytes that the threads talk through: those of a store that changes the object, or
        else of the last load."""
        path, whole = self.path, self.subject.kind.size
        parts = [(max(event.address - self.subject.address, 0), min(event.size, whole))
                 for event in path.own]
        changed = [part for part, event in zip(parts, path.own) if event.writes and
                   self.part(path.case.v, *part) != self.part(path.effect.new, *part)]
        return changed[0] if changed else parts[-1] if parts else (0, whole)

    def declare(self, variable: str, part: int) -> None:
        if self.size < self.subject.kind.size:
            self.setup += self.subject.declare(self.path.case.v, variable)
        if self.size:
            self.setup += f"cell {self.cell(variable)} {part:x}\n"

    def address(self, variable: str) -> int:
        return self.subject.compiled.address(variable) + (self.offset if variable in "vw" else 0)

    def cell(self, variable: str) -> str:
        return f"{self.address(variable):x} {self.size if variable in 'vw' else 4:x}"

    def expect(self, thread: int, step: str, value: int, equal: bool = True) -> None:
        self.threads[thread] += step
        self.readings.append(Reading(thread, self.counts[thread], value, equal))
        self.counts[thread] += 1

    def load(self, thread: int, variable: str, value: int, equal: bool = True) -> None:
        self.expect(thread, f"load {self.cell(variable)}\n", value, equal)

    def store(self, thread: int, variable: str, value: int = 1) -> None:
        self.threads[thread] += f"store {self.cell(variable)} {value:x}\n"

    def before_operation(self) -> None:
        if self.pair.first == "write":
            self.store(TESTED, "x")
        elif self.pair.first in ("read", "observed"):
            self.load(TESTED, "x", 1)
        if self.pair.first == "observed":
            self.store(THIRD, "x")

    def after_operation(self) -> int:
        """Makes the second access, and has an observer come after it. Returns that observer."""
        second = self.pair.second
        if second == "read":
            self.load(TESTED, "y", 0)
            self.store(OBSERVER, "y")
        elif second == "opread":
            self.store(OBSERVER, "v", self.decoy)
        elif second == "opwrite":
            self.load(OBSERVER, "v", self.new)
        elif second == "again":
            self.declare("w", self.old)
            self.threads[TESTED] += self.subject.call(self.path.case, "w")
            self.expect(TESTED, f"seen {self.address('w'):x}\n", self.old)
            self.store(OBSERVER, "w", self.decoy)
        else:
            self.store(TESTED, "y")
            self.load(OBSERVER, "y", 1)
        if second != "chained":
            return OBSERVER
        self.threads[OBSERVER] += "fence\n"
        self.store(OBSERVER, "z")
        self.load(THIRD, "z", 1)
        return THIRD

    def observe_first(self, observer: int) -> None:
        first = self.pair.first
        if first in ("write", "observed"):
            self.load(observer, "x", 0)
        elif first == "read":
            self.store(observer, "x")
        elif first == "opread":
            self.store(observer, "v", self.old)
        else:
            self.load(observer, "v", self.new, equal=False)

    def test(self) -> Test:
        return Test(self.subject.side.model, self.setup, tuple(filter(None, self.threads)))

    def forbidden_among(self, states: set[State]) -> State | None:
        readings = [(sum(self.counts[:each.thread]) + each.position, each.value, each.equal)
                    for each in self.readings]
        misses = {sum([(state[at] == value) != equal for at, value, equal in readings]): state
                  for state in sorted(states, reverse=True)}
        # A probe that cannot even come within one reading of its outcome shows nothing.
        if not {0, 1} & set(misses):
            raise Fault(self.pair.name, "the probe's allowed outcomes cannot be reached",
                        verdict="unchecked")
        return misses.get(0)


def owed_anyway(subject: Subject, path: Path) -> list[Pair]:
    effect = subject.operation.effect(path.case, gives_up=True)
    pairs = subject.operation.pairs_owed(effect) if effect else []
    return [pair for pair in pairs if "opwrite" not in pair]


def applies(pair: Pair, subject: Subject, path: Path) -> bool:
    if "opread" in pair and not subject.operation.reads:
        return False
    if pair.second == "again" and (subject.wrapper.embedded or not subject.operation.reads):
        return False
    return "opwrite" not in pair or path.changes


def run_probes(subject: Subject, path: Path, pairs: list[Pair]) -> dict[Pair, Fault | None]:
    """For each pair that applies, how it can be seen out of order, if it can."""
    probes = [Probe(subject, path, pair) for pair in pairs if applies(pair, subject, path)]
    tests = [probe.test() for probe in probes]
    found: dict[Pair, Fault | None] = {}
    for probe, test, outcome in zip(probes, tests, subject.session.run(tests)):
        state = probe.forbidden_among(outcome.states)
        when = "" if path.effect.stored or not subject.operation.writes else "when it fails, "
        found[probe.pair] = None if state is None else Fault(
            probe.pair.name, f"{when}it does not keep {probe.pair}. {probe.pair.remedy}",
            test, state)
    return found


def check_ordering(subject: Subject,
                   is_excused: Callable[[Fault], bool] = lambda fault: False) -> None:
    done = set()
    for path in subject.paths:
        # The same accesses come first with a value that changes, and go through more probes.
        pairs = subject.operation.pairs_owed(path.effect)
        key = (*path.thread.path, *(event.flags for event in path.thread.events), *pairs)
        if key in done or not pairs:
            continue
        done.add(key)
        # Under a lock, a compiler drops an unused plain update by 0. Nobody can tell.
        if subject.wrapper.constants and not (path.own or path.changes or
                                              subject.wrapper.output_steps):
            pairs = [pair for pair in pairs if not {"opread", "opwrite", "again"} & set(pair)]
        for fault in run_probes(subject, path, pairs).values():
            if fault and not is_excused(fault):
                raise fault
    check_total_order(subject)

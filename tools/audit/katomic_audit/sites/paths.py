# SPDX-License-Identifier: MIT
"""What lies before an operation and after it: its fences, its result's use, a failure's course."""

from collections import Counter
from collections.abc import Hashable, Iterator
from typing import NamedTuple

from katomic_audit.sites.machine import Machine, State, fresh
from katomic_audit.sites.operations import Operation, Path
from katomic_audit.sites.terms import Value, base_and_offset, parts, uses_old
from katomic_audit.target.steps import Keeps

# How far from an operation its fences may be, and how many steps all the ways to them may take.
NEAR_STEPS = 24
NEAR_WORK = 160
MAX_FAILURE_WORK = 3000
EXACT_VISITS = 3


class Neighbour(NamedTuple):
    """A fence, or a plain access if it has no keeps."""
    at: int
    keeps: Keeps | None


# For each way to an operation or from it, what is met there, the nearest first.
Surroundings = set[tuple[Neighbour, ...]]


def _is_plain(machine: Machine, at: int) -> bool:
    """Whether it can be part of the code between an operation and its fence."""
    step = machine.function.step(at)
    return step.flow != "call" and (not step.access or step.access.is_plain)


def near(machine: Machine, fences: list[int], links: dict[int, list[int]]) -> set[int]:
    """All that may have one of the fences beside it, in the direction of those links."""
    found, edge = set(fences), fences
    for _ in range(NEAR_STEPS + 2):
        reached = {each for at in edge for each in links.get(at, ())} - found
        found |= reached
        edge = [at for at in reached if _is_plain(machine, at)]
    return found


def _met(machine: Machine, at: int, keeps: Keeps | None) -> tuple[Neighbour, ...]:
    return (Neighbour(at, keeps),) * (keeps is not None or bool(machine.function.step(at).access))


def before(machine: Machine, start: int, own: set[int]) -> Surroundings:
    """A way round from the operation itself has been past its fences before."""
    function = machine.function
    found: Surroundings = set()
    ways: list[tuple[int, tuple[Neighbour, ...], int]] = [(start, (), 0)]
    for at, met, depth in ways:
        earlier = function.predecessors.get(at, [])
        if not earlier or at == function.start or depth > NEAR_STEPS or len(ways) > NEAR_WORK:
            found.add(met)
            continue
        for each in earlier:
            step = function.step(each)
            if each in own:
                continue
            if not _is_plain(machine, each):
                found.add(met)
            else:
                keeps = step.fence if step.when is None else None
                ways.append((each, met + _met(machine, each, keeps), depth + 1))
    return found or {()}


def after(machine: Machine, paths: list[Path], own: set[int]) -> Surroundings:
    found: Surroundings = set()
    ways: list[tuple[int | None, State, tuple[Neighbour, ...], int]] = [
        (at, state.copy(), (), 0) for at, state in paths]
    for at, state, met, depth in ways:
        if at is None or depth > NEAR_STEPS or len(ways) > NEAR_WORK or not _is_plain(machine, at):
            found |= {met} if at not in own else set()
            continue
        keeps = machine.function.step(at).fence
        if keeps == Keeps.BRANCHES and state.is_controlled:
            keeps = Keeps.ACQUIRE
        for made, way in machine.ways(at, state):
            ways.append((machine.advance(at, made, way), way,
                         met + _met(machine, at, keeps) * made, depth + 1))
    return found or {()}


class _Walk:
    """Every way on from a point. Round a loop, what changes is forgotten, so that it ends."""

    def __init__(self, machine: Machine, path: Path, mark: Hashable = None) -> None:
        self.machine = machine
        self.pending = [(path[0], path[1].copy(), mark)]
        self.visits: Counter[Hashable] = Counter()
        self.widest: dict[Hashable, State] = {}
        self.work = MAX_FAILURE_WORK

    def widened(self, key: Hashable, state: State) -> State | None:
        """None if a state that covers it has been here."""
        self.visits[key] += 1
        if self.visits[key] <= EXACT_VISITS:
            return state
        if key in self.widest:
            old = self.widest[key]
            values = {name: value if value == state.values[name] else
                      fresh(("loop", key, name), [value, state.values[name]])
                      for name, value in old.values.items() if name in state.values}
            facts = dict(old.known.facts.items() & state.known.facts.items())
            if values == old.values and facts == old.known.facts:
                return None
            state = State(values, state.known._replace(facts=facts))
        self.widest[key] = state.copy()
        return state

    def __iter__(self) -> Iterator[tuple[int, bool, State, Hashable]]:
        """Each step, whether it is made, and the state before. go_on() follows it further."""
        while self.pending and self.work >= 0:
            at, state, mark = self.pending.pop()
            self.work -= 1
            if at is None:
                self.work = -1
            elif len(self.machine.function.predecessors.get(at, ())) < 2 or \
                    (state := self.widened((at, mark), state)):  # type: ignore[assignment]
                for made, way in self.machine.ways(at, state):
                    yield at, made, way, mark

    def go_on(self, at: int, made: bool, state: State, mark: Hashable = None) -> None:
        self.pending.append((self.machine.advance(at, made, state), state, mark))

    def leaves(self, at: int, made: bool) -> bool:
        function = self.machine.function
        step = function.step(at)
        return function.target(step) is None if made and step.flow else at not in function.following


def result_goes(machine: Machine, operation: Operation) -> str:
    """nowhere; back, if it can only be the function's result; or on."""
    port, goes = machine.port, "nowhere"
    for path in operation.succeeded:
        if path[0] is None:
            return "back"
        walk = _Walk(machine, path)
        for at, made, state, _ in walk:
            holders = {name for name, value in state.values.items() if uses_old(value)}
            step = machine.function.step(at)
            inputs = [step.when, *(each for name, each in step.sets if not name)]
            if step.access:
                inputs += [step.access.address, *step.access.values, *step.access.expected]
            if any(uses_old(machine.evaluate(each, state.values, at, None))
                   for each in inputs if each is not None):
                return "on"
            if made and step.flow == "return":
                goes = "back" if holders & set(port.results[:1]) else goes
            elif walk.leaves(at, made) and holders & set(port.arguments):
                return "on"
            elif holders and (step.flow == "call" or not walk.leaves(at, made)):
                walk.go_on(at, made, state)
        if walk.work < 0:
            return "on"
    return goes


def overlaps(address: Value, operation: Operation) -> bool:
    """Where only words can be updated, a narrow object's address is rounded down."""
    (base, offset), (own, start) = map(base_and_offset, (address, operation.object))
    return base == own and 0 <= offset - start < operation.size or \
        parts(operation.object, "and") == (address, -4)


class Failure(NamedTuple):
    # retry, barrier or other.
    kind: str
    # The full barriers that come first.
    barriers: frozenset[int] = frozenset()
    # One instruction, other than another attempt, that a failure can lead to.
    leads_to: int | None = None
    is_too_long: bool = False


def failure(machine: Machine, operation: Operation, attempts: set[int]) -> Failure:
    """attempts are the function's compare-and-swaps.

    A way's mark is the full barrier that came first on it, or -1 if a load of the object did.
    """
    ends: dict[Hashable, int] = {}
    for path in operation.refused + operation.lost:
        if path[0] is None:
            ends[operation.at if operation.access.is_fenced else None] = operation.at
            continue
        walk = _Walk(machine, path, operation.at if operation.access.is_fenced else None)
        for at, made, state, mark in walk:
            step = machine.function.step(at)
            if made and step.access:
                address = machine.address(step.access, state.values, at)
                is_own = overlaps(address, operation)
                if is_own and at in attempts:
                    continue
                if is_own and not step.access.values:
                    mark = mark or -1
                elif is_own or machine.is_shared(step.access, address) or \
                        step.access.kind not in ("load", "store"):
                    ends.setdefault(mark, at)
                    continue
            if made and step.fence == Keeps.ALL:
                mark = mark or at
            if walk.leaves(at, made):
                ends.setdefault(mark, at)
            else:
                walk.go_on(at, made, state, mark)
        if walk.work < 0:
            return Failure("other", is_too_long=True)
    if unordered := [ends[mark] for mark in (None, -1) if mark in ends]:
        return Failure("other", leads_to=unordered[0])
    return Failure("barrier" if ends else "retry",
                   frozenset(mark for mark in ends if isinstance(mark, int)),
                   next(iter(ends.values()), None))

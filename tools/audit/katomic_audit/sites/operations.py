# SPDX-License-Identifier: MIT
"""One atomic access, or one loop of exclusives: what it does, and how each of its ends is left."""

from dataclasses import dataclass, field

from katomic_audit.sites.machine import Machine, State, Values
from katomic_audit.sites.meaning import meaning
from katomic_audit.sites.terms import Knowledge, Term, Value, low, make, parts, uses_old
from katomic_audit.target.steps import Access

# From a load-exclusive to its store-exclusive: on one path, and on all.
MAX_LOOP_STEPS = 32
MAX_LOOP_WORK = 400
OLD = [Term("old", (number,), uses_old=True) for number in range(2)]
# Where a path goes on, or None if it has left the function.
Path = tuple[int | None, State]


@dataclass
class Operation:
    at: int
    access: Access
    object: Value
    does: str = "other"
    # Why it is other.
    reason: str = ""
    # The accesses that store: itself, or its store-exclusives.
    stores: dict[int, Access] = field(default_factory=dict)
    # For each way to a store-exclusive, the fences on it.
    inner_fences: list[tuple[int, ...]] = field(default_factory=list)
    succeeded: list[Path] = field(default_factory=list)
    # The object had another value than it needs.
    refused: list[Path] = field(default_factory=list)
    # A store-exclusive failed.
    lost: list[Path] = field(default_factory=list)
    # For a compare-and-swap, what it would do as a loop that starts from the expected value.
    as_loop: str = "other"

    @property
    def size(self) -> int:
        return self.access.size * max(len(self.access.results), len(self.access.values), 1)


def _read(access: Access) -> Values:
    return dict(zip(access.results, OLD))


def _compare(machine: Machine, operation: Operation, state: State) -> None:
    at, access = operation.at, operation.access
    expected, new = ([machine.evaluate(each, state.values, at, "operand") for each in group]
                     for group in (access.expected, access.values))
    operation.does = "cmpxchg"
    if isinstance(expected[0], Term):
        operation.as_loop = meaning(new[0], low(expected[0], access.size), access.size)
    for old, value in zip(OLD, expected):
        difference = make("sub", [old, value])
        failed, state = state.given(difference, True), state.given(difference, False)
        operation.refused.append(
            (machine.advance(at, True, failed, _read(access) | {access.status: 1}), failed))
    operation.succeeded.append(
        (machine.advance(at, True, state, _read(access) | {access.status: 0}), state))


def _is_part_of_old(value: Value) -> bool:
    """One or two of its bytes."""
    masks = [each for each in parts(low(value), "and") if each != OLD[0]]
    return parts(value, "low")[:1] == (OLD[0],) or len(masks) == 1 and (
        isinstance(masks[0], Term) or masks[0] in (0xff00, 0xff0000, -1 << 24, -1 << 16))


@dataclass
class _Attempt:
    """A path that has come to a store-exclusive."""
    at: int
    state: State
    fences: tuple[int, ...]
    new: list[Value]

    @property
    def changes(self) -> bool:
        return any(low(value) != old for value, old in zip(self.new, OLD))


class _Loop:
    def __init__(self, machine: Machine, operation: Operation) -> None:
        self.machine, self.operation = machine, operation
        self.work = MAX_LOOP_WORK

    def attempts_at(self, at: int, access: Access, state: State,
                    fences: tuple[int, ...]) -> list[_Attempt]:
        """A choice between the old value and another is a branch in all but form."""
        new = [self.machine.evaluate(each, state.values, at, "new") for each in access.values]
        if not (choice := parts(low(new[0]), "select")):
            return [_Attempt(at, state, fences, new)]
        choices = [parts(low(each), "select")[1:] or (each, each) for each in new]
        return [_Attempt(at, state.given(choice[0], holds), fences,
                         [each[not holds] for each in choices]) for holds in (False, True)]

    def follow(self, at: int | None, state: State, fences: tuple[int, ...] = (),
               depth: int = 0) -> tuple[list[_Attempt], list[Path]]:
        """The ways to a store-exclusive, and the first step of each way that turns aside."""
        self.work -= 1
        if at is None or at not in self.machine.function.before_commits or \
                depth > MAX_LOOP_STEPS or self.work < 0:
            return [], []
        machine, step = self.machine, self.machine.function.step(at)
        attempts: list[_Attempt] = []
        aside: list[Path] = []
        for made, way in machine.ways(at, state):
            access = step.access if made else None
            if access and access.kind == "commit":
                attempts += self.attempts_at(at, access, way, fences)
                continue
            if made and step.flow == "call" or access and access.kind not in ("load", "store"):
                continue
            after = machine.advance(at, made, way)
            start = way.copy() if step.when is not None else way
            passed = fences + (at,) * (made and step.fence is not None)
            found, turns = self.follow(after, way, passed, depth + 1)
            attempts += found
            aside += turns if found else [(after, start)] * (step.when is not None)
        return attempts, aside

    def end(self, attempt: _Attempt, status: int) -> Path:
        access, state = self.machine.function.step(attempt.at).access, attempt.state.copy()
        assert access
        # A branch on its outcome depends on the load too: on POWER, and on AArch32 by the value.
        model = self.machine.image.arch.model
        state.is_waiting = model == "power" or model == "armv7" and uses_old(attempt.new[0])
        return self.machine.advance(attempt.at, True, state, {access.status: status}), state

    def study(self, state: State) -> None:
        machine, operation = self.machine, self.operation
        after = machine.advance(operation.at, True, state, _read(operation.access))
        attempts, aside = self.follow(after, state.copy())
        if not attempts:
            operation.does = "read"
            operation.succeeded = [(after, state)]
            return
        # To store the old value again is only a way to make sure of it, or to end the reservation.
        changing = [each for each in attempts if each.changes] or attempts
        operation.refused = aside + [self.end(each, 0) for each in attempts if each not in changing]
        operation.succeeded = [self.end(each, 0) for each in changing]
        operation.lost = [self.end(each, 1) for each in attempts]
        operation.inner_fences = [each.fences for each in changing]
        operation.stores = {each.at: access for each in changing
                            if (access := machine.function.step(each.at).access)}
        meanings = {self.meaning(each) for each in changing}
        operation.does = meanings.pop() if len(meanings) == 1 and self.work >= 0 else "other"

    def meaning(self, attempt: _Attempt) -> str:
        operation = self.operation
        does = meaning(attempt.new[0], OLD[0], operation.access.size)
        if not operation.refused or does == "other":
            return does
        # What has been found equal on the way: a formula over the old value, and what it is.
        equal = {max(sides, key=uses_old): min(sides, key=uses_old)
                 for sides, holds in attempt.state.known.facts.items()
                 if not holds and isinstance(sides, frozenset) and sum(map(uses_old, sides)) == 1}
        whole = any(low(each) in OLD for each in equal)
        # Of a narrow object in a word, the new value may be put in by an XOR with the expected.
        part = operation.access.size == 4 and any(map(_is_part_of_old, equal))
        if does == "xchg" and (whole or part) or does == "xor" and part:
            if isinstance(expected := equal.get(OLD[0]), Term):
                operation.as_loop = meaning(attempt.new[0], expected, operation.access.size)
            return "cmpxchg"
        return "set_if" if does == "xchg" else f"{does}_if"


def study(machine: Machine, at: int, access: Access, values: Values) -> Operation:
    state = State(dict(values), Knowledge({}, access.size))
    operation = Operation(at, access, machine.address(access, values, at))
    if access.kind == "reserve":
        _Loop(machine, operation).study(state)
    elif access.kind == "compare":
        operation.stores = {at: access}
        _compare(machine, operation, state)
    else:
        operation.does = {"load": "read", "store": "set"}.get(access.kind) or meaning(
            machine.evaluate(access.values[0], values | {"old": OLD[0]}, at, "new"), OLD[0],
            access.size)
        operation.stores = {at: access} if access.values else {}
        operation.succeeded = [(machine.advance(at, True, state, _read(access)), state)]
    if operation.does == "other":
        operation.reason = "what it stores is no update that the audit knows"
    return operation

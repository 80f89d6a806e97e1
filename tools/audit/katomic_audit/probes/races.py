# SPDX-License-Identifier: MIT
"""Atomicity: whatever races with an operation, the outcome is that of some serial order."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

from katomic_audit.compile.program import joint_model
from katomic_audit.compile.session import State, Test
from katomic_audit.probes.sleep import check_no_stall, find_hang, sleeps
from katomic_audit.probes.subject import Fault, Subject
from katomic_audit.target.contract import SATURATED, Case, Effect
from katomic_audit.target.orders import ORDERS, Pair


@dataclass(frozen=True)
class Action:
    """A call; or with no subject, the audit's own atomic exchange for case.i."""
    subject: Subject | None
    case: Case


@dataclass
class Race:
    subject: Subject
    case: Case
    rivals: list[Action]
    retries: int = 2
    # Every store-exclusive to the object fails.
    contested: bool = False

    def __post_init__(self) -> None:
        self.actions = [Action(self.subject, self.case), *self.rivals]
        self.subjects = [action.subject for action in self.actions if action.subject]

    def steps(self, action: Action) -> str:
        if action.subject:
            return action.subject.call_for_outputs(action.case)
        kind = self.subject.kind
        return f"exchange {self.subject.address:x} {kind.size:x} {kind.bits(action.case.i):x}\n"

    def test(self) -> Test:
        setup = self.subject.declare(self.case.v, final=True)
        if self.contested:
            setup += f"contested {self.subject.address:x}\n"
        threads = (self.steps(self.actions[0]), "".join(map(self.steps, self.rivals)))
        model = joint_model(*(subject.side for subject in self.subjects))
        return Test(model, setup, threads, self.retries)

    def effect(self, action: Action, value: int, gives_up: bool = False) -> Effect | None:
        if not action.subject:
            return Effect(action.case.i, True, (self.subject.kind.bits(value),), "none")
        effect = action.subject.operation.effect(
            action.case._replace(v=action.subject.kind.wrap(value)), gives_up)
        return effect and effect._replace(outputs=action.subject.wrapper.outputs(effect.outputs))

    def in_order(self, order: list[int], giving_up: int = 0) -> State | None:
        """Returns None if that order leaves what the contract covers."""
        value, outputs = self.case.v, {}
        for number in order:
            effect = self.effect(self.actions[number], value, bool(giving_up >> number & 1))
            if not effect or self.subject.kind.name == "refcount_t" and effect.new == SATURATED:
                return None
            value, outputs[number] = effect.new, effect.outputs
        return sum((outputs[number] for number in sorted(outputs)), ()) + \
            self.subject.final(value)

    def serial_outcomes(self, giving_up: int = 0) -> set[State]:
        """Empty if the contract cannot judge the race. A wait ends only on its own value.

        giving_up has a bit for each action that fails, if it is weak, whatever it finds.
        """
        rivals = list(range(1, len(self.actions)))
        found = [
            self.in_order([*rivals[:place], 0, *rivals[place:]], giving_up)
            for place in range(len(self.actions))]
        if None in found and not self.subject.operation.waits:
            return set()
        return {state for state in found if state is not None}

    def gave_up(self, state: State) -> bool:
        """A bounded operation may time out, if it says so and has stored nothing."""
        wrapper = self.subject.wrapper
        if wrapper.operation.weak:
            return any(state in self.serial_outcomes(mask)
                       for mask in range(1, 1 << len(self.actions)))
        return self.case.tries < Case().tries and (wrapper.embedded or not state[0]) and \
            state[len(wrapper.output_steps):] == self.in_order(list(range(1, len(self.actions))))

    def fault(self, test: Test, state: State) -> Fault:
        rival = self.rivals[0].subject if self.rivals else None
        name = "itself" if rival and rival.operation == self.subject.operation else \
            rival.operation.name if rival else "another CPU's atomic exchange"
        where = "in an interrupt handler" if test.model == "one_cpu" else "on another CPU"
        return Fault(
            "atomicity", f"{self.subject.describe(self.case)} and racing with {name}"
            f"{f' {where}' if rival else ''}, it ends as no serial order would: an update is lost, "
            "or a value is torn or stale", test, state)


def run_races(races: list[Race]) -> None:
    judged = [(race, serial, race.test()) for race in races if (serial := race.serial_outcomes())]
    if not judged:
        return
    for race, _, test in judged:
        if race.subject.operation.waits:
            check_no_stall(race.subject.session, test._replace(retries=0),
                           "though the object has the value that it waits for")
    outcomes = races[0].subject.session.run([test for _, _, test in judged])
    for (race, serial, test), outcome in zip(judged, outcomes):
        if race.contested and outcome.was_cut:
            raise Fault("bounded", f"with max_try = {race.case.tries}, it is still trying after "
                        f"{race.retries} failed store-exclusives")
        for state in sorted(outcome.states - serial):
            if not race.gave_up(state):
                raise race.fault(test, state)
        # A retry must not start again from what is no longer so.
        if outcome.hang and not race.contested:
            check_no_stall(race.subject.session, test,
                           f"{race.subject.describe(race.case)}, once its rival has finished")
        if not race.contested and not serial <= outcome.states:
            raise Fault("atomicity", "the race's serial outcomes cannot all be reached",
                        verdict="unchecked")
        if sleeps(race.subject.wrapper) and (hang := find_hang(race.subject.session, test)):
            raise hang


def rival_values(subject: Subject, case: Case) -> list[int]:
    """Values to put under it: one that differs in every byte, and one for each of its paths."""
    kind = subject.kind
    far = case.v + 4 if kind.name == "refcount_t" else case.v ^ int("24" * kind.size, 16)
    values = [far, *(path.case.v for path in subject.paths), case.u, case.old]
    return [value for value in dict.fromkeys(map(kind.wrap, values)) if value != case.v]


def writer(subject: Subject, setter: Subject | None, value: int) -> Action | None:
    if subject.takes_lock:
        return Action(setter, Case(i=value)) if setter else None
    return Action(None, Case(i=value))


def basic_races(subject: Subject, setter: Subject | None, updater: Subject | None,
                twins: list[Subject]) -> Iterator[Race]:
    """setter and updater are the target's own store and read-modify-write, if it has them."""
    operation, case = subject.operation, subject.paths[0].case
    far = rival_values(subject, case)[0]
    if operation.waits:
        case, far = case._replace(v=far), case.v
    if action := writer(subject, None, far):
        yield Race(subject, case, [action])
        # A store or a wait that is a loop must not put back, for a moment, a value that it found.
        if (operation.waits or not operation.reads) and \
                len({event.writes for event in subject.paths[0].own}) > 1:
            earlier = [Action(None, Case(i=subject.kind.wrap(far + step))) for step in (1, 2)]
            yield Race(subject, case, [*earlier, action])
    if setter and operation.reads:
        yield Race(subject, case, [Action(setter, Case(i=far))])
    if updater and not operation.reads:
        theirs = updater.paths[0].case
        yield Race(subject, case._replace(v=theirs.v, i=far), [Action(updater, theirs)])
    for twin in twins if operation.writes else ():
        other = case._replace(nr=case.nr ^ 1) if "nr" in operation.parameters else \
            case._replace(i=subject.kind.wrap(case.i + 9) if case.i > 2 else case.i)
        yield Race(subject, case, [Action(twin, other)])
    # A guest takes no lock, so it cannot contend with an operation that does.
    if "tries" in operation.parameters and not subject.takes_lock:
        yield from (Race(subject, case._replace(tries=tries), [], 6, contested=True)
                    for tries in range(1, 5))


def races_through(subject: Subject, setter: Subject | None, case: Case,
                  values: list[int]) -> list[Race]:
    """The object takes these values in turn. For a wait, the last is the one that it waits for."""
    if subject.operation.waits:
        case, values = case._replace(v=values[0]), [*values[1:], case.v]
    actions = [action for value in values if (action := writer(subject, setter, value))]
    tries = (1, 2, 3, case.tries) if "tries" in subject.operation.parameters else (case.tries,)
    return [Race(subject, case._replace(tries=each), actions, len(values) + 1)
            for each in tries if actions]


def retry_races(subject: Subject, setter: Subject | None) -> Iterator[list[Race]]:
    """Batches, the cheapest first, to steer it down branches that only a changing value reaches."""
    for length in 1, 2:
        for case in dict.fromkeys(path.case for path in subject.paths):
            values = rival_values(subject, case)
            halves = [
                subject.kind.wrap(case.v ^ 1 << shift) for shift in (1, 4 * subject.kind.size)]
            for changes in permutations([*values, *halves, case.v], length):
                yield races_through(subject, setter, case, list(changes))


def check_both_sides(first: Subject, second: Subject) -> None:
    """Two implementations that are each right must also order each other's accesses."""
    path = first.paths[0]
    needed = {Pair("write", "opwrite"), Pair("opread", "read")}
    again = path.case._replace(v=path.effect.new, old=path.effect.new)
    effect = second.operation.effect(again)
    if not effect or not needed <= set(ORDERS[path.effect.order]) & set(ORDERS[effect.order]) or \
            not path.changes or not first.operation.reads or \
            not first.kind.size:
        return
    data = f"{first.compiled.address('x'):x} 4"
    test = Test(joint_model(first.side, second.side), first.declare(path.case.v), (
        f"store {data} 1\n{first.call(path.case)}",
        f"{second.call(again)}seen {first.address:x}\nload {data}\n"))
    forbidden = (first.kind.bits(path.effect.new), 0)
    if forbidden in first.session.run([test])[0].states:
        raise Fault(
            "both sides", f"a CPU on the side '{second.side.name}' reads what one on the side "
            f"'{first.side.name}' stored, but misses the store before that", test, forbidden)

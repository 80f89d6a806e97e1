# SPDX-License-Identifier: MIT
"""A wrapper under test: how it behaves by itself, and the parts that other tests are made from."""

from dataclasses import dataclass, field

from katomic_audit.compile.program import Side, Wrapper
from katomic_audit.compile.session import Event, Flag, State, Test, Thread
from katomic_audit.target.cases import cases_of
from katomic_audit.target.contract import Case, Effect, argument_of


class Fault(Exception):
    """The first thing found wrong. With a test and a state, an execution shows it."""

    def __init__(self, probe: str, reason: str, test: Test | None = None, state: State = (),
                 verdict: str = "broken", wrapper: Wrapper | None = None) -> None:
        super().__init__(reason)
        self.probe, self.test, self.state, self.verdict = probe, test, state, verdict
        self.wrapper = wrapper
        # In place of a test: a model, and an execution that it allows.
        self.witness: tuple[str, list[Thread]] | None = None


class Unfinished(Fault):
    """Run alone, it was still going round a loop when the test had to end."""

    def __init__(self, subject: "Subject", case: Case) -> None:
        super().__init__("value", f"{subject.describe(case)}, it does not finish",
                         verdict="unchecked")
        self.case = case


@dataclass(frozen=True)
class Path:
    """One way through the code when nothing interferes, and a case that takes it."""
    case: Case
    effect: Effect
    thread: Thread
    # Its accesses to the object.
    own: list[Event]

    @property
    def changes(self) -> bool:
        return self.effect.new != self.case.v


@dataclass(eq=False)
class Subject:
    wrapper: Wrapper
    side: Side
    paths: list[Path] = field(default_factory=list)
    # Where the object is.
    variable: str = "v"

    def __post_init__(self) -> None:
        self.operation = self.wrapper.operation
        self.compiled = self.wrapper.compiled
        self.session = self.compiled.session
        self.kind = self.operation.type
        self.address = self.compiled.address(self.variable)

    def final(self, value: int) -> tuple[int, ...]:
        """What the object adds to a final state."""
        return (self.kind.bits(value),) if self.kind.size else ()

    def declare(self, value: int, variable: str = "", final: bool = False) -> str:
        start = self.compiled.address(variable or self.variable)
        listed = f"final {start:x}\n" * final
        return "".join(f"cell {start:x} {self.kind.size:x} {bits:x}\n{listed}"
                       for bits in self.final(value))

    def call(self, case: Case, variable: str = "", plain_is_shared: bool = False) -> str:
        return self.side.steps + \
            self.wrapper.call(case, variable or self.variable, plain_is_shared)

    def call_for_outputs(self, case: Case) -> str:
        return self.call(case) + "".join(self.wrapper.output_steps)

    def describe(self, case: Case) -> str:
        names = dict.fromkeys(map(argument_of, self.operation.parameters))
        values = [
            f"{name} = {self.show(getattr(case, name))}" for name in names if hasattr(case, name)]
        return f"with {', '.join(values)}" if values else "here"

    def show(self, value: int) -> str:
        value = self.kind.wrap(value)
        return str(value) if abs(value) < 1000 else hex(self.kind.bits(value))

    def is_own(self, event: Event) -> bool:
        return -event.size < event.address - self.address < self.kind.size and self.kind.size > 0

    @property
    def takes_lock(self) -> bool:
        """Whether it counts on its rivals to hold the same lock, or to be masked out."""
        return any(Flag.MASKED in event.flags and self.side.model == "one_cpu" or
                   event.writes and not self.is_own(event)
                   for path in self.paths for event in path.thread.events)

    @property
    def is_guarded(self) -> bool:
        """Whether it takes a lock, and accesses the object with ordinary instructions."""
        # On one x86 CPU, an instruction is atomic with no prefix.
        atomic = Flag.EXCLUSIVE | (Flag.LOCKED if self.side.model == "tso" else Flag.SINGLE)
        return self.takes_lock and any(not event.flags & atomic
                                       for path in self.paths for event in path.own)

    def cases(self, more: tuple[Case, ...] = ()) -> dict[Case, Effect]:
        if self.wrapper.shape is not None:
            return self.wrapper.shape.cases(self.operation)
        return {case: effect
                for case, effect in cases_of(self.operation, more, self.wrapper.constants).items()
                if not self.wrapper.embedded or case.nr < 8 * self.kind.size or not case.nr}

    def find_paths(self, cases: dict[Case, Effect], judged: bool = True) -> None:
        """Runs each case alone. If judged, it must give the contract's values."""
        tests = [Test(self.side.model, self.declare(case.v, final=True),
                      (f"{self.call_for_outputs(case)}path\n",)) for case in cases]
        outcomes = self.session.run(tests)
        count = len(self.wrapper.output_steps)
        seen = set()
        self.paths = []
        for (case, effect), test, outcome in zip(cases.items(), tests, outcomes):
            expected = self.wrapper.outputs(effect.outputs) + self.final(effect.new)
            if not outcome.states:
                raise Unfinished(self, case)
            for state in sorted(outcome.states, reverse=True):
                if not state[count] and self.gave_up(case, state[:count] + state[count + 1:]):
                    continue
                if judged and state[:count] + state[count + 1:] != expected:
                    raise self.wrong_value(case, expected, test, state)
                key = (state[count], effect.order, effect.stored, effect.new == case.v)
                if state[count] and key not in seen:
                    seen.add(key)
                    thread, = self.session.witness(test, state)
                    self.wrapper.note_run(thread.path)
                    self.paths.append(Path(case, effect, thread,
                                           [each for each in thread.events if self.is_own(each)]))
                    if judged:
                        self.check_accesses(self.paths[-1], test, state)
        if not self.paths:
            raise Fault("value", "it finishes only by going round a loop again",
                        verdict="unchecked")

    def gave_up(self, case: Case, found: State) -> bool:
        """Whether that is how a weak compare-and-swap ends when its store-exclusive fails."""
        effect = self.operation.weak and self.operation.effect(case, gives_up=True)
        return bool(effect and found == (*self.wrapper.outputs(effect.outputs),
                                         self.kind.bits(effect.new)))

    def wrong_value(self, case: Case, expected: State, test: Test, state: State) -> Fault:
        count = len(self.wrapper.output_steps)
        found = state[:count] + state[count + 1:]
        labels = [
            "the result is"
            if step.startswith("result") or self.kind.size == 16 and not number else "it hands back"
            for number, step in enumerate(self.wrapper.output_steps)]
        labels += ["it leaves"]
        label, wrong, right = next(each for each in zip(labels, found, expected)
                                   if each[1] != each[2])
        retried = "" if state[count] else " and after a retry"
        return Fault(
            "value", f"{self.describe(case)}{retried}, {label} {self.show(wrong)} where the "
            f"contract has {self.show(right)}", test, state)

    def check_accesses(self, path: Path, test: Test, state: State) -> None:
        """What no model shows, because it is about one thread's instructions."""
        events = path.thread.events
        reads = [event for event in path.own if not event.writes]
        operation = self.operation
        # If a torn value differs from old, so did one that the object really had.
        only_compares = operation.condition == "v == old" and \
            operation.returns in ("-", "stored") and "oldp" not in operation.parameters
        if reads and Flag.MAY_TEAR in reads[-1].flags and Flag.PAIRED not in reads[-1].flags and \
                not only_compares:
            raise Fault(
                "torn", f"{self.describe(path.case)}, it trusts a pair of loads that can "
                "tear: they are atomic only if a store-exclusive then succeeds", test, state)
        writes = [event for event in path.own if event.writes]
        if len({event.address for event in writes}) > 1 and not self.takes_lock:
            raise Fault("torn", f"it stores the value in pieces of {writes[0].size} bytes, and "
                        "another CPU can see some without the others", test, state)
        if any(Flag.DISTURBED in event.flags for event in events):
            raise Fault("progress", "what lies between the load-exclusive and its store-exclusive "
                        "(a store; on RISC-V also a load, a fence or too much code) can clear "
                        "the reservation every time round", test, state)
        if self.compiled.headers.is_katomic and any(
                event.writes and not self.is_own(event) and Flag.MASKED not in event.flags
                for event in events):
            raise Fault("interrupt", "it holds a lock with interrupts unmasked, so a handler on "
                        "the same CPU would wait for ever", test, state)

# SPDX-License-Identifier: MIT
"""A spinlock, which is judged by what its holders see.

Of a lock's three properties, that a CPU sees its own accesses in order holds in every model. The
other two are checked here: the holders come in one order, and each sees all that those before did.
"""

from itertools import permutations

from katomic_audit.compile.program import joint_model
from katomic_audit.compile.session import State, Test
from katomic_audit.probes.lock_base import PATIENCE, LockBase
from katomic_audit.probes.subject import Fault, Subject
from katomic_audit.target.contract import Case

# For each CPU, the accesses of its critical section: R or W, and a variable.
SECTIONS = {
    "exclusion": (("Rx", "Wy"), ("Ry", "Wx")),
    "store buffering": (("Wx", "Ry"), ("Wy", "Rx")),
    "handover": (("Wx", "Wy"), ("Ry", "Rx")),
    "one order": (("Wx",), ("Rx", "Wy"), ("Ry", "Rx")),
    "two waiters": ((), ("Rx", "Wy"), ("Ry", "Wx")),
}


def serial_outcomes(sections: tuple[tuple[str, ...], ...]) -> set[State]:
    outcomes = set()
    for order in permutations(range(len(sections))):
        written = set()
        seen: list[list[int]] = [[] for _ in sections]
        for cpu in order:
            for kind, variable in (tuple(access) for access in sections[cpu]):
                if kind == "W":
                    written.add(variable)
                else:
                    seen[cpu].append(int(variable in written))
        outcomes.add(tuple(value for values in seen for value in values))
    return outcomes


class LockCheck(LockBase):
    def __init__(self, subject: Subject, others: list[Subject]) -> None:
        super().__init__(subject, others)
        self.lock = self.call("spin_lock")
        self.unlock = self.call("spin_unlock")
        self.turn = self.lock + self.unlock

    def section(self, subject: Subject, accesses: tuple[str, ...]) -> str:
        """The audit's fence stands in for the order that the other end of the section gives."""
        own = subject.call(Case())
        body = "".join((self.load if access[0] == "R" else self.store)(access[1])
                       for access in accesses)
        if self.name == "spin_unlock":
            return f"{self.lock}fence\n{body}{own}"
        return f"{own}{'require' * (self.name == 'spin_trylock')}\n{body}fence\n{self.unlock}"

    def check_sections(self, name: str, threads: list[str], retries: int, model: str) -> None:
        subject = self.subject
        test = Test(model, self.start, tuple(threads), retries if len(threads) == 2 else 0)
        states, serial = subject.session.run([test])[0].states, serial_outcomes(SECTIONS[name])
        for state in sorted(states - serial):
            raise Fault(name, "the critical sections do not behave as if they ran one after "
                        "another", test, state)
        if states != serial:
            raise Fault(name, "the lock is not always handed on", verdict="unchecked")
        self.check_wakes(test)

    def check_free(self) -> None:
        """With no other CPU about, the lock can be taken: at first, and after each release."""
        if not self.finishes(self.start, self.lock):
            if self.why_zeros:
                raise Fault("lock", f"a lock of zeros cannot be taken, and {self.why_zeros}",
                            verdict="unchecked")
            raise Fault("free", "a lock that has just been initialised cannot be taken",
                        verdict="broken" if self.name in ("spin_lock", "spin_lock_init") else
                        "unchecked")
        if self.name in ("spin_lock", "spin_unlock") and \
                not self.finishes(self.start, 2 * self.turn + self.lock):
            raise Fault("free", "a lock that has been released cannot be taken again")

    def check_left_free(self, retries: int) -> None:
        """Two CPUs come and go. Whatever they leave, a third must be able to take the lock."""
        subject = self.subject
        turn = self.section(subject, ())
        alone, = subject.session.witness(
            Test(subject.side.model, self.start, (2 * turn,), PATIENCE), ())
        places = sorted({f"{event.address:x} {event.size:x}" for event in alone.events
                         if event.writes})
        test = Test(subject.side.model, self.start, (
            f"{turn}fence\n{self.store('x')}",
            f"{turn}fence\n{self.load('x')}fence\n" + "".join(f"load {at}\n" for at in places)),
            retries)
        for state in sorted(state for state in self.states(test) if state[0]):
            left = "".join(f"bytes {at} {value:x}\n" for at, value in zip(places, state[1:]))
            if not self.finishes(self.start + left, self.lock):
                raise Fault("free", "after two CPUs have taken and released it, the lock cannot be "
                            "taken again: an update is lost", test, state)

    def check_answers(self) -> None:
        subject = self.subject
        free = self.name == "spin_trylock"
        for before, expected in ("", free), (self.lock, not free), (self.turn, free):
            test = Test(subject.side.model, self.start,
                        (before + subject.call_for_outputs(Case()),))
            for state in subject.session.run([test])[0].states - {(int(expected),), ()}:
                raise Fault("value", f"it returns {bool(state[0])} for a lock that is "
                            f"{'held' if before == self.lock else 'free'}", test, state)

    def check_waiter_gets_in(self) -> None:
        """A trylock never waits, but one that fails must leave the lock to the others."""
        if self.name == "spin_trylock":
            self.check_ends((2 * self.turn, f"{self.own()}forbid\n"), "after this has failed")
            self.check_keeps_out(f"{self.lock}{self.own()}", self.lock)
        else:
            self.check_ends((self.section(self.subject, ()), self.turn))

    def check_old(self) -> None:
        if self.name in ("spin_trylock", "spin_is_locked"):
            self.check_answers()
            return
        self.check_gets_in(2 * self.turn + self.lock)
        if self.name == "spin_lock":
            self.check_waiter_gets_in()
            self.check_sections("exclusion", [self.section(self.subject, each)
                                              for each in SECTIONS["exclusion"]], 0,
                                self.subject.side.model)

    def check_all_sections(self, cpus: int, retries: int) -> None:
        subject = self.subject
        for name, sections in SECTIONS.items():
            # Who goes next is the business of the one that waits.
            if len(sections) != cpus or name == "two waiters" and (
                    self.name != "spin_lock" or subject.wrapper.embedded):
                continue
            for other in self.others:
                threads = [self.section(other if cpu % 2 else subject, accesses)
                           for cpu, accesses in enumerate(sections)]
                self.check_sections(name, threads, retries, joint_model(subject.side, other.side))
            if self.name == "spin_lock":
                threads = [self.section(subject, each).replace("fence\n", "") for each in sections]
                self.check_sections(name, threads, retries, subject.side.model)

    def check(self, retries: int = 1) -> None:
        subject = self.subject
        self.check_free()
        if self.name == "spin_lock_init":
            self.check_initialiser(self.lock)
            return
        if self.name in ("spin_trylock", "spin_is_locked"):
            self.check_answers()
        if self.name == "spin_trylock" and subject.wrapper.embedded:
            # With its result dropped it guards nothing, and only races for the coverage.
            self.states(Test(subject.side.model, self.start, (self.own(), self.turn), retries))
            return
        guards = self.name != "spin_is_locked"
        if guards:
            self.check_waiter_gets_in()
            self.check_left_free(retries)
            self.check_all_sections(2, retries)
        self.check_when_old(self.turn, LockCheck.check_old)
        # Three CPUs come last, since they may have too many executions. A lock on other locks has.
        nested = subject.compiled.headers.has_option("LOCKED") and subject.compiled.headers.smp
        if guards and not nested:
            self.check_all_sections(3, retries)

    def prelude(self) -> str:
        return self.lock if self.name == "spin_unlock" else ""

# SPDX-License-Identifier: MIT
"""Verifies a lock's clients, and lays each fault at the door of the operation that has it.

All the operations are verified together, once. If a client fails, it runs again with fences round
every operation but one: if it then still fails, and not with fences round all, that one orders too
little. What no fence mends is the fault of the client's suspects.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, takewhile

from katomic_audit.compile.program import Side, joint_model
from katomic_audit.compile.session import Test
from katomic_audit.probes.coverage import untried_branches
from katomic_audit.probes.locks.ageing import Ageing
from katomic_audit.probes.locks.alone import Lock
from katomic_audit.probes.locks.faults import NATIVES, fault_of
from katomic_audit.probes.locks.plans import ROUNDS, Age, Client, Run, Visit, plan_of
from katomic_audit.probes.locks.promises import when_full
from katomic_audit.probes.locks.verdicts import Verdict, read_verdict
from katomic_audit.probes.subject import Fault, Subject

SECONDS_FOR_A_CLIENT = 60


class LockJudge:
    def __init__(self, lock: Lock) -> None:
        self.lock, self.promises = lock, lock.promises
        self.compiled, self.session = lock.compiled, lock.compiled.session
        self.session.ask("".join(f"native {self.compiled.listing.entry(function):x} {name}\n"
                                 for function, name in NATIVES.items()))
        # Each is kept with the instructions that had been changed when it was reached.
        self.verdicts: dict[tuple[Run, tuple[tuple[int, str], ...]], Verdict] = {}
        # The operations that were followed only so far round a loop.
        self.bounded: set[str] = set()
        self.known_ages: dict[Visit, list[Age]] = {}

    def ages(self, visit: Visit) -> list[Age]:
        if visit not in self.known_ages:
            side = self.lock.wrappers[visit.take].sides[0]
            self.known_ages[visit] = Ageing(self.compiled, side, self.lock.start(side),
                                            self.lock.call(visit.take, visit.drop)).ages()
        return self.known_ages[visit]

    def clients(self) -> Iterator[Client]:
        has_limit = self.compiled.target.config and self.lock.kind == "rwlock_t"
        return filter(self.is_affordable, chain(self.promises.small(),
                                                self.promises.large(self.ages),
                                                when_full(self.ages) if has_limit else ()))

    def is_affordable(self, client: Client) -> bool:
        """katomic's locks on its locked back end have too many executions on three CPUs."""
        headers = self.compiled.headers
        return len(client.cpus) < 3 or client.is_nested or \
            not (headers.has_option("LOCKED") and headers.smp)

    def sides(self, run: Run) -> list[Side]:
        return [self.lock.wrappers[name].sides[-run.sides[1]] for name in run.client.operations]

    def verify(self, run: Run) -> Verdict:
        key = (run, tuple(self.session.patches.items()))
        if key not in self.verdicts:
            listing, sides = self.compiled.listing, self.sides(run)
            plan, flags = plan_of(run, self.compiled, sides[0].flags), sides[0].flags
            *_, answer = self.session.ask(
                f"poke {listing.symbols['audit_plan']:x} {plan.hex()}\n" +
                "".join(f"poke {flag:x} {run.sides[0]:02x}\n" for flag in flags) +
                f"rounds {run.rounds:x}\nverify {joint_model(*sides)} "
                f"{listing.entry('audit_start'):x} {listing.entry('audit_thread'):x} 1 "
                f"{1000 * SECONDS_FOR_A_CLIENT:x}\n" +
                "".join(f"poke {flag:x} 00\n" for flag in flags))
            self.verdicts[key] = read_verdict(answer)
        return self.verdicts[key]

    def fails(self, run: Run) -> bool:
        return self.verify(run).verdict == "broken"

    def fails_with_any_fences(self, run: Run) -> bool:
        return self.fails(run) and \
            self.verify(run._replace(fenced=run.client.operations)).verdict != "ok"

    def fault(self, run: Run) -> Fault:
        return fault_of(self.verify(run), run, self.compiled, joint_model(*self.sides(run)))

    def blame_for_logic(self, name: str, run: Run) -> Fault:
        """A simpler client may have shown that the fault is another operation's."""
        client = run.client
        for simpler in takewhile(lambda each: each != replace(client, embedded=""), self.clients()):
            others = simpler.suspects & client.operations
            if others and name not in simpler.suspects and \
                    self.fails_with_any_fences(run._replace(client=simpler)):
                return Fault("lock", "it cannot be judged in full, because of a fault in " +
                             " or ".join(sorted(others)), verdict="unchecked")
        return self.fault(run)

    def blame(self, name: str, run: Run) -> Fault | None:
        verdict, operations = self.verify(run).verdict, run.client.operations
        is_suspect = name in run.client.suspects
        if is_suspect and self.verify(run).is_bounded:
            self.bounded.add(name)
        if verdict != "broken":
            return self.fault(run) if verdict != "ok" and is_suspect else None
        if self.fails_with_any_fences(run):
            return self.blame_for_logic(name, run) if is_suspect else None
        bare = {each: run._replace(fenced=operations - {each}) for each in operations}
        if self.fails(bare[name]):
            return self.fault(bare[name])
        # Each may be right beside a fence, and yet two of them be wrong beside each other.
        if not any(map(self.fails, bare.values())):
            return self.fault(run)
        return None if self.verify(bare[name]).verdict == "ok" else self.fault(bare[name])

    def runs(self, subject: Subject, clients: Iterable[Client]) -> Iterator[Run]:
        """Those that call the subject. One CPU may also be on each side of an auto back end."""
        name, side = subject.operation.name, subject.side.value
        for client in clients:
            if subject.wrapper.embedded:
                if not any(name in visit.operations for visit in client.cpus[0]):
                    continue
                client = replace(client, embedded=name)
            if name in client.operations:
                yield Run(client, self.lock.init, (side, side))
                if side and client.is_pair:
                    yield Run(client, self.lock.init, (0, side))

    def check_all(self, subject: Subject, clients: Iterable[Client], rounds: int = ROUNDS) -> None:
        unchecked = None
        for run in (each._replace(rounds=rounds) for each in self.runs(subject, clients)):
            fault = self.blame(subject.operation.name, run)
            if fault and fault.verdict == "broken":
                raise fault
            unchecked = unchecked or fault
            if fault and self.verify(run).timed_out:
                break
        if unchecked:
            raise unchecked

    def check_new_lock(self, subject: Subject) -> None:
        """Without an initialiser, a lock that cannot be taken may only have started wrongly."""
        side = subject.side.value
        for client in [*self.promises.small()][:bool(self.lock.why_zeros)]:
            run = Run(client, "", (side, side))
            if self.fails(run) and self.fault(run).probe in ("free", "value", "memory"):
                raise Fault("lock", f"a lock of zeros cannot be taken, and {self.lock.why_zeros}",
                            verdict="unchecked")

    def check(self, subject: Subject) -> None:
        """Raises the first fault. An embedded wrapper is the same source, so it gets less."""
        name = subject.operation.name
        self.check_new_lock(subject)
        if not subject.wrapper.embedded:
            self.check_all(subject, self.clients())
        elif subject.operation.returns == "-":
            self.check_all(subject, (each for each in self.promises.small() if each.is_pair))
        if lack := self.promises.lacks(name):
            raise Fault("lock", f"it can only be judged together with {lack}", verdict="unchecked")

    def stir(self, subject: Subject) -> None:
        """Goes on to larger clients, for as long as the subject has a branch that is untried."""
        if subject.operation.name == "write_trylock" and self.compiled.headers.is_katomic:
            self.scribble(subject)
        for client in chain(self.clients() if subject.wrapper.embedded else (),
                            filter(self.is_affordable, self.promises.spare())):
            if any(self.runs(subject, [client])) and not untried_branches(subject.wrapper):
                return
            self.check_all(subject, [client])
        # A count of rounds may lead to another path.
        if untried_branches(subject.wrapper):
            self.check_all(subject, (each for each in self.promises.small() if each.is_pair), 0)

    def scribble(self, subject: Subject) -> None:
        """Unjudged: runs the path of a try that is overtaken by a whole round of the readers."""
        self.session.run([Test(subject.side.model, self.lock.start(subject.side), (
            subject.side.steps + self.lock.steps(subject.wrapper),
            "".join(f"store {subject.address + offset:x} 4 {value}\n" for value in (1, 0))), 2)
            for offset in (0, 4)])

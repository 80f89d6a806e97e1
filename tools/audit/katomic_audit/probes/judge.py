# SPDX-License-Identifier: MIT
"""Puts one target's operations through all the checks."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy

from katomic_audit.compile.program import Compiled, Instance, Wrapper
from katomic_audit.compile.session import Refusal, Test
from katomic_audit.probes.accesses import check_keeps_old, check_once
from katomic_audit.probes.clobber import check_compiler_barrier, require_compiler_barrier
from katomic_audit.probes.companions import Companions
from katomic_audit.probes.coverage import harmless_branches, one_way_branches, untried_branches
from katomic_audit.probes.devices import check_device_barrier
from katomic_audit.probes.endless import check_frees_its_lock, proving_endless
from katomic_audit.probes.locks.alone import lock_of, plain_accesses_of
from katomic_audit.probes.locks.judging import LockJudge
from katomic_audit.probes.macros import as_called_by, refused_pointer
from katomic_audit.probes.masks import check_masks
from katomic_audit.probes.neighbours import check_neighbours
from katomic_audit.probes.ordering import check_ordering
from katomic_audit.probes.placement import Statics, check_alignment
from katomic_audit.probes.progress import check_retries
from katomic_audit.probes.races import basic_races, check_both_sides, retry_races, run_races
from katomic_audit.probes.subject import Fault, Subject
from katomic_audit.probes.values import cases_for_paths, prove_values
from katomic_audit.proofs.solver import Undecided
from katomic_audit.target.cases import cases_outside, describe_constants
from katomic_audit.target.contract import Case, ObjectType
from katomic_audit.target.reach import reaches_devices, reaches_other_software

# A header may refuse some constants on purpose, or take its argument's address.
MEANT_REFUSAL = re.compile(r"static.assert|'error' attribute|attribute error|negative|[lr]value")
ASSEMBLER_PLACE = re.compile(r"^({standard input}|\S+\.s):\d+: ")


@contextmanager
def judging(wrapper: Wrapper, side: str = "") -> Iterator[None]:
    """Says of any fault where it was found, and makes one of a refusal."""
    try:
        try:
            yield
        except Refusal as refusal:
            text = wrapper.compiled.listing.code.get(refusal.address, "")
            where = f", at '{text}'" if text and text not in str(refusal) else ""
            raise Fault("engine", f"{refusal}{where}", verdict="unchecked") from None
    except Fault as fault:
        if not fault.wrapper:
            fault.wrapper = wrapper
            fault.args = (f"on the side '{side}', {fault}" if side else str(fault),)
        raise


def led_by_each_path(subject: Subject) -> Iterator[Subject]:
    """A race starts from the first path, so each path with accesses of its own gets to be first."""
    raced: list[set[int]] = []
    for path in [subject.paths[0], *sorted(subject.paths[1:], key=lambda each: not each.changes)]:
        accesses = {event.insn for event in path.own}
        if not any(accesses <= earlier for earlier in raced):
            raced.append(accesses)
            led = copy(subject)
            led.paths = [path, *(each for each in subject.paths if each is not path)]
            yield led


def is_sound(subject: Subject) -> bool:
    """Whether it is right by itself."""
    try:
        subject.find_paths(subject.cases())
        run_races(list(basic_races(subject, None, None, [subject])))
    except (Fault, Refusal):
        return False
    return True


class Checker:
    def __init__(self, compiled: Compiled) -> None:
        self.compiled = compiled
        self.rivals: dict[tuple[ObjectType, bool, str], Subject | None] = {}
        self.lock_judges: dict[ObjectType, LockJudge] = {}
        # Remembered for the sake of the functions that many operations call.
        self.harmless_branches: set[int] = set()
        # Why each wrapper that has no proof of its values has none.
        self.unproved: dict[Wrapper, str] = {}
        # The names of those that are atomic only by a lock or an interrupt mask.
        self.guarded: set[str] = set()
        self.companions = Companions(compiled, is_sound)
        self.statics = Statics(compiled)

    def lock_judge(self, subject: Subject) -> LockJudge:
        if subject.kind not in self.lock_judges:
            self.lock_judges[subject.kind] = LockJudge(lock_of(subject))
        return self.lock_judges[subject.kind]

    def rival(self, subject: Subject, updates: bool) -> Subject | None:
        """The target's own store or update for that type: one that is right by itself."""
        if reaches_other_software(subject.operation):
            return None
        key = (subject.kind, updates, subject.side.name)
        if key not in self.rivals:
            self.rivals[key] = next(self.sound_rivals(subject, updates), None)
        return self.rivals[key]

    def sound_rivals(self, subject: Subject, updates: bool) -> Iterator[Subject]:
        for instance in (each for group in self.compiled.instances.values() for each in group):
            operation = instance.operation
            if instance.error or operation.reads != updates or \
                    not self.compiled.is_rival(operation, subject.kind):
                continue
            wrapper = instance.wrappers[0]
            yield from filter(is_sound, (Subject(wrapper, side) for side in wrapper.sides
                                         if side.name == subject.side.name))

    def subjects(self, wrapper: Wrapper, more: tuple[Case, ...] = (), judged: bool = True,
                 main_path_only: bool = False) -> list[Subject]:
        """The wrapper on each side, with its paths found and, if judged, its values checked."""
        subjects = [Subject(wrapper, side) for side in wrapper.sides]
        for subject in () if wrapper.operation.type.is_lock else subjects:
            cases = subject.cases(more)
            with judging(wrapper, subject.side.name), proving_endless(subject):
                subject.find_paths(
                    dict([next(iter(cases.items()))]) if main_path_only else cases, judged)
        return subjects

    def check_subject(self, subject: Subject, subjects: list[Subject]) -> None:
        if subject.kind.is_lock:
            self.lock_judge(subject).check(subject)
            if subject.wrapper.embedded and subject.operation.order != "none":
                require_compiler_barrier(plain_accesses_of(subject), subject.operation.order)
            return
        if subject.kind.size:
            check_masks(subject)
            check_neighbours(subject)
            check_keeps_old(subject)
            if not subject.wrapper.embedded:
                check_frees_its_lock(subject)
        for led in led_by_each_path(subject) if subject.kind.size else ():
            run_races(list(basic_races(led, self.rival(subject, False),
                                       self.rival(subject, True), subjects)))
            self.companions.check(led)
        check_ordering(subject)
        if reaches_devices(subject.operation):
            check_device_barrier(subject)
        if subject.wrapper.embedded:
            check_compiler_barrier(subject)
        for other in subjects:
            if other is not subject:
                check_both_sides(subject, other)

    def check_wrapper(self, wrapper: Wrapper, more: tuple[Case, ...] = ()) -> list[Subject]:
        subjects = self.subjects(wrapper, more)
        check_retries(wrapper)
        for subject in subjects:
            with judging(wrapper, subject.side.name):
                self.check_subject(subject, subjects)
        return subjects

    def stir(self, subject: Subject, subjects: list[Subject]) -> None:
        """Longer races; and unjudged, the inputs whose paths the contract does not cover."""
        if subject.kind.is_lock:
            self.lock_judge(subject).stir(subject)
        elif subject.kind.size:
            subject.session.run([
                Test(subject.side.model, subject.declare(case.v), (subject.call(case), ), 2)
                for case in cases_outside(subject.operation, subject.wrapper.constants)])
            for races in retry_races(subject, self.rival(subject, False)):
                if not untried_branches(subject.wrapper):
                    break
                run_races(races)

    def cover_branches(self, wrapper: Wrapper, subjects: list[Subject]) -> None:
        """Looks for inputs and races that take the paths not yet taken."""
        # With its result dropped, a lock's try or query guards nothing.
        operation = wrapper.operation
        if operation.type.is_lock and wrapper.embedded and operation.returns != "-" or \
                one_way_branches(wrapper) <= self.harmless_branches:
            return
        for subject in subjects:
            with judging(wrapper, subject.side.name):
                self.stir(subject, subjects)
        if subjects[0].kind.size and one_way_branches(wrapper) - self.harmless_branches:
            self.check_wrapper(wrapper, tuple(case for subject in subjects
                                              for case in cases_for_paths(subject)))
        if untried := untried_branches(wrapper):
            raise Fault("coverage", f"no input or race that the audit tried takes both ways from "
                        f"'{untried[0]}'", verdict="unchecked", wrapper=wrapper)
        self.harmless_branches |= harmless_branches(wrapper)

    def prove(self, wrapper: Wrapper, subjects: list[Subject]) -> None:
        try:
            for subject in subjects if wrapper.operation.type.size else ():
                with judging(wrapper, subject.side.name):
                    prove_values(subject)
        except Undecided as cause:
            self.unproved[wrapper] = str(cause)

    def check_surroundings(self, wrapper: Wrapper, subjects: list[Subject]) -> None:
        """What goes wrong only in some programs, and leaves the operation's meaning plain."""
        for subject in subjects:
            with judging(wrapper):
                check_alignment(subject)
                self.statics.check_lock_is_shared(subject)

    def check_caller(self, caller: Wrapper) -> None:
        """A macro may choose its code by the object's type. An argument can change only values."""
        assert caller.shape is not None
        with as_called_by(caller, caller.shape):
            if caller.shape.object:
                self.check_wrapper(caller)
                return
            for subject in self.subjects(caller):
                with judging(caller, subject.side.name):
                    check_neighbours(subject)

    def check(self, instance: Instance) -> Fault | None:
        """What is broken, or else what could not be checked."""
        if instance.error:
            return Fault("compile", f"it does not compile: {instance.error}", verdict="unchecked")
        failure = self.compiled.builder.lto_failure
        unchecked = Fault("compile", f"it does not build with -flto: {failure}",
                          verdict="unchecked") if failure and instance.wrappers else None
        for wrapper in instance.wrappers + instance.with_constants + instance.callers:
            try:
                if wrapper.shape is not None:
                    self.check_caller(wrapper)
                    continue
                subjects = self.check_wrapper(wrapper)
                if any(subject.is_guarded for subject in subjects):
                    self.guarded.add(wrapper.name)
                if not wrapper.embedded:
                    self.check_surroundings(wrapper, subjects)
                self.prove(wrapper, subjects)
                self.cover_branches(wrapper, subjects)
                if instance.twice and wrapper is instance.wrappers[0]:
                    with judging(instance.twice):
                        check_once(subjects[0], instance.twice)
            except Fault as fault:
                if fault.verdict == "broken":
                    return fault
                unchecked = unchecked or fault
        for constants, error in instance.refused_constants.items():
            if not MEANT_REFUSAL.search(error):
                return Fault("constants", f"with {describe_constants(constants)}, it does not "
                             f"compile: {ASSEMBLER_PLACE.sub('', error)}")
        return refused_pointer(instance) or unchecked

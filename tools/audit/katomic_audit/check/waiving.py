# SPDX-License-Identifier: MIT
"""Applies a target's waivers. A waived finding keeps its verdict, and must not hide another."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from katomic_audit.compile.program import Compiled, Instance, Wrapper
from katomic_audit.probes.clobber import check_compiler_barrier
from katomic_audit.probes.judge import Checker
from katomic_audit.probes.ordering import check_ordering
from katomic_audit.probes.subject import Fault, Subject
from katomic_audit.target.contract import Case
from katomic_audit.target.targets import Target
from katomic_audit.target.waivers import Waiver

Result = dict[str, Any]


def waiver_for(target: Target, name: str, probe: str, is_fence: bool = False) -> Waiver | None:
    return next((each for each in target.waivers if each.covers(name, probe, is_fence)), None)


class _PastWaivers(Checker):
    """After a waived fault, it still tries the order and the compiler barrier."""

    def __init__(self, compiled: Compiled) -> None:
        super().__init__(compiled)
        self.waived: dict[str, Waiver] = {}

    def excuses(self, wrapper: Wrapper, fault: Fault) -> bool:
        operation = wrapper.operation
        waiver = waiver_for(self.compiled.target, operation.name, fault.probe,
                            not operation.type.size)
        if waiver:
            self.waived[fault.probe] = waiver
        return bool(waiver)

    @contextmanager
    def going_on(self, wrapper: Wrapper) -> Iterator[None]:
        try:
            yield
        except Fault as fault:
            if not self.excuses(wrapper, fault):
                raise

    def subjects(self, wrapper: Wrapper, more: tuple[Case, ...] = (), judged: bool = True,
                 main_path_only: bool = False) -> list[Subject]:
        with self.going_on(wrapper):
            return super().subjects(wrapper, more, judged, main_path_only)
        return super().subjects(wrapper, judged=False, main_path_only=True)

    def check_subject(self, subject: Subject, subjects: list[Subject]) -> None:
        wrapper = subject.wrapper
        with self.going_on(wrapper):
            super().check_subject(subject, subjects)
            return
        if not subject.kind.is_lock:
            with self.going_on(wrapper):
                check_ordering(subject, lambda fault: self.excuses(wrapper, fault))
            with self.going_on(wrapper):
                if wrapper.embedded:
                    check_compiler_barrier(subject)

    def prove(self, wrapper: Wrapper, subjects: list[Subject]) -> None:
        with self.going_on(wrapper):
            super().prove(wrapper, subjects)


def _note(result: Result, probe: str, waiver: Waiver) -> None:
    if all(each["probe"] != probe for each in result.setdefault("waivers", [])):
        result["waivers"].append({"probe": probe, "reason": waiver.reason, "place": waiver.place})


def past_waivers(compiled: Compiled, faults: list[tuple[Fault, Instance]],
                 result: Result) -> list[tuple[Fault, Instance]]:
    """The faults that no waiver covers, if there are any; or else the same faults."""
    if not compiled.target.waivers:
        return faults
    left = []
    for fault, instance in faults:
        checker = _PastWaivers(compiled)
        if not instance.wrappers or not checker.excuses(instance.wrappers[0], fault):
            left.append((fault, instance))
        elif fault.verdict == "broken" and (other := checker.check(instance)) and \
                other.verdict == "broken" and not checker.excuses(instance.wrappers[0], other):
            left.append((other, instance))
        for probe, waiver in checker.waived.items():
            _note(result, probe, waiver)
    # A wrong constraint may take the place of these in the result.
    result["probes"] = [fault.probe for fault, _ in left or faults]
    return left or faults


def mark_waived(target: Target, result: Result) -> None:
    """For a result of check or of describe. It is waived if all that is wrong with it is."""
    # Beside its faults, a row of describe may have a mere doubt, which fails nothing.
    leading = None if result.get("faults") else result.get("probe")
    probes = [*filter(None, [leading]), *result.pop("probes", [])]
    probes += [each["probe"] for key in ("faults", "constraints") for each in result.get(key, [])]
    noted = {each["probe"] for each in result.get("waivers", [])}
    # Without the operation at hand, only the narrower reading of a waiver is safe.
    for probe in (each for each in probes if each not in noted):
        if (waiver := waiver_for(target, result["op"], probe)) and \
                waiver.covers(result["op"], probe, is_fence=True):
            _note(result, probe, waiver)
    waived = {each["probe"] for each in result.get("waivers", [])}
    left = [probe for probe in probes if probe not in waived]
    if probes and not left:
        result["waived"] = True
    elif leading in waived:
        result["probe"] = left[0]


def unused(target: Target, results: list[Result]) -> list[str]:
    used = {each["place"] for result in results for each in result.get("waivers", [])}
    return [f"{each.place}: no finding needs the waiver of {each.probe} for {each.function}."
            for each in target.waivers if each.place not in used]

# SPDX-License-Identifier: MIT
"""Holds a guess to the same checks as any contract, with the strongest order that passes them."""

import re
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

from katomic_audit.check.orderings import summarise
from katomic_audit.check.verdicts import evidence_for_values
from katomic_audit.compile.headers import Headers
from katomic_audit.compile.linking import Builder
from katomic_audit.compile.program import Compiled, Instance, Wrapper
from katomic_audit.compile.session import Session
from katomic_audit.probes.clobber import check_compiler_barrier
from katomic_audit.probes.constants import choose_constants
from katomic_audit.probes.judge import Checker, judging
from katomic_audit.probes.subject import Fault, Subject
from katomic_audit.target.cases import Constants
from katomic_audit.target.contract import Operation
from katomic_audit.target.orders import ORDERS, Pair

FAILING = " when failing"
# The orders that mean something for each kind of operation, the strongest first.
_OF_FENCE = ("full", "acq_rel_fence", "acquire_fence", "release_fence", "loads", "stores")
_OF_LOAD = ("full", "acquire")
_OF_STORE = ("full", "release")
_OF_UPDATE = ("full", "acq_rel", "acquire", "release")


@dataclass
class Confirmation:
    instance: Instance
    # The operation's entry in the table and diff commands.
    summary: dict[str, Any] = field(default_factory=dict)
    # What shows that the guess is wrong, or why that cannot be told.
    fault: Fault | None = None
    # Each shows that some calls are less ordered than the plain one.
    weakenings: list[Fault] = field(default_factory=list)
    # What goes wrong only in some callers, and leaves the function's meaning plain.
    flaws: list[Fault] = field(default_factory=list)
    # Whether it was confirmed only for the inputs that its flaw spares.
    is_right_in_part: bool = False
    is_guarded: bool = False


def _code_of(headers: Headers) -> str:
    """Without the macros' definitions: those that functions use have been expanded."""
    return re.sub(r"^#define .*", "", headers.text, flags=re.M)


def constants_for_functions(builder: Builder,
                            operations: list[Operation]) -> dict[Operation, list[Constants]]:
    """Spares the search for constant paths where only an unused macro has one."""
    plain = copy(builder)
    plain.headers = copy(builder.headers)
    plain.headers.text = _code_of(builder.headers)
    return choose_constants(plain, operations)


class _Checker(Checker):
    """Goes on past a fault that depends on the caller."""

    def __init__(self, compiled: Compiled) -> None:
        super().__init__(compiled)
        self.flaws: dict[Wrapper, Fault] = {}
        self.has_constant_paths = "__builtin_constant_p" in _code_of(compiled.headers)

    def check_surroundings(self, wrapper: Wrapper, subjects: list[Subject]) -> None:
        try:
            super().check_surroundings(wrapper, subjects)
        except Fault as fault:
            self.flaws[wrapper] = fault

    def prove(self, wrapper: Wrapper, subjects: list[Subject]) -> None:
        # The source that a literal runs has then been proved already, for any argument.
        if wrapper.constants and not self.has_constant_paths:
            return
        try:
            super().prove(wrapper, subjects)
        except Fault as fault:
            if "stray bits" not in str(fault):
                raise
            self.flaws[wrapper] = fault


def _strongest(orders: tuple[str, ...], kept: dict[str, bool], path: str = "") -> str:
    for order in orders:
        probed = [kept[name] for pair in ORDERS[order] if (name := pair.name + path) in kept]
        if probed and all(probed):
            return order
    return "none"


def _beyond(order: str, kept: dict[str, bool], path: str = "") -> tuple[Pair, ...]:
    return tuple(pair for pair in ORDERS["full"]
                 if kept.get(pair.name + path) and pair not in ORDERS[order])


def _with(instance: Instance, **changes: Any) -> Instance:
    operation = replace(instance.operation, **changes)
    wrappers = [replace(each, operation=operation) for each in instance.wrappers]
    return replace(instance, operation=operation, wrappers=wrappers, with_constants=[
        replace(each, operation=operation, general=wrappers[each.embedded])
        for each in instance.with_constants])


def _orders(operation: Operation, kept: dict[str, bool], is_barrier: bool) -> dict[str, Any]:
    orders = _OF_FENCE if not operation.type.size else _OF_LOAD if not operation.writes else \
        _OF_UPDATE if operation.reads else _OF_STORE
    order = _strongest(orders, kept)
    failed_order = _strongest(_OF_LOAD, kept, FAILING)
    return {"order": "compiler" if order == "none" and is_barrier else order,
            "failed_order": failed_order, "compiler_barrier": is_barrier,
            "keeps": _beyond(order, kept), "failed_keeps": _beyond(failed_order, kept, FAILING)}


def _is_compiler_barrier(checker: Checker, instance: Instance) -> bool:
    wrapper = _with(instance, order="compiler").wrappers[1]
    try:
        with judging(wrapper):
            for subject in checker.subjects(wrapper, judged=False, main_path_only=True):
                check_compiler_barrier(subject)
    except Fault:
        return False
    return True


def _is_sign_extension(fault: Fault) -> bool:
    """A compiler may sign-extend a narrow literal, and so leave stray bits in its register too."""
    if not fault.wrapper or fault.probe not in ("value", "coverage"):
        return False
    kind = fault.wrapper.operation.type
    return kind.size < 4 and any(kind.bits(value) >> 8 * kind.size - 1
                                 for name, value in fault.wrapper.constants if "old" in name)


def _spared_by(fault: Fault, operation: Operation) -> str:
    """The inputs on which a compare-and-swap with one of its two common faults is still right."""
    if (operation.condition, operation.given, fault.verdict) != ("v == old", "-", "broken"):
        return ""
    if fault.probe == "torn":
        return "v == old"
    return "old >= 0" if fault.probe == "value" and operation.type.size < 4 else ""


class Confirmer:
    """It starts an engine of its own."""

    def __init__(self, compiled: Compiled) -> None:
        self.compiled = compiled
        self.start()

    def start(self) -> None:
        self.compiled.session = Session(self.compiled.listing, self.compiled.headers)
        self.checker = _Checker(self.compiled)

    def close(self) -> None:
        self.compiled.session.close()

    def restart(self) -> None:
        """A path that a failed check took would otherwise count as one that has passed."""
        self.close()
        self.start()

    def confirm(self, instance: Instance) -> Confirmation:
        found = self.confirm_all_of(instance)
        if found.fault and (given := _spared_by(found.fault, instance.operation)):
            self.restart()
            rest = self.confirm_all_of(_with(instance, given=given))
            if not rest.fault:
                return replace(rest, flaws=[found.fault], is_right_in_part=True,
                               summary=rest.summary | {"values": "sampled"})
        return found

    def confirm_all_of(self, instance: Instance) -> Confirmation:
        """The plain call's orderings are only an upper bound: the checks try other calls too."""
        summary = summarise(self.checker, instance, with_orderings=True)
        if "reason" in summary:
            return Confirmation(instance, fault=self.checker.check(instance) or
                                Fault("engine", summary["reason"], verdict="unchecked"))
        found = Confirmation(instance, summary)
        # A constant that does not build says nothing of what the function does.
        refusal = self.checker.check(replace(instance, wrappers=[], with_constants=[]))
        extension = None
        instance = replace(instance, refused_constants={})
        kept, is_barrier = summary["orderings"], _is_compiler_barrier(self.checker, instance)
        while True:
            found.instance = _with(instance, **_orders(instance.operation, kept, is_barrier))
            found.fault = fault = self.checker.check(found.instance)
            if not fault:
                wrappers = found.instance.wrappers + found.instance.with_constants
                flaw = next(filter(None, map(self.checker.flaws.get, wrappers)), extension)
                found.is_guarded = wrappers[0].name in self.checker.guarded
                found.flaws = list(filter(None, (flaw, refusal)))
                summary |= evidence_for_values(self.checker, [found.instance], not flaw)
                return found
            probe = fault.probe + FAILING * ("when it fails" in str(fault))
            operation = found.instance.operation
            is_extra = probe in [*(pair.name for pair in operation.keeps),
                                 *(pair.name + FAILING for pair in operation.failed_keeps)]
            if fault.verdict != "broken" and not _is_sign_extension(fault) and not is_extra:
                return found
            if fault.probe == "compiler barrier" and is_barrier:
                is_barrier = False
            elif fault.wrapper and _is_sign_extension(fault):
                extension = extension or fault
                instance = replace(instance, with_constants=[
                    each for each in instance.with_constants
                    if each.constants != fault.wrapper.constants])
            elif kept.get(probe):
                kept[probe] = False
                found.weakenings += [fault] * (not is_extra)
            else:
                return found
            self.restart()

# SPDX-License-Identifier: MIT
"""The table and diff commands: what each operation's code has, and which orderings that gives."""

from typing import Any

from katomic_audit.compile.program import Instance, compile_target
from katomic_audit.probes.judge import Checker, judging
from katomic_audit.probes.ordering import run_probes
from katomic_audit.probes.subject import Fault, Subject
from katomic_audit.check.notation import notations
from katomic_audit.target.orders import ORDERS
from katomic_audit.target.targets import Target

Result = dict[str, Any]


def orderings(subject: Subject) -> dict[str, bool]:
    """For each probe that applies, whether every path keeps that order, promised or not."""
    kept: dict[str, bool] = {}
    for path in subject.paths:
        failing = " when failing" * (subject.operation.writes and not path.effect.stored)
        for pair, fault in run_probes(subject, path, ORDERS["full"]).items():
            kept[pair.name + failing] = kept.get(pair.name + failing, True) and not fault
    return kept


def summarise(checker: Checker, instance: Instance, with_orderings: bool) -> Result:
    """With two sides, the notation has both, and an ordering must hold on both."""
    try:
        if instance.error:
            raise Fault("compile", f"it does not compile: {instance.error}")
        plain, embedded = (checker.subjects(wrapper, judged=False) for wrapper in instance.wrappers)
        with judging(instance.wrappers[0]):
            sides = [notations(*pair) for pair in zip(plain, embedded)]
            kept = [orderings(subject) for subject in plain if with_orderings]
    except Fault as fault:
        return {"notation": "unchecked", "reason": str(fault)}
    result: Result = sides[0][""]._asdict()
    for key, path in ("notation", ""), ("failing", "failing"):
        if path in sides[0]:
            result[key] = " or ".join(
                dict.fromkeys(str(side[path]) for side in sides if path in side))
    if with_orderings:
        result["orderings"] = {name: all(side.get(name, True) for side in kept) for name in kept[0]}
    return result


def table_of(target: Target, selected: list[str], with_orderings: bool = False) -> list[Result]:
    with compile_target(target, selected) as compiled:
        checker = Checker(compiled)
        return [{"target": target.name, "op": name,
                 **summarise(checker, compiled.instances[name][0], with_orderings)}
                for name in compiled.selected]


def differences(first: list[Result], second: list[Result]) -> list[Result]:
    """For the operations that both have."""
    def only(gives: Result, lacks: Result) -> list[str]:
        return [name for name, kept in gives.get("orderings", {}).items()
                if kept and lacks.get("orderings", {}).get(name) is False]

    others = {result["op"]: result for result in second}
    return [{"op": a["op"], "a": a, "b": b, "only_a": only(a, b), "only_b": only(b, a)}
            for a in first if (b := others.get(a["op"]))]

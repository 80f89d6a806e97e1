# SPDX-License-Identifier: MIT
"""Holds statements against their constraints, each distinct one once."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import reduce
from operator import or_

from katomic_audit.compile.asm.forms import Plan, plans_for
from katomic_audit.compile.asm.statement import Statement, Unjudgeable, Use
from katomic_audit.compile.asm.trials import Result, Trait, Trials
from katomic_audit.compile.asm.values import NO_VALUE
from katomic_audit.compile.linking import Builder
from katomic_audit.target.ports import port_module


@dataclass
class Judgement:
    plans: list[tuple[Plan, Result]] = field(default_factory=list)
    refusal: str = ""

    @property
    def is_clean(self) -> bool:
        return not self.refusal and not any(
            result.refusal or result.findings or any(form.refusal for form in plan.forms)
            for plan, result in self.plans)

    @property
    def traits(self) -> Trait:
        return Trait(sum({trait for _, result in self.plans for trait in result.traits}))


def unplaced(statement: Statement) -> Statement:
    return statement._replace(file="", line=0)


def shape(statement: Statement) -> Statement:
    """All of it that is the same wherever it occurs."""
    return unplaced(statement)._replace(operands=tuple(
        operand._replace(value=NO_VALUE, use=Use.NEVER, used_bits=0)
        for operand in statement.operands))


def merged(occurrences: list[Statement]) -> Statement:
    """The first, with each output used as much as it is anywhere."""
    return occurrences[0]._replace(operands=tuple(
        each[0]._replace(use=max(operand.use for operand in each),
                         used_bits=reduce(or_, (operand.used_bits for operand in each)))
        for each in zip(*(statement.operands for statement in occurrences))))


def judge_groups(builder: Builder, groups: list[list[Statement]]) -> list[Judgement]:
    """Each group is of one shape, and is judged as one."""
    judgements = [Judgement() for _ in groups]
    letters = port_module(builder.headers.target.arch.folder, "constraints")
    machine = letters.MACHINE(builder.headers) if letters else None
    plans: list[tuple[Judgement, Plan]] = []
    for judgement, group in zip(judgements, groups):
        if not group[0].template.strip():
            continue
        try:
            if not machine:
                raise Unjudgeable("the audit knows no constraints of this architecture")
            plans += [(judgement, plan) for plan in plans_for(
                merged(group), list(dict.fromkeys(each.values for each in group)),
                machine.for_target(group[0].target))]
        except Unjudgeable as reason:
            judgement.refusal = str(reason)
    for target in dict.fromkeys(plan.statement.target for _, plan in plans):
        alike = [each for each in plans if each[1].statement.target == target]
        results = Trials(builder, target).run([plan for _, plan in alike])
        for (judgement, plan), result in zip(alike, results):
            judgement.plans.append((plan, result))
    return judgements


def judge_together(builder: Builder, statements: Iterable[Statement],
                   key: Callable[[Statement], Statement] = shape) -> dict[Statement, Judgement]:
    """Those with one key share a judgement."""
    groups: dict[Statement, list[Statement]] = {}
    for statement in statements:
        groups.setdefault(key(statement), []).append(statement)
    return {statement: judgement for group, judgement in
            zip(groups.values(), judge_groups(builder, list(groups.values())))
            for statement in group}


def judge(builder: Builder, statements: Iterable[Statement]) -> dict[Statement, Judgement]:
    """A fault may come with the values of only some callers, so those of a faulty shape part."""
    judgements = judge_together(builder, statements)
    faulty = {key: unplaced(key) for key, judgement in judgements.items() if not judgement.is_clean}
    if len(set(faulty.values())) > len(set(map(shape, faulty))):
        judgements.update(judge_together(builder, faulty, unplaced))
    return judgements

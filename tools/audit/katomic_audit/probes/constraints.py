# SPDX-License-Identifier: MIT
"""Holds each asm statement of the compiled functions against its own constraints."""

import os
import re
from collections.abc import Callable
from functools import cached_property

from katomic_audit.compile.asm.dumps import Dumps
from katomic_audit.compile.asm.judging import Judgement, judge
from katomic_audit.compile.asm.statement import ENDLESS, Statement, Unjudgeable
from katomic_audit.compile.asm.trials import Trait
from katomic_audit.compile.asm.values import is_address, is_rounded_address
from katomic_audit.compile.linking import Builder
from katomic_audit.compile.declarations import Place, macros_in
from katomic_audit.probes.exposure import (Graph, Need, can_end_on_plain_load, ends_in_bare_read,
                                           ends_in_plain_store, exposed)
from katomic_audit.probes.flaws import Flaw, flaws_of, unjudged
from katomic_audit.probes.sections import leaks
from katomic_audit.probes.subject import Fault

_ASM = re.compile(r"\b_*asm_*\b.*\(")
_BARE_READ = Flaw("compiler barrier", "no compiler barrier follows its volatile load",
                  "the compiler may move a caller's later access ahead of it",
                  'put an asm statement that clobbers "memory" after the load')
_PLAIN_LOAD = Flaw("volatile", "it can fail on a load that is not volatile",
                   "a caller that tries again in a loop may never see a new value",
                   "load through a volatile pointer")
_PLAIN_STORE = Flaw("volatile", "its store is not volatile",
                    "the compiler may put it off, past a loop that waits for the answer to it",
                    "store through a volatile pointer")
_SPLIT_PAIR = Flaw("split pair", "its store-exclusive has its load-exclusive in another statement",
                   "the compiler may put a spill between them, after which it may never succeed",
                   "write the whole loop as one asm statement")


class ConstraintFault(Fault):
    """harm is what a caller could suffer, and fix the corrected constraint. file may be empty."""

    def __init__(self, file: str, line: int, flaw: Flaw) -> None:
        reason = f"at {file}:{line}, " * bool(file) + flaw.problem + \
            f", so {flaw.harm}. To mend it, {flaw.fix}" * bool(flaw.fix)
        super().__init__("compiler barrier" if flaw.kind == "compiler barrier" else "constraints",
                         reason, verdict=flaw.verdict)
        self.file, self.line = file, line
        self.kind, self.problem, self.harm, self.fix = flaw[:4]

    def as_data(self) -> dict[str, str | int]:
        return {key: getattr(self, key)
                for key in ("file", "line", "verdict", "probe", "kind", "problem", "harm", "fix")}


def hides_variable(statement: Statement, size: int) -> Flaw | None:
    """gcc trusts that a word cannot overlap a smaller variable, wherever its address came from."""
    outputs = {number: operand for number, operand in enumerate(statement.operands)
               if operand.constraint.startswith("=") and is_address(operand.value)}
    word = next((number for number, operand in outputs.items()
                 if 0 < size < operand.size < ENDLESS and is_rounded_address(operand.value)), None)
    if word is None or "memory" in statement.clobbers or any(
            operand.size <= size and statement.input_of(number) is not None
            for number, operand in outputs.items()):
        return None
    return Flaw("memory", f"%{word} is the word around a variable of {8 * size} bits",
                "gcc keeps using the variable's old value",
                'make the variable itself a "+m" operand too')


class Constraints:
    """names are functions that builder has built, or failed to."""

    def __init__(self, builder: Builder, names: list[str]) -> None:
        self.builder = builder
        self.dumps = Dumps(builder, names)
        self.statements: dict[str, list[Statement]] = {}
        self.unreadable: dict[str, str] = {}
        for name in names:
            try:
                self.statements[name] = self.dumps.statements(name)
            except Unjudgeable as reason:
                self.unreadable[name] = str(reason)
        self.judgements = judge(builder, dict.fromkeys(
            statement for group in self.statements.values() for statement in group))
        self.flaws = {statement: flaws_of(each) for statement, each in self.judgements.items()}
        self.find_narrower_constraints()

    def find_narrower_constraints(self) -> None:
        """A constraint is offered as the fix only once it has been seen to be one."""
        def narrowed(statement: Statement, flaw: Flaw, constraint: str) -> Statement:
            tied = statement.input_of(flaw.operand)
            if tied is not None and not statement.operands[tied].constraint.isdigit():
                statement = statement.with_constraint(tied, constraint.lstrip("=&"))
            return statement.with_constraint(flaw.operand, constraint)

        def mends(judgement: Judgement, flaw: Flaw) -> bool:
            return not any(each.kind in ("assembly", "unknown") or each.kind == "admits" and
                           each.operand in (-1, flaw.operand) for each in flaws_of(judgement))

        judgements = judge(self.builder, [
            narrowed(statement, flaw, constraint) for statement, flaws in self.flaws.items()
            for flaw in flaws for constraint in flaw.narrower])
        for statement, flaws in self.flaws.items():
            for at, flaw in enumerate(flaws):
                tried = (narrowed(statement, flaw, constraint) for constraint in flaw.narrower)
                if mended := next((each for each in tried if mends(judgements[each], flaw)), None):
                    flaws[at] = flaw._replace(
                        fix=f'make %{flaw.operand} "{mended.written(flaw.operand)}"')

    def place(self, statement: Statement) -> tuple[str, int]:
        """For one that a macro put in the audit's own function: the macro that is most like it."""
        headers = self.builder.headers
        file, line = statement.file.removeprefix("./"), statement.line
        if file in self.builder.sources:
            words = set(re.findall(r"[a-z]\w+", statement.template))
            macros = [name for name, text in headers.macros.items() if _ASM.search(text)]
            if not macros:
                return headers.target.name, 1
            place = self.macro_places[max(macros, key=lambda name: len(
                words.intersection(re.findall(r"\w+", headers.macros[name]))))]
            file, line = place.file, place.line
        path = os.path.abspath(headers.target.folder / file)
        return path.removeprefix(f"{headers.scratch}/") if file else "", line

    @cached_property
    def macro_places(self) -> dict[str, Place]:
        return macros_in(self.builder.headers.text)

    def missing_clobbers(self, name: str, need: Need,
                         view: Callable[[Statement], Statement] = lambda statement: statement
                         ) -> list[tuple[Statement | None, Flaw]]:
        headers = self.builder.headers
        originals = {view(each): each for each in self.statements[name]}

        def traits_of(statement: Statement) -> Trait:
            return self.judgements[originals[statement]].traits

        found: list[tuple[Statement | None, Flaw]] = []
        if (need.earlier or need.later) and \
                any("memory" not in each.clobbers for each in originals):
            found += exposed(Graph(self.dumps, name, view), need, traits_of,
                             headers.target.arch.model == "tso" or not headers.smp)
        if need.is_guarded:
            blamed = [statement for statement, _ in found]
            found += [each for each in leaks(Graph(self.dumps, name, view, whole=True), traits_of)
                      if each[0] not in blamed]
        return found

    def split_pairs(self, name: str) -> list[tuple[Statement, Flaw]]:
        """A store-exclusive with no load-exclusive anywhere only clears the reservation."""
        traits = {each: self.judgements[each].traits for each in self.statements[name]}
        reserves = any(each & (Trait.RESERVES | Trait.STORES) == Trait.RESERVES
                       for each in traits.values())
        return [(statement, _SPLIT_PAIR) for statement, each in traits.items()
                if reserves and each & Trait.COMPLETES]

    def faults(self, name: str, need: Need = Need()) -> list[ConstraintFault]:
        """Those of one function, the broken first. need says how it has to hold the compiler."""
        try:
            if name in self.unreadable:
                raise Unjudgeable(self.unreadable[name])
            found = [*((statement, flaw) for statement in self.statements[name]
                       for flaw in self.flaws[statement]), *self.missing_clobbers(name, need)]
            found += [(statement, flaw) for statement in self.statements[name]
                      if (flaw := hides_variable(statement, need.variable_size))]
            found += self.split_pairs(name)
            if not found and need.later and need.only_loads and \
                    ends_in_bare_read(Graph(self.dumps, name, lambda statement: statement)):
                return [ConstraintFault("", 0, _BARE_READ)]
            if not found and need.earlier and need.only_stores and \
                    ends_in_plain_store(Graph(self.dumps, name, lambda statement: statement)):
                return [ConstraintFault("", 0, _PLAIN_STORE)]
            if not found and need.may_fail_on_a_load and not self.builder.headers.is_katomic and \
                    can_end_on_plain_load(Graph(self.dumps, name, lambda statement: statement)):
                return [ConstraintFault("", 0, _PLAIN_LOAD)]
        except Unjudgeable as reason:
            return [ConstraintFault("", 0, unjudged(str(reason)))]
        placed = dict.fromkeys((*(self.place(statement) if statement else ("", 0)), flaw)
                               for statement, flaw in found)
        return sorted((ConstraintFault(*each) for each in placed), key=lambda each: each.verdict)

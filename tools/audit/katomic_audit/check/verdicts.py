# SPDX-License-Identifier: MIT
"""The check command: a verdict on each operation of a target, with the evidence."""

import re
from contextlib import suppress
from typing import Any

from katomic_audit.check.orderings import summarise
from katomic_audit.check.statements import Statements
from katomic_audit.check.waiving import past_waivers
from katomic_audit.compile.program import Instance, Wrapper, compile_target
from katomic_audit.compile.session import Refusal
from katomic_audit.probes.constants import choose_constants
from katomic_audit.probes.devices import NOTE
from katomic_audit.probes.judge import Checker
from katomic_audit.probes.locks.plans import BOUNDED
from katomic_audit.probes.minimal import Minimiser, mutants_of, needless_clobbers, source_place
from katomic_audit.probes.subject import Fault
from katomic_audit.report.execution import Execution
from katomic_audit.report.herd import as_litmus
from katomic_audit.target.cases import describe_constants
from katomic_audit.target.reach import reaches_devices
from katomic_audit.target.targets import Target

Result = dict[str, Any]


def instructions(wrapper: Wrapper) -> list[str]:
    lines = []
    for function in wrapper.functions:
        lines.append(f"{function.name}:")
        lines += [f"  {address:x}: {text}" for address, text in function.code.items()]
        while re.search(r": (data16 |cs )*(nop|xchg %ax,%ax|udf #0$|\.long 0x0$)", lines[-1]):
            lines.pop()
    return lines


def explain(fault: Fault, instance: Instance, target: Target) -> Result:
    operation, wrapper = instance.operation, fault.wrapper
    setting = [f"at {8 * operation.type.size} bits"] * (operation.type.name == "any") + \
        ([f"with {describe_constants(wrapper.constants)}"] if wrapper and wrapper.constants
         else []) + \
        ["with its result dropped"] * bool(wrapper and wrapper.embedded and operation.returns != "-"
                                           and fault.probe != "compiler barrier")
    result: Result = {"verdict": fault.verdict, "probe": fault.probe,
                      "reason": ", ".join([*setting, str(fault)])}
    if not wrapper:
        return result
    result["instructions"] = instructions(wrapper)
    model, threads = fault.witness or ("", [])
    if fault.test:
        with suppress(Refusal):
            model, threads = fault.test.model, wrapper.compiled.session.witness(fault.test,
                                                                                fault.state)
    if threads:
        execution = Execution(wrapper.compiled, threads)
        result.update(model=model, execution=execution.in_words(),
                      graph=execution.as_data())
        aarch32 = target.arch.name == "arm" and model == "armv8"
        result["litmus"] = as_litmus(
            execution, f"{operation.name}+{fault.probe.replace(' ', '-')}", [
                f"{operation.name}: {result['reason']}.", "The contract forbids the outcome below.",
                *["Run it on the Armv8 model, aarch32."] * aarch32, "", *result["instructions"]])
    return result


def add_minimality(results: list[Result], checker: Checker) -> None:
    minimiser = Minimiser(checker)
    sound = [(result, checker.compiled.instances[result["op"]]) for result in results
             if result["verdict"] == "ok"]
    for _, group in sound:
        for instance in group:
            minimiser.mutate(instance)
    clobbering = needless_clobbers(checker, [result["op"] for result, _ in sound])
    for result, group in sound:
        result["mutants"] = sum(len(mutants_of(instance.wrappers[0])) for instance in group)
        result["removable"] = [
            mutant.in_words(source_place(checker.compiled, result["op"], mutant.address))
            for instance in group for mutant in minimiser.survivors(instance)]
        result["needless_clobber"] = result["op"] in clobbering


def evidence_for_values(checker: Checker, group: list[Instance], is_sound: bool) -> Result:
    """A barrier has no values, and a lock's are whatever it likes."""
    operation = group[0].operation
    causes = [checker.unproved[wrapper] for instance in group
              for wrapper in instance.wrappers + instance.with_constants
              if wrapper in checker.unproved]
    if not operation.type.size:
        return {"values": "none" if operation.type.name == "nothing" else "sampled"}
    if causes:
        return {"values": "sampled", "not_proved_because": causes[0]}
    return {"values": "proved" if is_sound else "sampled"}


def check_target(target: Target, selected: list[str], minimal: bool,
                 with_table: bool) -> list[Result]:
    results = []
    with compile_target(target, selected, flags=["-g1"] * minimal,
                        choose_constants=choose_constants, tolerant=True) as compiled:
        checker, statements = Checker(compiled), Statements(compiled)
        # The assembler may have refused what a wrong constraint let the compiler choose.
        if compiled.failure and not any(map(statements.faults, compiled.selected)):
            raise compiled.failure
        for name in compiled.selected:
            group = compiled.instances[name]
            result: Result = {"target": target.name, "op": name, "verdict": "ok",
                              "contract": target.contract}
            faults = [(fault, instance) for instance in group if (fault := checker.check(instance))]
            if faults := past_waivers(compiled, faults, result):
                result.update(explain(*min(faults, key=lambda each: each[0].verdict), target))
            elif with_table:
                result["instructions"] = instructions(group[0].wrappers[0])
            if reaches_devices(group[0].operation):
                result["outside_the_models"] = NOTE
            if not faults and any(name in each.bounded for each in checker.lock_judges.values()):
                result["bounded"] = BOUNDED
            result.update(evidence_for_values(checker, group, not faults))
            statements.note_guards(name, checker.guarded)
            statements.add_to(result)
            if with_table:
                result["notation"] = summarise(checker, group[0], with_orderings=False)["notation"]
            results.append(result)
        if minimal:
            add_minimality(results, checker)
            statements.add_strikes(results)
    return results

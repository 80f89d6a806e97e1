# SPDX-License-Identifier: MIT
"""What the asm statements of a target's operations add to their verdicts."""

import re
from typing import Any

from katomic_audit.compile.program import Compiled, Instance
from katomic_audit.compile.places import located
from katomic_audit.probes.constraints import ConstraintFault, Constraints
from katomic_audit.probes.exposure import Need, need_of
from katomic_audit.probes.strikes import Striker

Result = dict[str, Any]
# How many faults a reason spells out. The JSON has them all.
MAX_SHOWN = 4


class Statements:
    def __init__(self, compiled: Compiled) -> None:
        self.compiled = compiled
        self.needs = {name: {function: need_of(instance.operation)
                             for instance in compiled.instances[name]
                             for function in self.functions_of(instance)}
                      for name in compiled.selected}
        # A size that is left out because it did not assemble may have had an unlucky register.
        self.left_out = {name: [each for each in compiled.builder.errors if each not in needs and
                                re.fullmatch(rf"call_{re.escape(name)}_\d+", each)]
                         for name, needs in self.needs.items()}
        self.constraints = Constraints(compiled.builder, [
            each for name in self.needs for each in (*self.needs[name], *self.left_out[name])])

    def functions_of(self, instance: Instance) -> list[str]:
        """With its result dropped, it has no other statements."""
        return [self.compiled.wrapper_name(instance.operation, 0),
                *(wrapper.name for wrapper in instance.with_constants if not wrapper.embedded),
                *(each.name for each in instance.callers if each.operation != instance.operation)]

    def note_guards(self, name: str, guarded: set[str]) -> None:
        self.needs[name] = {function: need._replace(is_guarded=function in guarded)
                            for function, need in self.needs[name].items()}

    def faults(self, name: str) -> list[ConstraintFault]:
        errors = self.compiled.builder.errors
        faults = [fault for function, need in self.needs[name].items()
                  for fault in self.constraints.faults(function, need)
                  if fault.verdict == "broken" or function not in errors]
        faults += [fault for function in self.left_out[name]
                   for fault in self.constraints.faults(function, Need())
                   if fault.kind in ("admits", "early clobber")]
        return sorted({str(fault): fault for fault in faults}.values(),
                      key=lambda fault: fault.verdict)

    def add_to(self, result: Result) -> None:
        """A wrong constraint comes before a wrong value, which it may well have caused."""
        faults = self.faults(result["op"])
        if not faults:
            return
        result["constraints"] = [fault.as_data() for fault in faults]
        first = faults[0]
        if result["verdict"] != "ok" and first.verdict == "unchecked":
            return
        reasons = [str(fault) for fault in faults[:MAX_SHOWN] if fault.verdict == first.verdict]
        leads = result["verdict"] != "broken" or \
            (first.probe, result["probe"]) == ("constraints", "value")
        if result["verdict"] == "broken":
            reasons.insert(len(reasons) * leads, result["reason"])
        if leads:
            result["probe"] = first.probe
            result.update(located(self.compiled.headers, first.file, first.line)
                          if first.file else {})
        result.update(verdict=first.verdict, reason=". Also, ".join(reasons))

    def add_strikes(self, results: list[Result]) -> None:
        sound = [result for result in results if result["verdict"] == "ok"]
        needs = {function: need for result in sound
                 for function, need in self.needs[result["op"]].items()}
        striker = Striker(self.constraints, needs, {
            function for result in sound for function in self.needs[result["op"]]
            if self.compiled.instances[result["op"]][0].operation.waits})
        for result in sound:
            strikes = dict.fromkeys(strike for function in self.needs[result["op"]]
                                    for strike in striker.mutants_of(function))
            result.update(strikes=len(strikes), needless_constraints=[
                str(each) for each in strikes if each not in striker.caught])

# SPDX-License-Identifier: MIT
"""check --with: can the code of two targets, each right alone, work on the same objects?

Both go into one engine, as if linked into one program: each keeps its own functions, and a global
variable that both define is one variable.
"""

from collections.abc import Iterator
from contextlib import closing
from copy import copy
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from katomic.errors import UserError
from katomic_audit.check.verdicts import explain, instructions
from katomic_audit.check.waiving import mark_waived
from katomic_audit.compile.elf import Elf
from katomic_audit.compile.headers import Headers
from katomic_audit.compile.joining import power_loading
from katomic_audit.compile.linking import Builder
from katomic_audit.compile.loading import Beside
from katomic_audit.compile.program import Compiled, Instance, Side
from katomic_audit.compile.session import Session
from katomic_audit.compile.shipped import PAGE
from katomic_audit.compile.sites import PATCHED, patched_sites
from katomic_audit.probes.judge import judging
from katomic_audit.probes.mixing import check_locks_together, check_together
from katomic_audit.probes.subject import Fault, Subject
from katomic_audit.target.reach import is_local
from katomic_audit.target.targets import Target

Result = dict[str, Any]
_GRAVEST_FIRST = ("broken", "unchecked", "ok")


def _beside(first: Compiled) -> Beside:
    """Two imports of katomic in one program have one table of locks, behind its two functions."""
    listing = first.listing
    start, memory = listing.sections[".ram"]
    variables = {each.name: each.value for each in Elf(first.builder.program).symbols
                 if each.kind == "object" and each.is_global and each.value >= start and
                 not each.name.startswith("audit_")}
    return Beside((start + len(memory)) // PAGE * PAGE + PAGE, variables,
                  {name: listing.entry(name) for name in listing.functions
                   if name.endswith(("katomic_lock", "katomic_unlock"))}, listing.toc())


def _compiled(target: Target, scratch: Path, beside: Beside = Beside()) -> Compiled:
    scratch.mkdir()
    builder = Builder(Headers(target, scratch))
    builder.beside = beside
    compiled = Compiled(builder, [], embed=False)
    compiled.session.close()
    return compiled


def _entries_with_toc(compiled: Compiled) -> dict[int, str]:
    """The engine starts each call with the first target's TOC."""
    listing, code = compiled.listing, {}
    at = max(listing.code) + 4
    for name in [each for each in listing.functions if each.startswith("call_")]:
        entry, listing.entries[name] = listing.entry(name), at
        for text in *power_loading("r2", listing.toc()), *power_loading("r12", entry), \
                f"b {entry:x} <{name}>":
            code[at], at = text, at + 4
    return code


def _join(first: Compiled, second: Compiled) -> Session:
    """Afterwards the two have one engine, one listing of code and the same variables."""
    joint, other = copy(first.listing), second.listing
    joint.sections = dict(joint.sections)
    joint.add_ram([other.read_only_memory(), other.sections[".ram"]])
    joint.code, joint.thumb = joint.code | other.code, joint.thumb | other.thumb
    if joint.arch.model == "power":
        joint.code |= _entries_with_toc(second)
    joint.sort()
    session = Session(joint, first.headers)
    session.ask("".join(f"site {at:x} {other.symbols[PATCHED]:x}\n" for at in patched_sites(other)))
    for each in first, second:
        each.session, each.memory, each.listing.code = session, first.memory, joint.code
    return session


class _Build:
    def __init__(self, compiled: Compiled) -> None:
        self.compiled = compiled
        self.instances = [each for group in compiled.instances.values() for each in group
                          if not each.error and not is_local(each.operation) and
                          (each.operation.type.size or each.operation.type.is_lock)]
        self.known: dict[Instance, list[Subject]] = {}

    def subjects(self, instance: Instance) -> list[Subject]:
        """Whatever it was built for, it now meets another CPU."""
        if instance not in self.known:
            wrapper, model = instance.wrappers[0], self.compiled.target.arch.model
            subjects = [Subject(wrapper, _on_several_cpus(side, model)) for side in wrapper.sides]
            for subject in () if instance.operation.type.is_lock else subjects:
                with judging(wrapper):
                    subject.find_paths(subject.cases(), judged=False)
            self.known[instance] = subjects
        return self.known[instance]

    def partners(self, own: Instance) -> Iterator[Instance]:
        """Its twin; and a store, an update, and a seq_cst load and store, for such an object."""
        kind, roles = own.operation.type, set()
        alike = [each for each in self.instances if each.operation.type.name == kind.name and
                 each.operation.type.size == kind.size] or \
            [each for each in self.instances if each.operation.type.size == kind.size > 0 and
             "refcount_t" not in (kind.name, each.operation.type.name)]
        for instance in alike:
            operation = instance.operation
            role = "twin" if operation.name == own.operation.name else \
                ("seq_cst", operation.reads) if operation.is_seq_cst_access else \
                operation.name if kind.is_lock else \
                self.compiled.is_rival(operation, operation.type) and ("rival", operation.reads)
            if role and role not in roles:
                roles.add(role)
                yield instance


def _on_several_cpus(side: Side, model: str) -> Side:
    return replace(side, model=model) if side.model == "one_cpu" else side


def _fault(instance: Instance, ours: _Build,
           theirs: _Build) -> tuple[Fault, Instance | None] | None:
    partner = None
    try:
        if instance.operation.type.is_lock:
            with judging(instance.wrappers[0]):
                check_locks_together(instance.operation.name, *(
                    {each.operation.name: build.subjects(each) for each in build.partners(instance)}
                    for build in (ours, theirs)))
            return None
        for partner in theirs.partners(instance):
            for subject in ours.subjects(instance):
                for other in theirs.subjects(partner):
                    with judging(subject.wrapper, subject.side.name):
                        check_together(subject, other)
    except Fault as fault:
        return fault, partner
    return None


def _faults(ours: _Build, theirs: _Build, names: set[str]) -> Iterator[Result]:
    own, other = ours.compiled.target, theirs.compiled.target
    for instance in (each for each in ours.instances if each.operation.name in names):
        if found := _fault(instance, ours, theirs):
            fault, partner = found
            result = explain(fault, instance, own)
            beside = f"{partner.operation.name} of {other.name}" if partner else other.name
            result["reason"] = f"as {own.name} has it, and beside {beside}: {result['reason']}"
            if partner:
                result["instructions"] += ["", *instructions(partner.wrappers[0])]
            yield result | {"op": instance.operation.name}


def faults_together(first: Target, second: Target, names: set[str]) -> list[Result]:
    with TemporaryDirectory(prefix="katomic-audit-") as scratch:
        one = _compiled(first, Path(scratch, "first"))
        other = _compiled(second, Path(scratch, "second"), _beside(one))
        with closing(_join(one, other)):
            ours, theirs = _Build(one), _Build(other)
            if not any(any(theirs.partners(each)) for each in ours.instances):
                raise UserError(f"{first.name} and {second.name} have no kind of object in common")
            return [*_faults(ours, theirs, names), *_faults(theirs, ours, names)]


def require_one_machine(first: Target, second: Target) -> None:
    if first.arch != second.arch:
        raise UserError(f"--with: {first.name} is for {first.arch.name} and {second.name} for "
                        f"{second.arch.name}; the audit runs one instruction set at a time")


def mixed(first: Target, second: Target, alone: list[Result]) -> list[Result]:
    """For each operation, the gravest result: of either target alone, or of the two together."""
    results: dict[str, Result] = {}
    sound = {each["op"] for each in alone} - \
        {each["op"] for each in alone if each["verdict"] == "broken" and not each.get("waived")}
    locks = [{"op": name, "verdict": "unchecked", "probe": "lock",
              "reason": "two targets' [locks] cannot be paired; map them to spin_lock and its like"}
             for name in sorted(sound) if any(name in each.values()
                                              for each in (*first.locks, *second.locks))]
    for result in *alone, *locks, *faults_together(first, second, sound):
        name = result["op"]
        if "target" in result and "reason" in result:
            result = result | {"reason": f"in {result['target']} alone, {result['reason']}"}
        elif "target" not in result:
            result = {key: value for key, value in results[name].items()
                      if key in ("contract", "values", "notation")} | result
        results[name] = min(results.get(name, result), result, key=lambda each: (
            each["verdict"] == "ok" or bool(each.get("waived")),
            _GRAVEST_FIRST.index(each["verdict"]), not each.get("waived")))
    for result in results.values():
        if "target" not in result:
            mark_waived(first, result)
        result |= {"target": first.name, "with": second.name}
    return list(results.values())

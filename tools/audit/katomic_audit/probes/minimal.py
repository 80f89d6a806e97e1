# SPDX-License-Identifier: MIT
"""Mutation: which barriers and ordering suffixes could go, with the contract still met?"""

import os
from dataclasses import dataclass

from katomic_audit.compile.lines import frames_at, own_frame
from katomic_audit.compile.places import add_places, located
from katomic_audit.compile.program import Compiled, Instance, Wrapper, compile_target
from katomic_audit.compile.session import Refusal
from katomic_audit.probes.clobber import accesses_on_path
from katomic_audit.probes.judge import Checker
from katomic_audit.probes.subject import Fault
from katomic_audit.target.arches import BRANCH, weakenings
from katomic_audit.target.reach import reaches_devices


@dataclass(frozen=True)
class Mutant:
    address: int
    instruction: str
    weaker: str

    def in_words(self, place: str) -> str:
        change = "be removed" if self.weaker == "nop" else f"be '{self.weaker}'"
        return f"'{self.instruction}' at {place} can {change}"


def mutants_of(wrapper: Wrapper) -> list[Mutant]:
    # The models would let a barrier for CPUs stand in for one for devices.
    if reaches_devices(wrapper.operation):
        return []
    code = [(address, text) for address, text in wrapper.code.items() if weakenings(text)]
    # Where a barrier is tried beside a read-modify-write, that one is judged under its own name.
    if len(wrapper.operation.callees) > 1:
        code = code[:1] if wrapper.operation.callees[0] == wrapper.operation.name else code[-1:]
        code = [(address, text) for address, text in code if "nop" in weakenings(text)]
    branches = any(map(BRANCH.match, wrapper.code.values()))
    return [Mutant(address, text, weaker) for address, text in code
            for weaker in weakenings(text, branches)]


def source_place(compiled: Compiled, name: str, address: int) -> str:
    """Where that instruction of an operation is written. In a macro, it has the macro's line."""
    frames = frames_at(compiled.listing.path, compiled.target.arch, [address])[address]
    frames = [each for each in frames if each.line and os.path.isfile(each.file)]
    row = {"op": name}
    if frame := own_frame(frames) or next(iter(frames), None):
        row |= located(compiled.headers, frame.file, frame.line)
    else:
        add_places(compiled.target, [row])
    return f"{row['file']}:{row['line']}"


class Minimiser:
    """A function that operations share keeps whatever any one of them needs."""

    def __init__(self, checker: Checker) -> None:
        self.checker = checker
        self.tried: set[Mutant] = set()
        self.killed: set[Mutant] = set()

    def is_caught(self, wrapper: Wrapper, mutant: Mutant) -> bool:
        session = self.checker.compiled.session
        session.patch(mutant.address, mutant.weaker)
        try:
            self.checker.check_wrapper(wrapper)
        except Fault as fault:
            return fault.verdict == "broken"
        finally:
            session.patch(mutant.address, mutant.instruction)
        return False

    def mutate(self, instance: Instance) -> None:
        for mutant in mutants_of(instance.wrappers[0]):
            self.tried.add(mutant)
            if mutant not in self.killed and self.is_caught(instance.wrappers[0], mutant):
                self.killed.add(mutant)

    def survivors(self, instance: Instance) -> list[Mutant]:
        return [mutant for mutant in mutants_of(instance.wrappers[0]) if mutant not in self.killed]


def holds_back_loads(checker: Checker, name: str) -> bool:
    try:
        return any(
            accesses_on_path(subject, 0).kept("read")
            for instance in checker.compiled.instances[name] for wrapper in instance.wrappers[1:]
            for subject in checker.subjects(wrapper, judged=False, main_path_only=True))
    except (Fault, Refusal):
        return False


def needless_clobbers(checker: Checker, names: list[str]) -> list[str]:
    """The unordered operations that let the compiler do more once "memory" is struck out.

    A wait has to be a compiler barrier, so that its condition is read afresh.
    """
    operations = [checker.compiled.instances[name][0].operation for name in names]
    suspects = [each.name for each in operations if each.order == each.failed_order == "none" and
                each.type.size and not each.waits and
                checker.compiled.wrapper_name(each, 0) not in checker.guarded and
                holds_back_loads(checker, each.name)]
    if not suspects:
        return []
    with compile_target(checker.compiled.target, suspects, without_clobbers=True) as compiled:
        return [name for name in suspects if not holds_back_loads(Checker(compiled), name)]

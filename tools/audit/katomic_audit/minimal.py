# SPDX-License-Identifier: MIT
"""Mutation: which barriers and ordering suffixes could go, with the contract still met?"""

from dataclasses import dataclass

from katomic_audit.arches import CALL, weakenings
from katomic_audit.checker import Checker
from katomic_audit.clobber import accesses_on_path
from katomic_audit.compiled import Instance, Wrapper
from katomic_audit.subject import Fault


@dataclass(frozen=True)
class Mutant:
    address: int
    instruction: str
    weaker: str

    def __str__(self) -> str:
        change = "be removed" if self.weaker == "nop" else f"be '{self.weaker}'"
        return f"'{self.instruction}' at {self.address:x} can {change}"


def mutants_of(wrapper: Wrapper) -> list[Mutant]:
    code = [(address, text) for address, text in wrapper.code.items() if weakenings(text)]
    # Where a barrier is tried beside a read-modify-write, that one is judged under its own name.
    if len(wrapper.operation.callees) > 1:
        code = code[:1] if wrapper.operation.callees[0] == wrapper.operation.name else code[-1:]
        code = [(address, text) for address, text in code if "nop" in weakenings(text)]
    return [Mutant(address, text, weaker) for address, text in code for weaker in weakenings(text)]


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

    def has_needless_clobber(self, instance: Instance) -> bool:
        """A call or a wait has its own reasons to make the compiler reload."""
        operation, wrapper = instance.operation, instance.wrappers[1]
        if (operation.order, operation.failed_order) != ("none", "none") or operation.waits or \
                not operation.type.size or len(wrapper.functions) > 1 or \
                any(CALL.match(text) for text in wrapper.code.values()):
            return False
        return any(accesses_on_path(subject, 0).kept("read") for subject in self.checker.subjects(wrapper))

# SPDX-License-Identifier: MIT
"""A lock's operation on one CPU: the path that it takes, and what the compiler keeps around it."""

from functools import cached_property

from katomic_audit.compile.initialisers import INITIALISERS
from katomic_audit.compile.program import Compiled, Side, Wrapper
from katomic_audit.compile.session import Refusal, Test, Thread, settled
from katomic_audit.compile.wrappers import node_offset
from katomic_audit.probes.clobber import PlainAccesses, plain_accesses
from katomic_audit.probes.coverage import has_branch
from katomic_audit.probes.locks.promises import promises_of
from katomic_audit.probes.subject import Fault, Subject
from katomic_audit.target.contract import Case


class Lock:
    """The operations that a target has for one type of lock."""

    def __init__(self, compiled: Compiled, kind: str) -> None:
        self.compiled, self.kind = compiled, kind
        self.wrappers = {name: group[0].wrappers[0] for name, group in compiled.instances.items()
                         if group[0].operation.type.name == kind and not group[0].error}
        self.promises = promises_of(kind, set(self.wrappers), {
            name for name, wrapper in self.wrappers.items() if has_branch(wrapper)})

    def steps(self, wrapper: Wrapper, plain_is_shared: bool = False) -> str:
        node = self.compiled.memory + node_offset(0)
        return wrapper.call(Case(nr=node * (self.kind != "seqcount_t")), "v", plain_is_shared)

    def call(self, *names: str) -> str:
        return "".join(self.steps(self.wrappers[name]) for name in names if name)

    @cached_property
    def why_zeros(self) -> str:
        """Why a new lock is all zeros, if it is."""
        name = INITIALISERS[self.kind].function
        found = self.compiled.instances.get(name)
        if not found:
            return f"the target has no {name}"
        if found[0].error:
            return f"{name} does not compile: {found[0].error}"
        side = self.wrappers[name].sides[0]
        try:
            self.compiled.session.run([Test(side.model, settled(side.steps + self.call(name)), ())])
        except Refusal as refusal:
            return f"{name} cannot be run: {refusal}"
        return ""

    @property
    def init(self) -> str:
        return "" if self.why_zeros else INITIALISERS[self.kind].function

    def start(self, side: Side) -> str:
        """The setup for a test that starts from a new lock."""
        return self.init and settled(side.steps + self.call(self.init))

    def up_to(self, subject: Subject) -> str:
        """The steps from a new lock to where the subject is called."""
        name = subject.operation.name
        prelude = self.promises.prelude(name)
        if name.endswith("_unlock") and not prelude:
            raise Fault("lock", f"it can only be judged together with {self.promises.lacks(name)}",
                        verdict="unchecked")
        return subject.side.steps + self.call(*prelude)


def lock_of(subject: Subject) -> Lock:
    return Lock(subject.compiled, subject.kind.name)


def plain_accesses_of(subject: Subject) -> PlainAccesses:
    lock = lock_of(subject)
    return plain_accesses(subject, lock.up_to(subject) + lock.steps(subject.wrapper, True),
                          lock.start(subject.side))


def uncontended(subject: Subject) -> Thread:
    """Its own part of a run that nothing disturbs."""
    lock, code = lock_of(subject), subject.wrapper.code
    thread, = subject.session.witness(Test(subject.side.model, lock.start(subject.side), (
        lock.up_to(subject) + lock.steps(subject.wrapper),), 0), ())
    return Thread([event for event in thread.events if event.insn in code],
                  [address for address in thread.path if address in code])

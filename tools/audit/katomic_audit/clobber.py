# SPDX-License-Identifier: MIT
"""The compiler barrier: what became of the plain accesses around an embedded call."""

from dataclasses import dataclass

from katomic_audit.orders import ORDERS
from katomic_audit.session import Test
from katomic_audit.subject import Fault, Subject


@dataclass(frozen=True)
class PlainAccesses:
    """The source has a load and a store on each side of the call."""
    test: Test
    # In the compiled order: "read" and "write" for the plain ones, "opread" and "opwrite".
    order: list[str]

    def kept(self, kind: str) -> bool:
        return self.order.count(kind) > 1

    def stays_before(self, kind: str) -> bool:
        """A store that is gone has been merged into the later one; a load may serve for both."""
        own = [at for at, each in enumerate(self.order) if each.startswith("op")]
        if not own or kind == "write" and not self.kept(kind):
            return self.kept(kind)
        return kind in self.order[:own[-1]]

    def stays_after(self, kind: str) -> bool:
        own = [at for at, each in enumerate(self.order) if each.startswith("op")]
        return kind in self.order[own[0]:] if own else self.kept(kind)


def plain_accesses(subject: Subject, steps: str, setup: str) -> PlainAccesses:
    compiled = subject.compiled
    test = Test(subject.side.model, setup, (steps,), retries=0)
    thread, = subject.session.witness(test, ())
    code = subject.wrapper.code
    order = []
    for event in thread.events:
        kind = "write" if event.writes else "read"
        if event.address in (compiled.plain_load, compiled.plain_store):
            order.append(kind)
        elif event.insn in code and 0 <= event.address - subject.address < 64:
            order.append(f"op{kind}")
    return PlainAccesses(test, order)


def require_compiler_barrier(accesses: PlainAccesses, order: str) -> None:
    """An acquire need only hold back what follows it, and a release what precedes it."""
    pairs = ORDERS["full" if order == "compiler" else order]
    for side, stays, kinds in (("before", accesses.stays_before, {pair.first for pair in pairs}),
                               ("after", accesses.stays_after, {pair.second for pair in pairs})):
        for kind in "write", "read":
            # A fence with no access of its own orders only the kinds that it has on both sides.
            alone = not any(each.startswith("op") for each in accesses.order)
            if kind in kinds and not stays(kind) and (not alone or (kind, kind) in pairs):
                raise Fault("compiler barrier", f"the compiler moved or merged away a plain "
                            f"{'store' if kind == 'write' else 'load'} that the source has {side} "
                            'it: it needs a "memory" clobber', accesses.test)


def accesses_on_path(subject: Subject, number: int) -> PlainAccesses:
    case = subject.paths[number].case
    return plain_accesses(subject, subject.call(case, plain_is_shared=True), subject.declare(case.v))


def check_compiler_barrier(subject: Subject) -> None:
    done = {"none", "control"}
    for number, path in enumerate(subject.paths):
        if path.effect.order not in done:
            require_compiler_barrier(accesses_on_path(subject, number), path.effect.order)
            done.add(path.effect.order)

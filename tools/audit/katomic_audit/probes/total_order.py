# SPDX-License-Identifier: MIT
"""Sequential consistency: an operation keeps its order with the target's own such load and store.

A compiler may put the barrier between two of them at the end of the first or at the start of the
second, so neither can be judged alone. The observer is still the audit's own.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from katomic_audit.compile.session import State, Test
from katomic_audit.probes.subject import Fault, Path, Subject


@dataclass(frozen=True)
class Access:
    subject: Subject
    path: Path
    variable: str

    @property
    def cell(self) -> str:
        return f"{self.subject.compiled.address(self.variable):x} {self.subject.kind.size:x}"

    @property
    def old(self) -> int:
        return self.subject.kind.bits(self.path.case.v)

    @property
    def other(self) -> int:
        """A value that it neither finds nor stores."""
        kind = self.subject.kind
        return next(value for step in (4, 8) if (value := kind.bits(self.old + step)) !=
                    kind.bits(self.path.effect.new))

    def call(self, seen: bool) -> str:
        return self.subject.call(self.path.case, self.variable) + \
            f"seen {self.cell.split()[0]}\n" * seen


def _probe(first: Access, second: Access) -> tuple[Test, State]:
    """The observer comes after the second and then, past a fence, finds the first not yet done.

    Where the first only reads, that means to miss the store, a third CPU's, that it has read.
    """
    only_reads, reads = not first.path.changes, second.subject.operation.reads
    before = first.other if only_reads else first.old
    setup = first.subject.declare(before, variable=first.variable) + \
        second.subject.declare(second.old, variable=second.variable, final=True)
    # A weak compare-and-swap that has given up is no part of the order.
    threads = [first.call(only_reads) + second.call(reads) + "path\n",
               f"store {second.cell} {second.other:x}\nfence\nload {first.cell}\n",
               *[f"store {first.cell} {first.old:x}\n"] * only_reads]
    return Test(first.subject.side.model, setup, tuple(threads)), \
        (*[first.old] * only_reads, *[second.old] * reads, before, second.other)


def _partners(subject: Subject) -> Iterator[Access]:
    """One load and one store."""
    kinds = set()
    for group in subject.compiled.instances.values():
        for instance in group:
            operation = instance.operation
            if operation.type == subject.kind and operation.is_seq_cst_access and \
                    not instance.error and operation.reads not in kinds:
                kinds.add(operation.reads)
                partner = Subject(instance.wrappers[0], subject.side)
                partner.find_paths(dict([next(iter(partner.cases().items()))]), judged=False)
                yield Access(partner, partner.paths[0], "w")


def check_total_order(subject: Subject, partners: list[Access] | None = None) -> None:
    """partners replace the target's own load and store."""
    # Of paths that run the same code, the first is one whose store can be seen.
    paths = {tuple(path.thread.path): path for path in reversed(subject.paths)
             if path.effect.order == "seq_cst" and (path.changes or subject.operation.reads)}
    for partner in (partners or _partners(subject)) if paths else ():
        for own in (Access(subject, path, "v") for path in paths.values()):
            for first, second, where in (own, partner, "before"), (partner, own, "after"):
                test, forbidden = _probe(first, second)
                # The path comes just before the observer's load and the final value.
                states = {state[:-3] + state[-2:]: state
                          for state in sorted(subject.session.run([test])[0].states)
                          if state[-3] or not subject.operation.weak}
                if forbidden in states:
                    raise Fault(
                        "total order", f"other CPUs need not see it {where} a seq_cst "
                        f"{partner.subject.operation.name} that it comes {where}. One of the two "
                        "lacks a barrier", test, states[forbidden])
                if not any(sum(a != b for a, b in zip(state, forbidden)) == 1 for state in states):
                    raise Fault("total order", "the probe's allowed outcomes cannot be reached",
                                verdict="unchecked")

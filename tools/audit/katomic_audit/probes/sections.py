# SPDX-License-Identifier: MIT
"""The lock or interrupt mask inside an operation has to hold back the accesses that it guards."""

import re
from collections.abc import Callable, Iterator

from katomic_audit.compile.asm.statement import Statement
from katomic_audit.compile.asm.trials import Trait
from katomic_audit.compile.asm.values import is_address
from katomic_audit.probes.exposure import ENTRY, EXIT, Graph
from katomic_audit.probes.flaws import Flaw

KIND = "critical section"
_HARM = "the compiler may move a plain access to the object out of the critical section"
_BARE = Flaw(KIND, "no compiler barrier lies between its lock and the access that the lock guards",
             _HARM, 'put an asm statement that clobbers "memory" there')


def _names_the_data(statement: Statement) -> bool:
    """A read-write operand in memory that no instruction uses is there for the compiler."""
    return any(operand.constraint.startswith("=") and is_address(operand.value) and
               not re.search(rf"%[a-zA-Z]?{number}\b", statement.template)
               for number, operand in enumerate(statement.operands))


def leaks(graph: Graph, traits_of: Callable[[Statement], Trait]
          ) -> Iterator[tuple[Statement | None, Flaw]]:
    """Volatile accesses need no barrier: they keep their place among the volatile statements."""
    def having(traits: Trait) -> set[int]:
        return {node for node, each in graph.statements.items() if traits_of(each) & traits}

    def beyond(node: int) -> set[int]:
        return graph.after(set(graph.successors[node]), past_barriers=True)

    loads, masks = having(Trait.LOADS) | graph.reads, having(Trait.MASKS)
    stores = having(Trait.STORES) | graph.writes | graph.calls
    graph.barriers |= {node for node, each in graph.statements.items() if _names_the_data(each)}
    ends = masks | stores
    inside = graph.plain & graph.after(ends, True) & graph.before(ends, True)
    early, late = graph.before(inside), graph.after(inside)
    waits = {node for node in early & loads
             if node in graph.reached(set(graph.successors[node]), graph.successors, inside)}
    is_locked = inside & graph.after(stores, True)
    frees = {node for node in late & stores if is_locked and not beyond(node) & stores}
    blamed = early & (masks | loads & stores) | waits | \
        late & (masks | having(Trait.RELEASES)) | frees
    for node in sorted(blamed & graph.statements.keys()):
        yield graph.statements[node], Flaw(
            KIND, "this statement begins or ends a critical section, but is no compiler barrier",
            _HARM, 'add "memory" to the clobbers')
    if not blamed & graph.statements.keys() and (blamed or ENTRY in early or EXIT in late):
        yield None, _BARE

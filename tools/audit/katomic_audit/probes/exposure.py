# SPDX-License-Identifier: MIT
"""Which asm statements of an ordered operation let the compiler move plain accesses past them."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from katomic_audit.compile.asm.dumps import Dumps, Unit
from katomic_audit.compile.asm.statement import Call, Flow, Mark, Statement, Step, Unjudgeable
from katomic_audit.compile.asm.trials import Trait
from katomic_audit.probes.flaws import Flaw
from katomic_audit.target.contract import Operation
from katomic_audit.target.expression import names_in, parse
from katomic_audit.target.orders import ORDERS

MAX_NODES = 10000
ENTRY, EXIT = 0, 1


class Need(NamedTuple):
    """Which of a caller's accesses have to stay on their side."""
    earlier: bool = False
    later: bool = False
    # Whether that holds on only some paths.
    conditional: bool = False
    # The size of the object, if it is a caller's plain variable.
    variable_size: int = 0
    # Whether it is a load and no more, so that its first volatile read must be of the object.
    only_loads: bool = False
    # Whether it is a store and no more.
    only_stores: bool = False
    may_fail_on_a_load: bool = False
    # Whether it counts on a lock or an interrupt mask of its own to be atomic.
    is_guarded: bool = False


def need_of_order(order: str, conditional: bool = False) -> Need:
    pairs = ORDERS[order]
    earlier = any(pair.second.startswith("op") and pair.first != "opwrite" for pair in pairs)
    later = any(pair.first.startswith("op") for pair in pairs)
    # A control dependency orders only what the source makes conditional on the result.
    if order in ("none", "control"):
        return Need()
    return Need(earlier, later, conditional) if earlier or later else Need(True, True, conditional)


def need_of(operation: Operation) -> Need:
    orders = [name for name in names_in(parse(operation.order)) if name in ORDERS]
    needs = [need_of_order(order) for order in orders if operation.compiler_barrier]
    may_give_up = operation.weak or "tries" in operation.parameters or \
        operation.type.is_lock and operation.returns != "-"
    return Need(any(need.earlier for need in needs), any(need.later for need in needs),
                len(orders) > 1 or may_give_up or
                operation.condition != "-" and operation.failed_order == "none",
                operation.type.size * (operation.type.name == "any"),
                operation.reads and not operation.writes and not operation.type.is_lock,
                operation.writes and not operation.reads and not operation.is_function,
                operation.may_fail_on_a_load)


class Graph:
    """A function, with the callees that the compiler sees into written out; if whole, with all.

    Node 0 is the entry, and 1 the exit.
    """

    def __init__(self, dumps: Dumps, name: str, view: Callable[[Statement], Statement],
                 whole: bool = False) -> None:
        self.dumps, self.view, self.whole = dumps, view, whole
        self.successors: list[list[int]] = [[], []]
        self.statements: dict[int, Statement] = {}
        self.barriers: set[int] = set()
        self.reads: set[int] = set()
        self.writes: set[int] = set()
        self.plain: set[int] = set()
        self.calls: set[int] = set()
        if found := dumps.find(name):
            self.add_function(*found, ENTRY, EXIT, (name,))
        self.predecessors: list[list[int]] = [[] for _ in self.successors]
        for node, successors in enumerate(self.successors):
            for successor in successors:
                self.predecessors[successor].append(node)

    def new_node(self) -> int:
        if len(self.successors) == MAX_NODES:
            raise Unjudgeable(f"it has more branches and calls than the limit of {MAX_NODES}")
        self.successors.append([])
        return len(self.successors) - 1

    def add_function(self, unit: Unit, flow: Flow, start: int, end: int,
                     callers: tuple[str, ...]) -> None:
        entries = [self.new_node() for _ in flow]
        self.successors[start].append(entries[0])
        for node, block in zip(entries, flow):
            for step in block.steps:
                node = self.add_step(unit, step, node, callers)
            self.successors[node] += [entries[each] for each in block.successors]
            self.successors[node] += [end] * block.returns

    def add_step(self, unit: Unit, step: Step, last: int, callers: tuple[str, ...]) -> int:
        if isinstance(step, Call):
            return self.add_call(unit, step.callee, last, callers)
        if isinstance(step, Mark):
            return self.add_node(last, {Mark.READ: self.reads, Mark.BARRIER: self.barriers,
                                        Mark.WRITE: self.writes, Mark.PLAIN: self.plain}[step])
        statement = self.view(step)
        node = self.add_node(last, *[self.barriers] * ("memory" in statement.clobbers))
        self.statements[node] = statement
        return node

    def add_node(self, last: int, *groups: set[int]) -> int:
        node = self.new_node()
        self.successors[last].append(node)
        for group in groups:
            group.add(node)
        return node

    def add_call(self, unit: Unit, callee: str | None, last: int, callers: tuple[str, ...]) -> int:
        looks_further = self.whole or self.dumps.headers.target.inlined_sources
        found = self.dumps.find(callee, unit) if callee and callee not in callers and \
            (callee in unit or looks_further) else None
        # Where the compiler sees into it, the call itself holds nothing back.
        is_open = found is not None and (found[0] is unit or self.dumps.is_inlined(found[0]))
        if not (callee and found and (is_open or self.whole)):
            return self.add_node(last, self.calls, self.barriers)
        end = self.new_node()
        self.add_function(*found, last if is_open else self.add_node(last, self.barriers), end,
                          (*callers, callee))
        return end if is_open else self.add_node(end, self.barriers)

    def reached(self, starts: set[int], edges: list[list[int]], stops: set[int]) -> set[int]:
        found, waiting = set(starts), list(starts)
        while waiting:
            new = set(edges[waiting.pop()]) - found - stops
            found |= new
            waiting += new
        return found

    def after(self, starts: set[int], past_barriers: bool = False) -> set[int]:
        return self.reached(starts, self.successors, set() if past_barriers else self.barriers)

    def before(self, starts: set[int], past_barriers: bool = False) -> set[int]:
        return self.reached(starts, self.predecessors, set() if past_barriers else self.barriers)


def ends_in_bare_read(graph: Graph) -> bool:
    """Whether it can return from its first volatile read in C with no compiler barrier."""
    first = {node for start in graph.reached({ENTRY}, graph.successors, graph.reads)
             for node in graph.successors[start]} & graph.reads
    return bool(first & graph.before({EXIT}))


def ends_in_plain_store(graph: Graph) -> bool:
    """Whether only an ordinary access can be its store, and no compiler barrier follows that."""
    return not graph.writes and not graph.calls and bool(graph.plain & graph.before({EXIT})) and \
        not any(each.operands for each in graph.statements.values())


def can_end_on_plain_load(graph: Graph) -> bool:
    """Whether some path has an ordinary access, and nothing that the compiler has to repeat."""
    stops = graph.barriers | graph.reads | graph.writes | graph.statements.keys()
    return bool(graph.plain & graph.reached({ENTRY}, graph.successors, stops) &
                graph.reached({EXIT}, graph.predecessors, stops))


def exposed(graph: Graph, need: Need, traits_of: Callable[[Statement], Trait],
            in_order: bool) -> Iterator[tuple[Statement, Flaw]]:
    """A statement that orders needs "memory", or else a compiler barrier on that side of it."""
    def having(trait: Trait) -> set[int]:
        return {node for node, each in graph.statements.items() if traits_of(each) & trait}

    releasing, acquiring = having(Trait.RELEASES), having(Trait.ACQUIRES)
    if in_order:
        # On x86 or one CPU any access orders, so one is not to blame where another does that.
        loads, stores = having(Trait.LOADS), having(Trait.STORES)
        acquired = graph.after(loads | graph.reads, True) & graph.barriers
        releasing = (releasing | stores) - graph.before(stores & graph.barriers, True)
        acquiring = (acquiring | loads) - graph.after(set() if need.earlier else acquired, True)
    if not graph.barriers and not (releasing and need.earlier or acquiring and need.later):
        releasing = acquiring = set(graph.statements)
    releasing &= graph.after({ENTRY})
    acquiring &= graph.before({EXIT})
    if need.conditional:
        # A call on one path is more likely to report an error than to be its barrier.
        barriers = graph.barriers - graph.calls
        fences = acquiring - having(Trait.LOADS)
        acquiring -= graph.before(barriers)
        # Nor is the next round of a loop any help to a fence that can be the last step.
        acquiring |= {node for node in fences
                      if node not in graph.before(barriers - graph.before({node}, True))}
    for node, statement in graph.statements.items():
        side = "earlier" if need.earlier and node in releasing else \
            "later" if need.later and node in acquiring else ""
        if side:
            yield statement, Flaw(
                "compiler barrier", "the operation is ordered, but this statement is no compiler "
                "barrier", f"the compiler may move a caller's {side} access to its other side",
                'add "memory" to the clobbers')

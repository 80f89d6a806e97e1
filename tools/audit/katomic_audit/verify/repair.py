# SPDX-License-Identifier: MIT
"""--repair: the fewest changes of ordering, and of those the cheapest, that make a program right.

More order only takes executions away. So if the program stays broken with a set of changes to
which none can be added, every repair has one from outside that set. The search collects such
sets, and tries the cheapest choice that has a change from each, until that one verifies.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from math import inf
from time import monotonic
from typing import Any, NamedTuple

from katomic_audit.compile.lines import Frame, own_frame
from katomic_audit.compile.session import Flag
from katomic_audit.target.arches import CALL, PRIVATE
from katomic_audit.verify.findings import Finding, Step
from katomic_audit.verify.history import History
from katomic_audit.verify.orders import Orders, mnemonic
from katomic_audit.verify.verifier import Change, Verifier
from katomic_audit.verify.witness import Narrator

# By how and order.
COSTS = {("access", "release"): 20, ("access", "acquire"): 21, ("access", "acq_rel"): 35,
         ("before", "release"): 42, ("after", "acquire"): 43, ("after", "full"): 70,
         ("before", "full"): 71}
# More, where it takes a fence to order an access.
FENCE_COST = 20
# Less, for a release or an acquire where one CPU hands over to another. Any other of equal cost
# would work by an accident of this architecture.
HAND_OVER_DISCOUNT = 5
# A trial that is not broken by then counts as right. That can only cost another round.
TRIAL_SECONDS = 0.5


class Operation(NamedTuple):
    """One access of the source, in all its copies."""
    place: Frame
    # load, store, update or call.
    kind: str
    # The instructions with which it starts, and those with which it ends.
    firsts: tuple[int, ...]
    lasts: tuple[int, ...]


class Edit(NamedTuple):
    operation: Operation
    # access orders the operation itself; before and after put a fence beside it.
    how: str
    order: str

    def in_words(self) -> str:
        kind = self.operation.kind.replace("update", "read-modify-write")
        if self.how == "access":
            return f"make this {kind} " + {"acquire": "an acquire", "release": "a release",
                                           "acq_rel": "an acquire and a release"}[self.order]
        fence = {"acquire": "an acquire fence", "release": "a release fence"}
        return f"put {fence.get(self.order, 'a full barrier')} {self.how} this {kind}"


def cheapest_choice(cores: list[list[Edit]], cost: Callable[[Edit], int]) -> list[Edit]:
    """The fewest edits, and then the cheapest, that include one from each."""
    def choices(chosen: list[Edit], room: int) -> Iterator[list[Edit]]:
        left = [core for core in cores if not any(each in core for each in chosen)]
        if not left:
            yield chosen
        for edit in min(left, key=len) if left and room else ():
            yield from choices([*chosen, edit], room - 1)

    return next(min(found, key=lambda edits: (sum(map(cost, edits)), sorted(edits)))
                for size in range(len(cores) + 1) if (found := list(choices([], size))))


class Repairer:
    def __init__(self, verifier: Verifier, narrator: Narrator, entry: str = "main") -> None:
        self.verifier, self.entry = verifier, entry
        self.places, self.orders = narrator.places, Orders(verifier.image)
        self.code, self.table = self.places.code, self.orders.table
        self.hand_overs: set[tuple[Operation | None, str]] = set()
        self.by_source: dict[tuple[Frame, ...], list[int]] = {}
        self.by_line: dict[tuple[str, int], list[int]] = {}
        for address in self.code:
            place = self.places.nearest(address) or Frame()
            self.by_line.setdefault((place.file, place.line), []).append(address)
            self.by_source.setdefault(self.source_of(address), []).append(address)

    def source_of(self, address: int) -> tuple[Frame, ...]:
        """Its frames as far as its own line, which all copies of it share."""
        frames = self.places.frames[address]
        own = own_frame(frames)
        return tuple(frames[:frames.index(own) + 1]) if own else (Frame(line=address),)

    def operation(self, step: Step, path: list[int]) -> Operation | None:
        address = self.places.own_instruction(step.calls, path[:step.event.steps])
        if not (place := self.places.own(address)):
            return None
        kind = "update" if step.event.flags & (Flag.EXCLUSIVE | Flag.SINGLE) else \
            "store" if step.event.writes else "load"
        if address != step.calls[0] and "<" not in self.code[address]:
            address = step.calls[0] if step.calls[0] in self.code else address
        text, kin = self.code[address], self.by_source[self.source_of(address)]
        halves = [tuple(each for each in kin if re.match(pattern, self.code[each]))
                  for pattern in (self.table.load_half, self.table.store_half)]
        if address in (*halves[0], *halves[1]):
            return Operation(place, kind, halves[0], halves[1] or halves[0])
        if address != step.calls[0]:
            kind = kind if mnemonic(text).startswith("__") else "call"
            copies = [each for each in kin if self.code[each] == text]
        else:
            copies = [each for each in kin if self.form(self.code[each]) == self.form(text)]
            alike = [each for each in self.by_line[place.file, place.line]
                     if self.form(self.code[each]) == self.form(text)]
            # A copy that has lost its line could be of any such access on the line before it.
            if not all(map(self.places.own, alike)):
                place, copies = place._replace(column=0), sorted({*copies, *alike})
        return Operation(place, kind, tuple(copies), tuple(copies))

    @staticmethod
    def form(text: str) -> tuple[object, ...]:
        """On x86 only the last operand tells a store from a load."""
        return mnemonic(text), text.endswith(")"), bool(re.search(r"[(\[]", text)), \
            bool(PRIVATE.match(text))

    def edits_for(self, finding: Finding) -> list[Edit]:
        """All that could rule out that execution."""
        operations = {operation for cpu in finding.cpus for step in cpu.steps
                      if step.role in ("", "free") and
                      (operation := self.operation(step, cpu.path))}
        return [edit for operation in sorted(operations) for how, order in COSTS
                if self.applies(edit := Edit(operation, how, order))]

    def applies(self, edit: Edit) -> bool:
        operation, how, order = edit
        if order == "acq_rel":
            return all(self.applies(edit._replace(order=each)) for each in ("acquire", "release"))
        if (operation.kind, order) in (("load", "release"), ("store", "acquire")):
            return False
        if how == "access":
            return operation.kind != "call" and bool(self.changes([edit]))
        return order in self.table.fences and bool(self.changes([edit]))

    def fences(self, operation: Operation, how: str) -> list[tuple[str, int]]:
        if how == "before":
            return [(how, address) for address in operation.firsts]
        return [("before", self.verifier.listing.after(address)) if CALL.match(text) else
                (how, address) for address in operation.lasts
                if CALL.match(text := self.code[address]) or
                operation.kind != "call" and not mnemonic(text).startswith("__")]

    def changes(self, edits: Iterable[Edit]) -> list[Change]:
        texts: dict[int, str] = {}
        fences: dict[tuple[str, int], str] = {}
        for operation, how, orders in edits:
            for order in ("acquire", "release") if orders == "acq_rel" else (orders,):
                side = how
                if how == "access":
                    addresses = operation.firsts if order == "acquire" else operation.lasts
                    if all(self.orders.with_order(self.code[each], order) != self.code[each]
                           for each in addresses):
                        texts |= {each: self.orders.with_order(texts.get(each, self.code[each]),
                                                               order) for each in addresses}
                        continue
                    if order not in self.table.by_fence:
                        continue
                    side = "after" if order == "acquire" else "before"
                text = self.table.fences[order]
                for place in self.fences(operation, side):
                    fences[place] = text if fences.get(place, text) == text else \
                        self.table.fences["full"]
        return [*(Change("patch", address, text) for address, text in texts.items()),
                *(Change(how, address, text) for (how, address), text in fences.items())]

    def note_hand_overs(self, finding: Finding) -> None:
        cycle = History(finding.cpus).cycle
        for giver, taker in zip(cycle, cycle[1:] + cycle[:1]):
            for action, order in (giver, "release"), (taker, "acquire"):
                if giver.before[taker] == "rf":
                    self.hand_overs.add(
                        (self.operation(action.steps[0], finding.cpus[action.cpu].path), order))

    def cost(self, edit: Edit) -> int:
        operation, how, order = edit
        return COSTS[how, order] - HAND_OVER_DISCOUNT * ((operation, order) in self.hand_overs) + \
            FENCE_COST * (how == "access") * len({each.how for each in self.changes([edit])} -
                                                 {"patch"})

    def verify(self, edits: Iterable[Edit], seconds: float = inf) -> Finding:
        return self.verifier.verify(self.entry, self.changes(edits), seconds)

    def core(self, edits: list[Edit], finding: Finding, seconds: float) -> list[Edit]:
        """Edits of which every repair has one. With the given ones, it has that fault."""
        useless, core = list(edits), list[Edit]()
        while untried := [each for each in self.edits_for(finding) if each not in useless + core]:
            parts = [untried]
            while parts:
                part = parts.pop()
                if (trial := self.verify(useless + part, seconds)).verdict == "broken":
                    useless, finding = useless + part, trial
                elif len(part) == 1 or monotonic() > self.verifier.deadline:
                    core += part
                else:
                    parts += [part[:len(part) // 2], part[len(part) // 2:]]
        return [each for each in self.edits_for(finding) if each in core]

    def repair(self, finding: Finding, seconds: float) -> list[dict[str, Any]] | Finding:
        """Empty if no ordering mends it; or the unchecked finding that stopped the search.

        seconds is how long it took to find the fault.
        """
        cores: list[list[Edit]] = []
        edits: list[Edit] = []
        while finding.verdict == "broken":
            self.note_hand_overs(finding)
            if not (core := self.core(edits, finding, max(TRIAL_SECONDS, 4 * seconds))):
                return []
            cores.append(core)
            finding = self.verify(edits := cheapest_choice(cores, self.cost))
        if finding.verdict != "ok":
            return finding
        return [{"file": edit.operation.place.file, "line": edit.operation.place.line,
                 "order": edit.order, "how": edit.how, "change": edit.in_words(),
                 "function": edit.operation.place.function,
                 "instructions": list(dict.fromkeys(mnemonic(each.text)
                                                    for each in self.changes([edit])))}
                for edit in sorted(edits, key=lambda each: each.operation.place[1:])]

# SPDX-License-Identifier: MIT
"""All that the machine code alone says of a function's sites."""

from dataclasses import dataclass, field

from katomic_audit.sites import paths
from katomic_audit.sites.calls import library_meaning
from katomic_audit.sites.dataflow import states_before
from katomic_audit.sites.image import Function
from katomic_audit.sites.machine import Machine, Values
from katomic_audit.sites.operations import Operation, study
from katomic_audit.sites.paths import Failure, Surroundings
from katomic_audit.target.steps import Access, Keeps

# How many of the instructions that lead to a site are read. A retry needs its whole loop.
REACH_OF_RETRY = 300
REACH = 24


@dataclass
class Found:
    """A fence has keeps, a call into a library has a reason, and all else has an access."""
    at: int
    does: str
    # Its own instructions.
    code: dict[int, str]
    reason: str = ""
    keeps: Keeps | None = None
    access: Access | None = None
    size: int = 0
    stores: list[Access] = field(default_factory=list)
    before: Surroundings = field(default_factory=set)
    inside: Surroundings = field(default_factory=set)
    after: Surroundings = field(default_factory=set)
    # After it has found another value than it needs.
    refused: Surroundings = field(default_factory=set)
    failure: Failure | None = None
    leads_to: str = ""
    # What a compare-and-swap does as a loop, and the loads of its object that lead to it.
    as_loop: str = "other"
    seeds: list[int] = field(default_factory=list)
    result_goes: str = "on"

    @property
    def is_plain(self) -> bool:
        """An ordinary access, which is a site only if a fence was written with it."""
        return bool(self.access and self.access.kind in ("load", "store") and
                    not self.access.acquire and not self.access.release)


class _Finder:
    def __init__(self, function: Function) -> None:
        self.function = function
        self.machine = Machine(function)
        self.states: dict[int, Values] = {}

    def access(self, at: int) -> Access:
        access = self.function.step(at).access
        assert access
        return access

    def is_shared(self, at: int) -> bool:
        return at not in self.states or self.machine.is_shared(
            self.access(at), self.machine.address(self.access(at), self.states[at], at))

    def shared_only(self, ways: Surroundings) -> Surroundings:
        return {tuple(each for each in way if each.keeps is not None or self.is_shared(each.at))
                for way in ways}

    def beside(self, fence: int) -> set[int]:
        """The plain accesses that may have been written together with it."""
        function, found = self.function, set()
        for way in paths.before(self.machine, fence, set()):
            found |= {each.at for each in way[:6] if function.step(each.at).access}
        at: int | None = fence
        for _ in range(8):
            if at is not None and (access := function.step(at).access) and access.kind == "store":
                found.add(at)
            at = next(iter(function.successors(at)), None) if at is not None else None
        return found

    def operations(self, starts: list[int]) -> list[Operation]:
        """A compiler may give the second round of a loop a load-exclusive of its own."""
        found = [study(self.machine, at, self.access(at), self.states[at]) for at in starts]
        firsts: dict[int, Operation] = {}
        for each in sorted(found, key=lambda each: not any(
                self.is_entered(each, store) for store in each.stores)):
            for store in each.stores:
                firsts.setdefault(store, each)
        return [each for each in found if not each.stores or any(
            firsts[store] is each or self.is_entered(each, store) for store in each.stores)]

    def is_entered(self, operation: Operation, store: int) -> bool:
        """Whether it can be reached but from that store, with nothing else but branches between."""
        reached = [operation.at]
        for at in reached:
            earlier = self.function.predecessors.get(at, [])
            if not earlier or len(reached) > 8:
                return True
            reached += [each for each in earlier if each != store and each not in reached]
        return operation.at == store or self.function.start in reached

    def described(self, operation: Operation, attempts: set[int], has_fences: bool) -> Found:
        machine, function, at = self.machine, self.function, operation.at
        own = {at, *operation.stores}
        found = Found(at, operation.does, {each: function.text(each) for each in sorted(own)},
                      operation.reason, None, operation.access, operation.size,
                      list(operation.stores.values()), as_loop=operation.as_loop)
        if has_fences or operation.access.kind == "compare":
            found.before = self.shared_only(paths.before(machine, at, own))
        if has_fences:
            found.after = self.shared_only(paths.after(machine, operation.succeeded, set()))
            found.refused = self.shared_only(paths.after(machine, operation.refused, own))
            found.inside = {tuple(paths.Neighbour(each, function.step(each).fence) for each in way)
                            for way in operation.inner_fences}
        if operation.does == "xchg":
            found.result_goes = paths.result_goes(machine, operation)
        if operation.does == "cmpxchg":
            found.failure = paths.failure(machine, operation, attempts)
            if (end := found.failure.leads_to) is not None:
                found.leads_to = function.text(end)
            found.seeds = [
                each.at for way in found.before for each in way
                if each.keeps is None and each.at in self.states and paths.overlaps(machine.address(
                    self.access(each.at), self.states[each.at], each.at), operation)]
        return found

    def find(self, candidates: list[int], has_lines: bool) -> list[Found]:
        function, found, starts = self.function, [], []
        for at in candidates:
            step, text = function.step(at), function.text(at)
            if step.fence is not None:
                found.append(Found(at, "fence", {at: text}, keeps=step.fence))
            elif step.access and step.access.kind != "commit":
                starts += [at] * (not Found(at, "", {}, access=step.access).is_plain)
            elif step.flow and (called := library_meaning(function.texts[at])):
                found.append(Found(at, called[1], {at: text},
                                   f"it calls {called[0]}, whose order is not read"))
        fences = [each.at for each in found if each.keeps is not None]
        plain = {each for at in fences if has_lines for each in self.beside(at)} - set(starts)
        reaches = {at: REACH_OF_RETRY if self.access(at).kind in ("reserve", "compare") else REACH
                   for at in (*starts, *plain)
                   if fences or self.access(at).kind not in ("load", "store")}
        if reaches:
            self.states = states_before(self.machine, reaches)
        for at in starts:
            self.states.setdefault(at, self.machine.initial(at))
        operations = self.operations(starts + [at for at in sorted(plain) if self.is_shared(at)])
        attempts = {each.at for each in operations if each.does == "cmpxchg"} | \
            set(starts).difference(each.at for each in operations)
        return found + [self.described(each, attempts, bool(fences)) for each in operations]


def find_in(function: Function, candidates: list[int], has_lines: bool) -> list[Found]:
    return _Finder(function).find([at for at in candidates if at in function.texts], has_lines)

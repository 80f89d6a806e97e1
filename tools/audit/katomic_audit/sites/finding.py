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
REACH_OF_RETRY = 200
REACH = 20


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
        return bool(self.access and self.access.is_plain)


class _Finder:
    def __init__(self, function: Function) -> None:
        self.function = function
        self.machine = Machine(function)
        self.states: dict[int, Values] = {}
        # The instructions that may have a fence before them, and after them.
        self.led: set[int] = set()
        self.followed: set[int] = set()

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

    def described(self, operation: Operation, attempts: set[int]) -> Found:
        machine, function, at = self.machine, self.function, operation.at
        own = {at, *operation.stores}
        found = Found(at, operation.does, {each: function.text(each) for each in sorted(own)},
                      operation.reason, None, operation.access, operation.size,
                      list(operation.stores.values()), as_loop=operation.as_loop)
        if at in self.led or operation.does == "cmpxchg":
            found.before = self.shared_only(paths.before(machine, at, own))
        if own & self.followed:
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

    def may_retry(self, start: int) -> bool:
        """Whether the branches can lead to another attempt, but by a lost reservation."""
        function, reached, is_first = self.function, [start], self.access(start).kind == "reserve"
        seen: set[int] = set()
        for at in reached:
            for each in set(function.successors[at]) - seen:
                seen.add(each)
                kind = function.kind(each)
                if kind in ("reserve", "compare") or len(seen) > REACH_OF_RETRY:
                    return len(seen) <= REACH_OF_RETRY
                if kind == "commit" and is_first:
                    is_first = False
                elif kind not in ("call", "update"):
                    reached.append(each)
        return False

    def reach(self, at: int) -> int:
        kind = self.access(at).kind
        if kind in ("reserve", "compare") and self.may_retry(at):
            return REACH_OF_RETRY
        return REACH * (kind not in ("load", "store") or at in self.led or at in self.followed)

    def find(self, candidates: list[int], plain: set[int]) -> list[Found]:
        function, found, starts = self.function, [], []
        for at in candidates:
            step = function.step(at)
            if step.fence is not None:
                found.append(Found(at, "fence", {at: function.text(at)}, keeps=step.fence))
            elif step.access and step.access.kind != "commit":
                starts += [at] * (not step.access.is_plain)
            elif step.flow and (called := library_meaning(function.texts[at])):
                found.append(Found(at, called[1], {at: function.text(at)},
                                   f"it calls {called[0]}, whose order is not read"))
        if not starts and not plain:
            return found
        if fences := [each.at for each in found if each.keeps is not None]:
            self.led = paths.near(self.machine, fences, function.successors)
            self.followed = paths.near(self.machine, fences, function.predecessors)
        if reaches := {at: reach for at in (*starts, *plain) if (reach := self.reach(at))}:
            self.states = states_before(self.machine, reaches)
        self.states |= {at: self.machine.initial(at) for at in starts if at not in self.states}
        operations = self.operations(starts + [at for at in sorted(plain & reaches.keys())
                                               if self.is_shared(at)])
        attempts = {each.at for each in operations if each.does == "cmpxchg"} | \
            set(starts).difference(each.at for each in operations)
        return found + [self.described(each, attempts) for each in operations]


def find_in(function: Function, candidates: list[int], plain: set[int]) -> list[Found]:
    """plain are the ordinary accesses that were written together with a fence."""
    return _Finder(function).find([at for at in candidates if at in function.texts],
                                  {at for at in plain if at in function.texts})

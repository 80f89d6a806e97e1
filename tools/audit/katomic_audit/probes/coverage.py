# SPDX-License-Identifier: MIT
"""Finds the ways through a function that no test has taken, and that could order less.

Compilers leave branches that can only go one way, so not every such branch counts. One does if its
other way runs an access or a barrier that has never run, or puts two of them in a new succession.
A way does not count either if the code's own constants close it, as they often do at -O0.
"""

import re

from katomic_audit.compile.program import Wrapper
from katomic_audit.compile.session import Refusal, Test
from katomic_audit.target.arches import (BARRIER, CALL, FREE, JUMP, PRIVATE, STACK_FENCE,
                                         TABLE_JUMP, TRAP)
from katomic_audit.target.contract import PARAMETERS, Case

_TARGET = re.compile(r"(?:b|j|cbn?z|tbn?z)\S* (?:.*[ ,])?([0-9a-f]+) <")
_RETURN = re.compile(r"(repz )?ret|b\w*lr[+-]?( |$)|bx\w* lr|(pop|ld)\S* (.*pc}|pc,)")
_ALWAYS_RETURNS = re.compile(r"(repz )?ret|blr$|(bx|pop|ldr|ldm|ldmia|ldmfd)(\.w)? ")
_ACCESS = re.compile(r".*[\[(]|l\warx|st\wcx|(l|st)[bhwd][az]?x|ldm|stm")
_RETRIES = 4
NEVER_RAN, SHARED, ALWAYS_TAKEN, NEVER_TAKEN = "?", "*", "+", "-"


def _is_branch(text: str) -> bool:
    """Whether it can go two ways. On POWER, a return can."""
    return bool(_TARGET.match(text) and not JUMP.match(text) and not CALL.match(text) or
                re.match(r"b\w\wlr[+-]?( |$)", text))


def has_branch(wrapper: Wrapper) -> bool:
    return any(map(_is_branch, wrapper.code.values()))


class Flow:
    def __init__(self, wrapper: Wrapper) -> None:
        self.listing = wrapper.compiled.listing
        self.code = wrapper.code
        self.sites = wrapper.compiled.session.sites
        self.entries = [min(function.code) for function in wrapper.functions]
        self.marks = wrapper.compiled.session.coverage(wrapper.functions)
        self.one_way = [address for address, mark in self.marks.items()
                        if mark in (ALWAYS_TAKEN, NEVER_TAKEN)]
        # A jump through a table may lead to anything in its function that has not run.
        self.tables = {address: [each for each in function.code
                                 if self.marks.get(each) == NEVER_RAN and self.kind(each)]
                       for function in wrapper.functions for address, text in function.code.items()
                       if TABLE_JUMP.match(text) and self.marks.get(address) != NEVER_RAN}
        self.one_way += [address for address, untried in self.tables.items() if untried]

    def kind(self, address: int) -> str:
        """The mnemonic, if the instruction bears on ordering."""
        text, mark = self.code[address], self.marks.get(address)
        if BARRIER.match(text) or STACK_FENCE.match(text) or CALL.match(text):
            return text.partition("<")[2] or text
        if mark == SHARED or mark == NEVER_RAN and _ACCESS.match(text) and \
                not PRIVATE.match(text) and not FREE.match(text):
            return re.sub(r"(?<!lock) .*", "", text) + "?" * (mark == NEVER_RAN)
        return ""

    def successors(self, address: int, opened: int) -> list[int | None]:
        """Only the ways that have been taken, except at opened. None is the return."""
        text = self.code[address]
        target = None if CALL.match(text) else _TARGET.match(text)
        away: list[int | None] = [int(target[1], 16)] if target else []
        if _RETURN.match(text):
            away = [None]
        mark = self.marks.get(address) if address != opened else None
        jumps = JUMP.match(text) and address not in self.sites
        if mark == ALWAYS_TAKEN or jumps or _ALWAYS_RETURNS.match(text) and away:
            return away
        return [self.listing.after(address), *(away if mark != NEVER_TAKEN else [])]

    def successions(self, opened: int = 0) -> set[tuple[str, str]]:
        found = set()
        reached: list[tuple[int | None, str]] = [(entry, "entry") for entry in self.entries]
        seen = set(reached)
        for address, last in reached:
            if address is None:
                found.add((last, "return"))
            elif address in self.code and not TRAP.match(self.code[address]):
                if kind := self.kind(address):
                    found.add((last, kind))
                fresh = {(each, kind or last) for each in self.successors(address, opened)} - seen
                seen |= fresh
                reached += fresh
        return found

    def telling_branches(self) -> list[int]:
        tried = self.successions() if self.one_way else set()
        return [address for address in self.one_way
                if self.tables.get(address) or self.successions(address) - tried]


def one_way_branches(wrapper: Wrapper) -> set[int]:
    return set(Flow(wrapper).one_way)


def possible_ways(wrapper: Wrapper) -> set[str] | None:
    """For any arguments, and any values that other CPUs give the object. None if not known."""
    compiled, kind = wrapper.compiled, wrapper.operation.type
    # A lock's size is not known. If it reaches past these bytes, neither are the ways.
    size = 16 if kind.is_lock else max(kind.size, 4)
    address = compiled.address("v")
    call = compiled.hide_plain_accesses + wrapper.call_steps(Case(), address, PARAMETERS)[0]
    ways: set[str] = set()
    for side in wrapper.sides:
        try:
            found = compiled.session.ways(Test(side.model, "", (side.steps + call,), _RETRIES),
                                          address, size)
        except Refusal:
            return None
        if found is None:
            return None
        ways |= found
    return ways


def harmless_branches(wrapper: Wrapper) -> set[int]:
    """Those that would not count in another caller either."""
    flow = Flow(wrapper)
    return set(flow.one_way) - set(flow.telling_branches())


def untried_branches(wrapper: Wrapper) -> list[str]:
    flow = Flow(wrapper)
    untried = flow.telling_branches()
    if untried and (ways := possible_ways(wrapper)) is not None:
        other_way = {ALWAYS_TAKEN: NEVER_TAKEN, NEVER_TAKEN: ALWAYS_TAKEN}
        # The ways are known only if no table's index depends on an unknown.
        untried = [address for address in untried if not flow.tables.get(address) and (
            not _is_branch(wrapper.code[address]) or
            f"{other_way[flow.marks[address]]}{address:x}" in ways)]
    return [f"{address:x}: {wrapper.code[address]}" for address in untried]

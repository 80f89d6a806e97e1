# SPDX-License-Identifier: MIT
"""Finds the ways through a function that no test has taken, and that could order less.

Compilers leave branches that can only go one way, so not every such branch counts. One does if its
other way runs an access or a barrier that has never run, or goes straight to one that the tried way
does not.
"""

import re
from collections.abc import Iterator

from katomic_audit.arches import BARRIER, CALL, FREE, STACK_FENCE
from katomic_audit.compiled import Wrapper

_TARGET = re.compile(r"(?:b|j|cbn?z|tbn?z)\S* (?:.*[ ,])?([0-9a-f]+) <")
_JUMP = re.compile(r"(b|b\.[nw]|jmp) ")
_RETURN = re.compile(r"(repz )?ret|b\w*lr[+-]?( |$)|bx\w* lr|(pop|ld)\S* (.*pc}|pc,)")
_ALWAYS_RETURNS = re.compile(r"(repz )?ret|blr$|(bx|pop|ldr|ldm|ldmia|ldmfd)(\.w)? ")
_TRAP = re.compile(r"(brk|udf|ud2|trap)\b|.*katomic_misaligned")
_ACCESS = re.compile(r".*[\[(]|l\warx|st\wcx|(l|st)[bhwd][az]?x|ldm|stm")
_PRIVATE = re.compile(r"lea|.*(\[(sp|pc|fp|x29)\b|\(r[12]\)|\(%[er][si]p\)| sp!)")


class Flow:
    def __init__(self, wrapper: Wrapper) -> None:
        self.listing = wrapper.compiled.listing
        self.code = wrapper.code

    def kind(self, address: int) -> str:
        """The mnemonic, if the instruction bears on ordering."""
        text = self.code[address]
        if _RETURN.match(text):
            return "return"
        if BARRIER.match(text) or STACK_FENCE.match(text) or CALL.match(text):
            return text.partition("<")[2] or text
        if _ACCESS.match(text) and not _PRIVATE.match(text) and not FREE.match(text):
            return re.sub(r"(?<!lock) .*", "", text)
        return ""

    def successors(self, address: int) -> list[int]:
        text = self.code[address]
        if _RETURN.match(text) and _ALWAYS_RETURNS.match(text):
            return []
        target = None if CALL.match(text) else _TARGET.match(text)
        return ([] if _JUMP.match(text) else [self.listing.after(address)]) + \
            ([int(target[1], 16)] if target else [])

    def reached(self, start: int, past_significant: bool) -> Iterator[int]:
        found = [start]
        for address in found:
            if address not in self.code or _TRAP.match(self.code[address]):
                continue
            if self.kind(address):
                yield address
            if past_significant or not self.kind(address) or self.kind(address) == "return":
                found += [each for each in self.successors(address) if each not in found]

    def next_kinds(self, branch: int, taken: bool) -> set[str]:
        if taken and _RETURN.match(self.code[branch]):
            return {"return"}
        return {self.kind(each) for each in self.reached(self.successors(branch)[-taken], False)}

    def matters(self, branch: int, taken: bool, never_run: set[int]) -> bool:
        """taken is the way that the branch has gone."""
        beyond = self.reached(self.successors(branch)[-(not taken)], True)
        return not self.next_kinds(branch, not taken) <= self.next_kinds(branch, taken) or \
            any(each in never_run and self.kind(each) != "return" for each in beyond)


def one_way_branches(wrapper: Wrapper) -> dict[int, bool]:
    return wrapper.compiled.session.coverage([list(each.code) for each in wrapper.functions])[0]


def untried_branches(wrapper: Wrapper) -> list[str]:
    one_way, never_run = wrapper.compiled.session.coverage([
        list(each.code) for each in wrapper.functions])
    flow = Flow(wrapper)
    return [f"{address:x}: {wrapper.code[address]}" for address, taken in one_way.items()
            if flow.matters(address, taken, never_run)]

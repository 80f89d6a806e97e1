# SPDX-License-Identifier: MIT
"""A row for each site. The source lines say which fences were written as part of an operation."""

import os
import re
from collections.abc import Callable, Hashable, Iterator
from functools import reduce
from itertools import chain, groupby
from operator import and_, attrgetter, or_
from pathlib import Path
from typing import Any

from katomic.toolchain import run_tool
from katomic_audit.compile.lines import Frame, frames_at, is_library
from katomic_audit.sites import order
from katomic_audit.sites.finding import Found, find_in
from katomic_audit.sites.image import Function, Image
from katomic_audit.sites.paths import Neighbour, Surroundings
from katomic_audit.target.steps import Keeps

Result = dict[str, Any]
Keyed = tuple[Hashable, Result]
Place = tuple[Frame, ...]
Choice = Callable[[tuple[Neighbour, ...]], list[Neighbour]]
# Each takes a process, which reads that function's unit again.
MAX_TYPE_LOOKUPS = 40


def _kept(ways: Surroundings, choose: Choice) -> Keeps:
    return reduce(and_, (reduce(or_, (each.keeps or Keeps.NOTHING for each in choose(way)),
                                Keeps.NOTHING) for way in ways or {()}))


def adjacent(way: tuple[Neighbour, ...]) -> list[Neighbour]:
    """The fences that come before any access."""
    return list(way[:next((at for at, each in enumerate(way) if each.keeps is None), len(way))])


def _place(frames: list[Frame]) -> Place:
    """From the innermost frame that is the user's, outward. Empty if that has no line."""
    own = next((number for number, each in enumerate(frames) if not is_library(each.file)), 0)
    if not frames or not frames[own].line:
        return ()
    # gcc may split a function and then inline the part into it again.
    return tuple(next(same) for _, same in groupby(frames[own:], attrgetter("function")))


class Rows:
    def __init__(self, image: Image, name: str, has_addresses: bool,
                 candidates: dict[int, str]) -> None:
        self.image, self.name, self.has_addresses = image, name, has_addresses
        # A file that lies here is shown relative to it.
        self.here = os.path.join(os.getcwd(), "")
        self.model = image.arch.model
        self.frames: dict[int, list[Frame]] = {}
        self.places: dict[int, Place] = {}
        self.has_lines = any(map(image.elf.section,
                                 (".debug_line", ".zdebug_line", ".gnu_debuglink")))
        self.found = list(self.find(candidates))
        self.fences = {each.at: each for each in self.found if each.keeps is not None}
        self.look_up([at for each in self.found for at in (*each.seeds, *[
            store for store in each.code if not self.place(each.at)])])
        self.lookups = 0

    def look_up(self, addresses: list[int]) -> None:
        if self.has_lines:
            frames = frames_at(self.image.elf.path, self.image.arch,
                               set(addresses) - self.frames.keys())
            self.frames |= frames
            self.places |= {at: _place(each) for at, each in frames.items()}

    def find(self, candidates: dict[int, str]) -> Iterator[Found]:
        image = self.image
        near = {at: image.accesses_near(at) for at, text in candidates.items()
                if self.has_lines and image.step(text).fence}
        self.look_up([*candidates, *chain(*near.values())])
        for start, group in groupby(candidates, lambda at: image.code.function_at(at)[0]):
            sites = list(group)
            yield from find_in(Function(image, start), sites, {
                each for at in sites if near.get(at) and (place := self.place(at))
                for each in near[at] if self.place(each) == place})

    def place(self, at: int) -> Place:
        return self.places.get(at, ())

    def place_of(self, found: Found) -> Place:
        return next(filter(None, map(self.place, found.code)), ())

    def own(self, found: Found) -> Choice:
        """Without lines, or in assembly, an update's fences are those next to it."""
        place = self.place_of(found)
        if not place or place[0].file.endswith((".S", ".s", ".sx")):
            return adjacent if found.stores and found.access and found.access.kind != "store" else \
                lambda way: []
        return lambda way: [each for each in way if each.keeps is not None and (
            self.place(each.at) or each in adjacent(way) and not found.is_plain and place) == place]

    def orders(self, found: Found, choose: Choice) -> tuple[str, str]:
        """When it succeeds, and when it does not."""
        access = found.access
        if not access:
            return ("none" if found.keeps is None else order.of_fence(self.model, found.keeps),
                    "none")
        before = _kept(found.before, choose)
        fenced = Keeps.ALL if access.is_fenced else Keeps.NOTHING
        fences = order.Fences(before, before | _kept(found.inside, list),
                              fenced | _kept(found.after, choose))
        if access.kind == "store":
            return order.of_store(self.model, access, fences), "none"
        if found.does == "read" and self.model != "tso" or not found.stores:
            return order.of_load(self.model, access, fences), "none"
        succeeding = order.weakest([order.of_update(self.model, access, each, fences)
                                    for each in found.stores])
        return succeeding, order.of_load(
            self.model, access, fences._replace(after=fenced | _kept(found.refused, choose)))

    def own_fences(self, found: Found) -> set[int]:
        choose = self.own(found)
        ways = (*found.before, *found.after, *found.refused)
        return {each.at for way in (*map(choose, ways), *found.inside) for each in way} & \
            self.fences.keys()

    def returns_nothing(self, at: int) -> bool:
        """Whether the debugging information says so of the function."""
        self.lookups += 1
        if not self.place(at) or self.lookups > MAX_TYPE_LOOKUPS:
            return False
        dump = run_tool(["llvm-dwarfdump", "--show-parents", f"--lookup={at:#x}",
                         str(self.image.elf.path)], Path("."))
        entry = dump.partition("DW_TAG_subprogram")[2].partition("\n\n")[0]
        return "DW_AT_name" in entry and "DW_AT_type" not in entry

    def does(self, found: Found) -> str:
        if found.does == "xchg" and (found.result_goes == "nowhere" or found.result_goes == "back"
                                     and self.returns_nothing(found.at)):
            return "set"
        # One call that loads the object and then loops on a compare-and-swap is another operation.
        place = self.place_of(found)
        if found.failure and found.as_loop not in ("other", "read") and place and \
                place[0].column and any(self.place(each) == place for each in found.seeds):
            if found.failure.kind == "retry":
                return found.as_loop
            if is_library(self.frames[found.at][0].file) and found.as_loop != "xchg":
                return f"{found.as_loop}_if"
        return found.does

    def row(self, found: Found, fences: set[int]) -> Result:
        place, does = self.place_of(found), self.does(found)
        start = self.image.code.function_at(found.at)[0]
        symbol = self.image.code.names.get(start, f"{start:#x}")
        succeeding, failing = self.orders(found, self.own(found))
        if does == "set":
            succeeding = {"acq_rel": "release", "acquire": "none"}.get(succeeding, succeeding)
        code = found.code | {at: self.fences[at].code[at] for at in fences}
        first = place[0] if place else Frame()
        row: Result = {
            "target": self.name, "arch": self.image.arch.name,
            "function": place and place[-1].function or symbol,
            "file": first.file.removeprefix(self.here) or None,
            "line": first.line or None, "does": does,
            "order": succeeding, "bytes": found.size, "verdict": "ok",
            "at": f"{symbol}+{found.at - start:#x}",
            "inlined_at": [f"{each.file}:{each.line}".removeprefix(self.here)
                           for each in place[1:]],
            "instructions": [re.sub(r"[0-9a-f]+ (?=<)", "", code[at]) for at in sorted(code)]}
        if self.has_addresses:
            row["address"] = f"{found.at:#x}"
        if order.orders_less(succeeding, beside := self.orders(found, adjacent)[0]) and \
                not order.orders_less(beside, succeeding) and does != "set":
            row["order_with_neighbours"] = beside
        if does == "cmpxchg":
            row |= {"failed_order": failing, **self.on_failure(found, fences)}
        if found.reason:
            row |= {"verdict": "unchecked", "reason": found.reason}
        return row

    @staticmethod
    def on_failure(found: Found, fences: set[int]) -> Result:
        failure = found.failure
        if not failure or failure.is_too_long:
            return {"on_failure": "other", "verdict": "unchecked",
                    "reason": "the code after a failure is too long to follow"}
        row: Result = {"on_failure": failure.kind}
        if failure.kind == "barrier":
            row["barrier_is_its_own"] = bool(failure.barriers & {found.at, *fences})
        return row | ({"failure_leads_to": found.leads_to} if found.leads_to else {})

    def with_fences(self) -> list[tuple[Found, set[int]]]:
        """A fence goes to an update, or else to a store, or else to a load, or has its own row."""
        taken: set[int] = set()
        sites = []
        for _, group in groupby(sorted(self.found, key=_claim), _claim):
            earlier = set(taken)
            for found in group:
                fences = self.own_fences(found)
                if found.is_plain and (fences & earlier or
                                       self.orders(found, self.own(found))[0] == "none" or
                                       self.model == "tso" and not fences):
                    continue
                if found.at not in earlier:
                    taken |= fences
                    sites.append((found, fences))
        return sorted(sites, key=lambda each: each[0].at)

    def rows(self) -> list[Keyed]:
        """The forms and copies of one call have one key."""
        rows = []
        for found, fences in self.with_fences():
            row, place = self.row(found, fences), self.place_of(found)
            rows.append(((place, row["does"], row["bytes"]) if place else found.at, row))
        return rows


def _claim(found: Found) -> int:
    return 3 if not found.access else 0 if not found.is_plain else 1 if found.stores else 2

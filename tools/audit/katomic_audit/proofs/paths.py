# SPDX-License-Identifier: MIT
"""The paths through a wrapper, as the engine's formulas have them."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

_NAME = re.compile(r"\b(?:f|found|input)\d+\b")
NEVER_REPEATS = "each retry starts from a new state"

# A value's low and high halves.
Halves = tuple[str, ...]


@dataclass(frozen=True)
class Path:
    """See the engine's proofs/proof.h."""
    when: tuple[str, ...]
    fixed: tuple[str, ...]
    moments: tuple[tuple[Halves, ...], ...]
    outputs: tuple[Halves, ...]
    fault: str
    # Each name's formula, after those that it uses; and each unknown's bits.
    formulas: tuple[tuple[str, str], ...]
    unknowns: tuple[tuple[str, int], ...]

    @cached_property
    def definitions(self) -> dict[str, str]:
        return dict(self.formulas)

    def names_behind(self, terms: Iterable[str]) -> list[str]:
        """Each comes after those that its own formula uses."""
        found: dict[str, None] = {}
        pending = [(name, False) for name in reversed(_NAME.findall(" ".join(terms)))]
        while pending:
            name, is_ready = pending.pop()
            if is_ready:
                found[name] = None
            elif name not in found:
                used = _NAME.findall(self.definitions.get(name, ""))
                pending += [(name, True), *((each, False) for each in reversed(used))]
        return list(found)

    def found_in(self, terms: Iterable[str]) -> set[str]:
        return {name for name in self.names_behind(terms) if name.startswith("found")}

    def values(self) -> list[str]:
        return [half for value in (*sum(self.moments, ()), *self.outputs) for half in value]

    def renamed(self) -> "Path":
        """Without the formulas that it does not use, and with names that go by first use."""
        names = self.names_behind([*self.values(), *self.fixed, *self.when])
        new = {name: name if name.startswith("input") else f"{name.rstrip('0123456789')}{place}"
               for place, name in enumerate(names)}

        def renamed(terms: Iterable[str]) -> tuple[str, ...]:
            return tuple(_NAME.sub(lambda name: new[name[0]], term) for term in terms)

        bits = dict(self.unknowns)
        return Path(renamed(self.when), renamed(self.fixed),
                    tuple(tuple(map(renamed, moment)) for moment in self.moments),
                    tuple(map(renamed, self.outputs)), self.fault,
                    tuple((new[name], renamed([self.definitions[name]])[0])
                          for name in names if name in self.definitions),
                    tuple((new[name], bits[name]) for name in names if name in bits))

    def last_round(self) -> "Path":
        """The path less its earlier moments, if those change nothing, and what they decided.

        If that is right, so is the whole; and it is often the same however many rounds came first.
        """
        if self.fault or any(before != after for before, after in self.moments[:-1]):
            return self
        last = replace(self, moments=self.moments[-1:])
        kept = self.found_in([*last.values(), *(half for moment in self.moments[-2:]
                                                for half in moment[0])])
        when = [(claim, found) for claim in self.when if (found := self.found_in([claim])) <= kept]
        # What was decided of the moment before matters only if something ties it to the last.
        needed = self.found_in(last.values())
        needed = needed.union(*(found for _, found in when if found & needed))
        claims = tuple(claim for claim, found in when if found <= needed)
        return replace(last, when=claims).renamed()

    def within_definitions(self, claim: str) -> str:
        return "".join(f"(let (({name} {formula})) " for name, formula in self.formulas) + claim + \
            ")" * len(self.formulas)


def read_paths(answer: str) -> tuple[list[Path], str]:
    """Also returns why they are not all that there are, if they are not."""
    engine = json.loads(answer)
    formulas = tuple((f"f{number}", each) for number, each in enumerate(engine["formulas"], 1))
    paths = [Path(tuple(path["when"]), tuple(path["fixed"]),
                  tuple(tuple(map(tuple, moment)) for moment in path["moments"]),
                  tuple(map(tuple, path["outputs"])), path["fault"], formulas,
                  tuple(engine["unknowns"].items())) for path in engine["paths"]]
    return paths, "it has too many paths" if engine["too_many"] else NEVER_REPEATS * engine["cut"]

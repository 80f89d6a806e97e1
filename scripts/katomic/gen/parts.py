# SPDX-License-Identifier: MIT
"""Writes the functions that the headers name, once each for a group of back ends.

A part is what one group of headers needs, so that a file parses no function that it cannot call.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from katomic.backends import Backend
from katomic.config import Config
from katomic.errors import UserError
from katomic.gen.body import SMP, Scope, plain_scope
from katomic.gen.function import Function
from katomic.gen.template import read_template
from katomic.gen.text import if_chain
from katomic.gen.words import FALLBACK, LOCKED
from katomic.table import Entry

# The parts that include a part, with that part first. Every header includes core.
SHARED = (("common", "atomic", "xen"), ("primitives", "xen", "qatomic"))
# The functions that each part must hold, besides those that they call.
Demand = dict[str, list[Function]]


class Body(NamedTuple):
    """A function on one back end. An auto back end runs with_feature, if it can, and else text."""
    text: str
    calls: dict[Function, str]
    storage: str
    with_feature: str = ""
    # Whether the two are alike without CONFIG_KATOMIC_SMP, which is not known yet.
    alike_on_one_cpu: bool = False


def body_of(function: Function, backend: Backend, config: Config | None) -> Body:
    def on(side: str, callees_side: str, one_cpu: bool = False) -> Body:
        scope = Scope(function, backend, config, side, callees_side)
        scope = scope.given(SMP, False) if one_cpu else scope
        return Body(scope.every_case(Scope.body), scope.calls, scope.hole("storage"))

    if function.side or not backend.sides:
        return on(function.side if function.side in backend.sides else "", function.side)
    # A test is shorter on each side than after the two have met.
    entry = function.entry
    valued = Entry((*entry.operation.via, entry.name)[0], "return", entry.order)
    splits = entry.form in ("test", "negative") and \
        body_of(Function(valued, function.width), backend, config)
    sides = [on(side, "") for side in backend.sides]
    if not (splits and splits.with_feature) and sides[0].text == sides[1].text:
        return sides[0]
    alike = splits.alike_on_one_cpu if splits and splits.with_feature else \
        not config and len({on(side, "", True).text for side in backend.sides}) == 1
    first, second = (on(side, side) if body.calls else body
                     for side, body in zip(backend.sides, sides))
    return Body(second.text, first.calls | second.calls, second.storage, first.text, alike)


def prologue(function: Function, body: Body, config: Config | None) -> str:
    """Says what the function does to its object (see instrument.h), unless its lone call does."""
    entry, pointer = function.entry, "v" if function.family else "p"
    lone = [] if body.with_feature or "\n" in body.text else \
        [callee for callee in body.calls if not callee.is_side]
    access = {"read": "read", "set": "write"}.get(entry.operation.kind, "update")
    order = "compiler" if function.side == "local" else \
        "full" if entry.name == "store_mb" else entry.order
    checks = not lone and (not config or config.has("DEBUG_ALIGNMENT"))
    # A side of an auto back end is only ever called by a function that has this line.
    if function.is_side or [each.entry for each in lone] == [entry] or \
            access == "update" and [each.entry.order for each in lone] == [entry.order]:
        return ""
    if entry.name == "wait":
        return f"\t__katomic_check_alignment(p, {function.width // 8});" if checks else ""
    return f"\t__katomic_{'checked_' if checks else ''}access({pointer}, {access}, {order});"


def if_feature(function: Function, text: str, otherwise: str = "") -> str:
    """Without the other branch, the statement returns, so that an #if can go round it alone."""
    lines, others = ([line if line[:1] in "#" else f"\t{line}" for line in each.split("\n")]
                     for each in (text, otherwise))
    if otherwise or function.returns == "void":
        lines += ["\t} else {", *others] if otherwise else ["\t\treturn;"]
    return "\n".join(["\tif (__katomic_use_feature())", *lines] if len(lines) == 1 else
                     ["\tif (__katomic_use_feature()) {", *lines, "\t}"])


@dataclass
class Group:
    """Back ends that share their files. The first is in use unless another's symbol is set."""
    backends: list[Backend]
    config: Config | None

    def condition(self, some: Collection[Backend], among: Collection[Backend]) -> str:
        if self.backends[0] in some or len(some) == len(among):
            return " && ".join(f"!{each.test}" for each in among if each not in some)
        return " || ".join(each.test for each in some)

    def choice(self, texts: dict[Backend, str], among: Collection[Backend]) -> list[str]:
        """Each text once, for the back ends that have it."""
        users: dict[str, list[Backend]] = {}
        for backend in filter(texts.get, reversed(self.backends)):
            users.setdefault(texts[backend], []).insert(0, backend)
        cases = [(self.condition(some, among), text) for text, some in users.items()]
        if sum(map(len, users.values())) == len(among):
            cases[-1] = ("", cases[-1][1])
        return [if_chain(cases)] if cases else []

    def statements(self, function: Function, bodies: dict[Backend, Body]) -> list[str]:
        """A back end that always has the feature shares its code with the auto one."""
        texts, lines = {backend: body.text for backend, body in bodies.items()}, []
        for auto, body in bodies.items():
            if body.with_feature and len(self.backends) == 1:
                return [if_feature(function, body.with_feature, body.text)]
            if body.with_feature:
                sure = [each for each in bodies if auto.sides[0] in each.templates and
                        texts[each] == body.with_feature]
                texts |= dict.fromkeys(sure, "")
                condition = self.condition([*sure, auto], bodies)
                if body.alike_on_one_cpu:
                    condition = " || ".join([*(x.test for x in sure), f"({auto.test} && {SMP})"])
                lines.append(if_chain([(condition, if_feature(function, body.with_feature))]))
        return lines + self.choice(texts, bodies)

    def definition(self, function: Function, bodies: dict[Backend, Body]) -> str:
        texts: dict[Backend, str] = {}
        for storage in {body.storage for body in bodies.values()}:
            some = {backend: body for backend, body in bodies.items() if body.storage == storage}
            start = {each: prologue(function, body, self.config) for each, body in some.items()}
            lines = self.choice(start, some) + self.statements(function, some)
            texts |= dict.fromkeys(some, function.define("\n".join(lines), storage))
        return self.choice(texts, self.backends)[0]

    def preamble(self) -> list[str]:
        """The `header` section of each template, but those of an auto back end's two sides."""
        texts: dict[object, dict[Backend, str]] = {}
        for backend in self.backends:
            scope = plain_scope(backend, self.config)
            for path in (*backend.paths(""), LOCKED, FALLBACK):
                texts.setdefault(path, {})[backend] = scope.every_case(
                    lambda scope: scope.text(read_template(path), "header"))
        return [text for each in texts.values() for text in self.choice(each, self.backends)]

    def bodies(self, roots: list[Function]) -> dict[Function, dict[Backend, Body]]:
        bodies: dict[Function, dict[Backend, Body]] = {}

        def need(function: Function, backend: Backend, callers: list[Function]) -> None:
            if backend not in bodies.setdefault(function, {}):
                body = bodies[function][backend] = body_of(function, backend, self.config)
                for callee, place in body.calls.items():
                    if callee in (*callers, function):
                        raise UserError(f"{place}: on {backend.name}, {callee.name} would call "
                                        "itself for ever; the back end must define it")
                    need(callee, backend, [*callers, function])

        for backend in self.backends:
            for function in roots:
                need(function, backend, [])
        return bodies

    def share_twins(self, bodies: dict[Function, dict[Backend, Body]]) -> None:
        """Where a primitive has the very code of another, it calls that.

        A side of an auto back end serves any. Otherwise the two must be alike on every back end,
        and in their order too if a host's hooks may be told of it.
        """
        primitives = {function: each for function, each in bodies.items() if not function.family
                      and any("\n" in body.text + body.with_feature for body in each.values())}
        sides = {(side.entry, side.width, body.text): (side, body)
                 for side, each in primitives.items() if side.is_side for body in each.values()}
        hooks = not self.config or self.config.has("INSTRUMENT")
        firsts: dict[object, Function] = {}
        for function, each in primitives.items():
            first = firsts.setdefault((
                function.returns, *function.params.items(), function.is_side,
                hooks and (function.entry.order, function.side == "local"),
                *((key, body.text, body.with_feature) for key, body in each.items())), function)
            for backend, body in each.items():
                texts, calls = [body.text, body.with_feature], dict(body.calls)
                for at, text in enumerate([] if function.side else texts):
                    if found := sides.get((function.entry, function.width, text)):
                        bodies[found[0]].setdefault(backend, found[1])
                        texts[at], calls[found[0]] = found[0].forward(), ""
                each[backend] = body._replace(text=texts[0], with_feature=texts[1], calls=calls) \
                    if first == function else Body(first.forward(), {first: ""}, body.storage)

    def write(self, demand: Demand) -> dict[str, str]:
        bodies = self.bodies([function for roots in demand.values() for function in roots])
        self.share_twins(bodies)
        # A function enters this after those that it calls, unless two back ends disagree on that.
        users: dict[Function, set[str]] = {}
        declared: dict[Function, None] = {}

        def place(function: Function, part: str, callers: list[Function]) -> None:
            if function in callers:
                declared[function] = None
            elif part not in users.get(function, ()):
                for body in bodies[function].values():
                    for callee in body.calls:
                        place(callee, part, [*callers, function])
                users.setdefault(function, set()).add(part)

        def home(function: Function) -> str:
            parts = users[function]
            return min(parts) if len(parts) == 1 else \
                next((shared[0] for shared in SHARED if parts <= set(shared)), "core")

        for part, roots in demand.items():
            for function in roots:
                place(function, part, [])
        items = {part: self.preamble() if part == "core" else [] for part in demand}
        for function in declared:
            items[home(function)] += self.choice(
                dict.fromkeys(bodies[function], f"__katomic_inline {function.signature};"),
                self.backends)
        for function in users:
            items[home(function)].append(self.definition(function, bodies[function]))
        return {part: "\n\n".join(texts) + "\n" for part, texts in items.items()}

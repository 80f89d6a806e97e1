# SPDX-License-Identifier: MIT
"""Checks each word of a back end's templates, whether or not a function will need it."""

import functools
from collections.abc import Collection, Iterator

from katomic import ROOT
from katomic.backends import GENERIC, WIDEST, Backend, all_backends, option_names
from katomic.errors import UserError
from katomic.gen.function import ORDERS, PRIMITIVES
from katomic.gen.template import Definition, Template, read_template, unknown
from katomic.operations import HELPERS, OPERATIONS

LOCKED, FALLBACK, HOLES = (GENERIC / f"{name}.tmpl" for name in ("locked", "fallback", "holes"))
OPS = {op for op, _ in PRIMITIVES.values()} - {"cond_read", "test_bit"}
FORMS = {form for _, form in PRIMITIVES.values()}
CALLEE = {*OPS, *FORMS, *ORDERS, "primitive"}
SECTIONS = {*OPS, "arithmetic", "guarded", "test", "header", "port_macros",
            *(f"{op}128" for op in ("read", "set", "cas", "try_cmpxchg")),
            *(f"{op}_timeout" for op in ("cmpxchg", "or", "andnot", "xor")),
            *(f"{op}_bit_timeout" for op in ("set", "clear", "change"))}
# The generic holes that a back end may define for itself.
DEFAULTS = ("wait_free", "retests", "guards_first", "storage", "widest")
# How many arguments each hole takes, or -1 for any, and the words that it may be compared with.
Known = dict[str, tuple[int, Collection[str]]]


def generators_holes() -> Known:
    words: dict[str, Collection[str]] = {
        "op": OPS, "via": OPS, "kind": {(OPERATIONS | HELPERS)[op].kind for op in OPS},
        "form": FORMS, "asked": ORDERS, "width": WIDEST[1:], "reach": ("local", "native"),
        "backend": [each.name for each in all_backends()],
        "yields": ("nothing", "old", "new", "truth"),
        **dict.fromkeys(("typed", "T", "returns", "operand", "operands", *option_names()), ())}
    return {name: (0, values) for name, values in words.items()} | {
        "call": (-1, CALLEE), "has": (1, CALLEE), "cpp": (1, ()), "stores": (2, ()),
        "holds": (3, ())}


def slips(template: Template, known: Known) -> Iterator[UserError]:
    for name, definitions in template.sections.items():
        if name not in SECTIONS:
            yield unknown(definitions[0].place, "operation", name, SECTIONS)
    for place, name, arguments, words in template.uses:
        if name not in known:
            yield unknown(place, "option" if name.startswith("CONFIG") else "hole", name, known)
            continue
        count, values = known[name]
        if count != len(arguments) and (count >= 0 or not arguments):
            yield UserError(f"{place}: '{name}' takes {abs(count)} arguments, not {len(arguments)}")
        elif name in ("call", "has"):
            words = " ".join(each for each in arguments[0] if isinstance(each, str)).split()
        for word in words:
            if word not in values:
                yield unknown(place, f"word for {name}:", word, values)


@functools.cache
def templates_of(backend: Backend, side: str) -> tuple[list[Template], dict[str, list[Definition]]]:
    """The back end's own templates, and every hole with its definitions in order."""
    own = list(map(read_template, backend.paths(side)))
    generic = list(map(read_template, (LOCKED, FALLBACK, HOLES)))
    # A misspelt definition would leave a default in force. Another back end may be its user.
    paths = [*GENERIC.glob("*.tmpl"), *ROOT.glob("arch/*/include/*.tmpl"), *backend.paths(side)]
    used = {"section", "storage", *(use.name for path in paths for use in read_template(path).uses)}
    known = generators_holes() | {"order": (0, ORDERS), "widest": (0, WIDEST)}
    taken = {*known, *(name for each in generic for name in each.holes)}
    holes: dict[str, list[Definition]] = {}
    unused = []
    for template in own + generic:
        for name, definitions in template.holes.items():
            holes.setdefault(name, []).extend(definitions)
            for place, params, _, text, _ in definitions:
                if template in own and name not in DEFAULTS and name in taken:
                    raise UserError(f"{place}: '{name}' is a hole already")
                count, values = known.get(name, (len(params), ()))
                if count != len(params):
                    raise UserError(f"{place}: '{name}' has {count} parameters elsewhere")
                if name not in used:
                    unused.append(f"{place}: no template uses '{name}'")
                known[name] = count, {*values, *(each for each in text if isinstance(each, str))}
    # Where a use and a definition differ, either may be the slip, so both are named.
    first = next((str(slip) for each in own + generic for slip in slips(each, known)), None)
    if first or unused:
        raise UserError("\n".join(filter(None, [first, *unused[:1]])))
    return own, holes

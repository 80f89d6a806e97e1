# SPDX-License-Identifier: MIT
"""The name, signature and comment of a generated function."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from katomic.gen.text import ORDER_TEXT, comment, ordering
from katomic.operations import FORMS, HELPERS, OPERATIONS
from katomic.table import Entry

BOOL = "__katomic_bool"
ORDERS = tuple(ORDER_TEXT)
STEMS = {"return": "{}_return", "fetch": "fetch_{}", "test": "{}_and_test",
         "negative": "{}_negative", "test_and": "test_and_{}", "timeout": "{}_timeout"}
GAVE_UP = "Returns false if it gave up after max_try tries"
RESULTS = {
    "return": "Returns the new value", "fetch": "Returns the old value",
    "test": "Returns true if the new value is 0",
    "negative": "Returns true if the new value is negative",
    "test_and": "Returns the old bit", "timeout": GAVE_UP,
    "xchg": "Returns the old value", "cmpxchg": "Returns the old value",
    "try_cmpxchg": "True if it stored", "guarded": "Returns true if it did",
    "wait": "Returns that value",
}
# What a caller must know besides, by the kind of operation and its width.
LIMITS = {
    ("read", 64): "On x86_32 it stores too, so {v} must be writable",
    ("read", 128): "It may store too, so {v} must be writable",
    ("wait", 0): "The CPU may sleep until {v} is written, whatever else condition reads",
}
CONDITIONAL = ("cmpxchg", "try_cmpxchg", "cas", "guarded")


def stem(entry: Entry) -> str:
    return STEMS.get(entry.form, "{}").format(entry.name)


def describe(entry: Entry, subject: str, width: int = 0) -> str:
    operation = entry.operation
    result = RESULTS.get(entry.form, RESULTS.get(operation.kind, ""))
    if operation.returns_next and entry.form == "plain":
        result = "Returns the old value minus 1, stored or not"
    order = ordering(entry.order, operation.kind in CONDITIONAL)
    if entry.name == "strict_cmpxchg" or entry == Entry("cmpxchg", "timeout", "full"):
        order = "Fully ordered, even when it fails"
    elif entry.order == "seq_cst" and operation.kind != "guarded":
        order = ordering(entry.order)
    limit = LIMITS.get((operation.kind, 128 if entry.form == "wide" else width), "")
    return comment(operation.does.format(v=subject), result, order, limit.format(v=subject))


@dataclass(frozen=True, eq=False)
class Family:
    """The public functions on one atomic type."""
    prefix: str
    value: str
    names: dict[Entry, str]
    truth: str = BOOL
    # Holds those of its functions that another flavour has too.
    base: "Family | None" = None
    is_common: bool = False

    def owner(self, entry: Entry) -> "Family | None":
        return self if entry in self.names else self.base and self.base.owner(entry)

    def functions(self, width: int) -> list["Function"]:
        inherited = self.base.functions(width) if self.base else []
        return inherited + [Function(entry, width, self) for entry in self.names]


@dataclass(frozen=True)
class Function:
    """A family's function, or else a primitive: one on unsigned integers, for the headers' use."""
    entry: Entry
    width: int
    family: Family | None = None
    # Sets it apart from the primitive of the back end in use: "native", or a side of an auto one.
    side: str = ""

    @property
    def name(self) -> str:
        if self.family:
            return self.family.names[self.entry]
        side = self.side and f"{self.side}_"
        return f"__katomic_{side}{stem(self.entry)}{self.width}_{self.entry.order}"

    @property
    def is_side(self) -> bool:
        return self.side not in ("", "local", "native")

    @property
    def value(self) -> str:
        return self.family.value if self.family else f"__katomic_u{self.width}"

    @property
    def yields(self) -> str:
        kind, form = self.entry.operation.kind, self.entry.form
        if kind == "set" or form == "void" or (kind, self.width) == ("read", 128):
            return "nothing"
        if form == "return" or self.entry.operation.returns_next and form == "plain":
            return "new"
        is_old = form == "fetch" or kind in ("read", "xchg", "cmpxchg") and form != "timeout"
        return "old" if is_old else "truth"

    @cached_property
    def returns(self) -> str:
        truth = self.family.truth if self.family else BOOL
        return {"nothing": "void", "truth": truth}.get(self.yields, self.value)

    @cached_property
    def params(self) -> dict[str, str]:
        """The type of each, by name. A primitive's object is p, and comes first."""
        operation, timeout = self.entry.operation, self.entry.form == "timeout"
        view = self.value if self.family else f"__katomic_any{self.width}"
        const = "const " if operation.kind == "read" or self.entry.name == "wait" else ""
        types = {"nr": "unsigned int ", "max_try": "unsigned int ", "oldbit": "int *",
                 "equal": f"{BOOL} *", "p": f"{const}volatile {view} *"}
        if timeout or operation.kind in ("cas", "try_cmpxchg") or self.width == 128:
            types["old"] = f"{view} *"
        if self.width == 128:
            types["i"] = f"const {view} *"
        names = list(operation.params)
        if self.family:
            types["v"] = f"{const}{self.family.prefix}_t *"
        else:
            names = ["p", *(name for name in names if name not in ("v", "addr"))]
        names += ["old"] * ((operation.kind, self.width) == ("read", 128))
        names += ["oldbit"] * (timeout and operation.kind == "bit") + ["max_try"] * timeout
        return {name: types.get(name, f"{self.value} ") for name in names}

    @property
    def signature(self) -> str:
        params = ", ".join(kind + name for name, kind in self.params.items())
        return f"{self.returns} {self.name}({params})"

    def forward(self, callee: str = "", arguments: Iterable[str] = ()) -> str:
        """A body that only calls another function: this one, with its parameters, by default."""
        verb = "" if self.returns == "void" else "return "
        return f"\t{verb}{callee or self.name}({', '.join(arguments or self.params)});"

    def define(self, body: str, storage: str = "__katomic_inline") -> str:
        doc = describe(self.entry, "v", self.width) if self.family else describe(self.entry, "*p")
        return f"{doc}\n{storage} {self.signature}\n{{\n{body}\n}}"

    def sibling(self, entry: Entry, side: str, public: bool) -> "Function":
        """The function to call for entry: a public one if there is one, and so shown only once."""
        family = self.family.owner(entry) if self.family and public and not side else None
        return Function(entry, self.width, family, side)


def primitive_forms(kind: str) -> list[str]:
    forms = [form for form in FORMS.get(kind, ("plain",)) if form in (*STEMS, "plain", "void")]
    return forms + ["timeout"] * (kind in ("arithmetic", "cmpxchg"))


PRIMITIVES = {stem(Entry(name, form, "")): (name, form)
              for name, operation in (OPERATIONS | HELPERS).items()
              for form in primitive_forms(operation.kind)}
PRIMITIVE = re.compile(rf"__katomic_(?:([a-z\d]+)_)??({'|'.join(PRIMITIVES)})(8|16|32|64|128)"
                       rf"_({'|'.join(ORDERS)})\b")


def primitives_in(text: str) -> list[Function]:
    return [Function(Entry(*PRIMITIVES[name], order), int(width), side=side)
            for side, name, width, order in PRIMITIVE.findall(text)]

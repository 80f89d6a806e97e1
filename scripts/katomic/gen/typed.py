# SPDX-License-Identifier: MIT
"""Functions on atomic_t and its kin, and their macro counterparts for plain objects."""

from dataclasses import dataclass

from katomic.gen.text import checking_macro, comment, fill, ordering
from katomic.table import Entry

BOOL = "__katomic_bool"
NAMES = {"return": "{}_return", "fetch": "fetch_{}", "test": "{}_and_test",
         "negative": "{}_negative"}
RESULTS = {
    "return": "Returns the new value", "fetch": "Returns the old value",
    "test": "Returns true if the new value is 0",
    "negative": "Returns true if the new value is negative",
    "xchg": "Returns the old value", "cmpxchg": "Returns the old value",
    "try_cmpxchg": "Returns true if it stored i", "guarded": "Returns true if it did",
    "wait": "Returns that value",
}
CONDITIONAL = ("cmpxchg", "try_cmpxchg", "guarded")


@dataclass(frozen=True)
class AtomicType:
    prefix: str
    value: str
    unsigned: str
    # None for a long, whose width only the compiler knows.
    width: int | None

    def primitive(self, name: str, *args: str) -> str:
        if self.width is None:
            return f"__katomic_long(__katomic_{name}, {', '.join(args)})"
        return f"__katomic_{name}({self.width}, {', '.join(args)})"


ATOMIC = AtomicType("atomic", "int", "__katomic_u32", 32)
ATOMIC64 = AtomicType("atomic64", "long long", "__katomic_u64", 64)
ATOMIC_LONG = AtomicType("atomic_long", "long", "unsigned long", None)


def base_name(entry: Entry) -> str:
    return NAMES.get(entry.form, "{}").format(entry.name) + entry.suffix


def describe(entry: Entry, subject: str, order: str = "") -> str:
    operation = entry.operation
    result = RESULTS.get(entry.form, RESULTS.get(operation.kind, ""))
    if operation.returns_next and entry.form == "plain":
        result = "Returns the old value minus 1, stored or not"
    return comment(operation.does.format(v=subject), result,
                   order or ordering(entry.order, operation.kind in CONDITIONAL))


def body(entry: Entry, atomic: AtomicType) -> tuple[str, str]:
    """Returns the function's result type and the expression that computes it."""
    operation = entry.operation
    operands = [param if (operation.kind, param) == ("try_cmpxchg", "old")
                else f"({atomic.unsigned}){param}" for param in operation.params if param != "v"]
    form = [f"_{entry.form}"] if operation.kind == "arithmetic" else []
    name, *fixed = operation.via if operation.is_shorthand else (entry.name,)
    call = atomic.primitive(name, f"_{entry.order}", *form, "&v->counter", *operands, *fixed)
    if operation.kind == "set" or entry.form == "void":
        return "void", call
    if operation.kind == "try_cmpxchg" or entry.form in ("test", "negative"):
        return BOOL, call
    if operation.kind == "guarded" and entry.form == "plain":
        if operation.returns_next:
            return atomic.value, f"__katomic_next_{entry.name}({', '.join([call, *operands])})"
        return BOOL, atomic.primitive(f"did_{name}", f"_{entry.order}", "&v->counter", *operands)
    return atomic.value, call


def pointers(entry: Entry, atomic: AtomicType) -> dict[str, str]:
    """The parameters that are pointers, and what each points to."""
    old = {"old": atomic.value} if entry.operation.kind == "try_cmpxchg" else {}
    return {"v": f"{atomic.prefix}_t", **old}


def parameters(entry: Entry, atomic: AtomicType) -> str:
    const = "const " if entry.operation.kind == "read" else ""
    targets = pointers(entry, atomic)
    return ", ".join(f"{const}{targets[param]} *{param}" if param in targets
                     else f"{atomic.value} {param}" for param in entry.operation.params)


def function(name: str, doc: str, entry: Entry, atomic: AtomicType, returns: str, call: str) -> str:
    return fill("function", doc=doc, name=name, returns=returns, params=parameters(entry, atomic),
                statement=f"(void){call}" if returns == "void" else f"return ({returns}){call}")


def type_check(entry: Entry, atomic: AtomicType) -> str:
    name, params = f"{atomic.prefix}_{base_name(entry)}", entry.operation.params
    return checking_macro(name, params, pointers(entry, atomic))


def type_checks(entries: list[Entry], *atomics: AtomicType) -> str:
    return fill("checks", macros="\n".join(type_check(entry, atomic) for atomic in atomics
                                           for entry in entries if entry.operation.kind != "wait"))


def forwarded(entry: Entry, atomic: AtomicType, table: list[Entry]) -> str | None:
    """A call to another function that does the same, which compiles sooner than a primitive."""
    operation = entry.operation
    if atomic is ATOMIC_LONG and operation.kind != "try_cmpxchg":
        view = f"({'const ' if operation.kind == 'read' else ''}__katomic_long_twin *)v"
        return f"__katomic_if_long64(atomic64_{base_name(entry)}, atomic_{base_name(entry)})" \
            f"({', '.join(view if param == 'v' else param for param in operation.params)})"
    if operation.is_shorthand:
        by_one = Entry(operation.via[0], entry.form, entry.order)
        if by_one in table:
            return f"{atomic.prefix}_{base_name(by_one)}(1, v)"
    return None


def typed(entry: Entry, atomic: AtomicType, table: list[Entry]) -> str:
    name, doc = f"{atomic.prefix}_{base_name(entry)}", describe(entry, "v")
    if entry.operation.kind == "wait":
        return fill("wait", doc=doc, name=name, type=f"{atomic.prefix}_t",
                    acquire=str(int(entry.order == "acquire")))
    returns, call = body(entry, atomic)
    if other := forwarded(entry, atomic, table):
        return fill("forward", doc=doc, name=name, returns=returns, call=other,
                    params=parameters(entry, atomic), verb="" if returns == "void" else "return ")
    return function(name, doc, entry, atomic, returns, call)


def generic(name: str, doc: str, entry: Entry, order: str, primitive: str = "") -> str:
    """A macro for a plain object, in the any or the wide form."""
    size = "wide" if entry.form == "wide" else "sized"
    params = ", ".join("p" if param == "v" else param for param in entry.operation.params)
    return fill("generic", doc=doc, name=name, size=size, shape=entry.operation.kind,
                body=f"__katomic_{size}_{primitive or entry.name}, _{order}", params=params,
                arguments=params, open="", close="")


def has_types(entry: Entry) -> bool:
    return entry.form not in ("any", "wide") and "v" in entry.operation.params


def linux(table: list[Entry]) -> list[str]:
    atomics, entries = (ATOMIC, ATOMIC64, ATOMIC_LONG), list(filter(has_types, table))
    items = [typed(entry, atomic, table) for atomic in atomics for entry in entries]
    for entry in table:
        if entry.form in ("any", "wide"):
            name = entry.name + ("128" if entry.form == "wide" else "") + entry.suffix
            items.append(generic(name, describe(entry, "*p"), entry, entry.order))
    return items + [type_checks(entries, *atomics)]

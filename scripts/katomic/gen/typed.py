# SPDX-License-Identifier: MIT
"""Functions on atomic_t and its kin, and their macro counterparts for plain objects."""

import functools
from dataclasses import replace

from katomic.gen.function import BOOL, Family, Function, describe, stem
from katomic.gen.text import checking_macro, define, fill
from katomic.table import Entry

# Text, or a function whose body the back end writes.
Item = str | Function


def base_name(entry: Entry) -> str:
    return stem(entry) + entry.suffix


def has_types(entry: Entry) -> bool:
    return entry.form not in ("any", "wide") and "v" in entry.operation.params


def forwarding(function: Function, callee: str, arguments: list[str]) -> str:
    return function.define(function.forward(callee, arguments)) + "\n"


def typed(function: Function) -> Item:
    """What is the same on every back end is text."""
    entry, operation, family = function.entry, function.entry.operation, function.family
    assert family
    if operation.kind == "wait":
        return fill("wait", doc=describe(entry, "v"), name=function.name,
                    type=f"{family.prefix}_t", acquire=str(int(entry.order == "acquire")))
    if family.prefix == "atomic_long":
        return forwarding(function, *on_long(function))
    if operation.is_shorthand:
        by_one = function.sibling(replace(entry, name=operation.via[0]), "", True)
        return forwarding(function, by_one.name, ["1", "v"]) if by_one.family else function
    return function


def on_long(function: Function) -> tuple[str, list[str]]:
    """*old is a long, which only a primitive may treat as its twin."""
    entry = function.entry
    if entry.operation.kind == "try_cmpxchg":
        return on_word(entry), ["(__katomic_any_long *)v", "(__katomic_any_long *)old",
                                "(unsigned long)i"]
    view = f"({'const ' if entry.operation.kind == 'read' else ''}__katomic_long_twin *)v"
    return f"__katomic_on_long(_{base_name(entry)})", \
        [view if name == "v" else name for name in function.params]


def on_word(entry: Entry) -> str:
    """The primitive for a long, whose width only the compiler knows."""
    return f"__katomic_if_long64({Function(entry, 64).name}, {Function(entry, 32).name})"


def type_checks(functions: list[Function]) -> str:
    return fill("checks", macros="\n".join(
        checking_macro(each.name, tuple(each.params),
                       {name: kind.removeprefix("const ").rstrip(" *")
                        for name, kind in each.params.items() if "*" in kind})
        for each in functions if each.entry.operation.kind != "wait"))


def generic(name: str, entry: Entry, shape: str = "") -> str:
    """A macro for a plain object, which picks the primitive of its size."""
    params = ["p", *(param for param in entry.operation.params if param != "v")]
    callee = replace(entry, form="plain" if entry.form in ("any", "wide") else entry.form)
    shape = shape or entry.operation.kind
    widths = [8, 16, 32, 64]
    if entry.form == "wide":
        shape, widths = f"{shape}128", [128]
        callee = replace(callee, name="cas" if entry.name == "cmpxchg" else entry.name)
    if entry.operation.is_shorthand:
        callee = replace(callee, name=entry.operation.via[0])
    arguments = [*params, *entry.operation.via[1:], *(Function(callee, w).name for w in widths)]
    return f"{describe(entry, '*p')}\n" + define(
        f"{name}({', '.join(params)})", f"__katomic_call(_{shape}, {', '.join(arguments)})") + "\n"


def family_of(prefix: str, value: str, entries: list[Entry], base: Family | None = None) -> Family:
    return Family(prefix, value, {each: f"{prefix}_{base_name(each)}" for each in entries
                                  if not (base and each in base.names)}, base=base)


@functools.cache
def common(table: tuple[Entry, ...]) -> Family:
    """Xen has no ordering suffixes, an int for a truth value, and a cmpxchg of its own."""
    alike = [entry for entry in filter(has_types, table) if not entry.suffix and
             entry.name != "cmpxchg" and not entry.operation.is_shorthand and
             Function(entry, 32).returns != BOOL]
    return replace(family_of("atomic", "int", alike), is_common=True)


def linux(table: list[Entry]) -> list[Item]:
    entries = list(filter(has_types, table))
    functions = [*family_of("atomic", "int", entries, common(tuple(table))).functions(32),
                 *family_of("atomic64", "long long", entries).functions(64),
                 *family_of("atomic_long", "long", entries).functions(0)]
    macros = [generic(entry.name + ("128" if entry.form == "wide" else "") + entry.suffix, entry)
              for entry in table if entry.form in ("any", "wide")]
    twin = "#define __katomic_on_long(name) __katomic_if_long64(atomic64##name, atomic##name)\n"
    return [twin, *map(typed, functions), *macros, type_checks(functions)]

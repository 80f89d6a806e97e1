# SPDX-License-Identifier: MIT
"""Xen's and QEMU's spellings of the table."""

from dataclasses import replace

from katomic import ROOT
from katomic.gen.function import Family
from katomic.gen.text import comment, fill
from katomic.gen.typed import Item, base_name, common, generic, has_types, type_checks, typed
from katomic.names import public_names
from katomic.table import Entry

QEMU_NAMES = {"void": "qatomic_{}", "fetch": "qatomic_fetch_{}", "return": "qatomic_{}_fetch"}


def as_xen(entry: Entry) -> Entry:
    return replace(entry, name="strict_cmpxchg") if entry.name == "cmpxchg" else entry


def xen(table: list[Entry]) -> list[Item]:
    """Xen has no ordering suffixes and no try_cmpxchg, and its add_unless is a fetch."""
    entries = [entry for entry in table if not entry.suffix and entry.name != "try_cmpxchg"]
    base, unless = common(tuple(table)), Entry("add_unless", "plain", "full")
    names = {as_xen(entry): f"atomic_{base_name(entry)}" for entry in filter(has_types, entries)
             if entry not in (*base.names, unless)}
    functions = Family("atomic", "int", names, "int", base).functions(32)
    if unless in table:
        fetch = replace(unless, form="fetch")
        functions += Family("atomic", "int", {fetch: "atomic_add_unless"}).functions(32)
    return [*map(typed, functions), type_checks(functions),
            *(generic(entry.name, as_xen(entry)) for entry in entries if entry.form == "any"),
            *(fill("xen-access", bits=str(bits)) for bits in (8, 16, 32, 64))]


def qemu(table: list[Entry]) -> list[str]:
    items = []
    for entry in table:
        if entry.form == "void":
            items += [generic(name.format(entry.name), Entry(entry.name, form, "seq_cst"),
                              "update" if form == "void" else "fetch")
                      for form, name in QEMU_NAMES.items()]
        elif entry.form == "any" and entry.order == "full" and entry.name != "try_cmpxchg":
            items.append(generic(f"qatomic_{entry.name}", replace(entry, order="seq_cst")))
    return items


def unprefixed(generated: list[str]) -> list[str]:
    text = (ROOT / "include/atomic/qatomic.h").read_text() + "".join(generated)
    return [f"{comment(f'The older name of {name}()')}\n#define {name[1:]} {name}\n"
            for name in public_names(text) if name.startswith("qatomic_")]

# SPDX-License-Identifier: MIT
"""Xen's and QEMU's spellings of the table."""

from katomic import ROOT
from katomic.gen import typed
from katomic.gen.text import comment, fill, ordering
from katomic.names import public_names
from katomic.table import Entry

STRICT = "Fully ordered, even when it fails"
QEMU_NAMES = {"void": "qatomic_{}", "fetch": "qatomic_fetch_{}", "return": "qatomic_{}_fetch"}


def xen_function(entry: Entry) -> str:
    atomic, name = typed.ATOMIC, f"atomic_{typed.base_name(entry)}"
    doc = typed.describe(entry, "v")
    if entry.name == "add_unless":
        entry = Entry(entry.name, "fetch", entry.order)
        doc = typed.describe(entry, "v")
    returns, call = typed.body(entry, atomic)
    if entry.name == "cmpxchg":
        doc = typed.describe(entry, "v", STRICT)
        call = atomic.primitive("strict_cmpxchg", "&v->counter", "(__katomic_u32)old",
                                "(__katomic_u32)i")
    return typed.function(name, doc, entry, atomic, returns.replace(typed.BOOL, "int"), call)


def xen(table: list[Entry]) -> list[str]:
    """Xen has no ordering suffixes and no try_cmpxchg."""
    entries = [entry for entry in table if not entry.suffix and entry.name != "try_cmpxchg"]
    functions = list(filter(typed.has_types, entries))
    items = [*map(xen_function, functions), typed.type_checks(functions, typed.ATOMIC)]
    for entry in entries:
        if entry.form == "any":
            strict = entry.name == "cmpxchg"
            items.append(typed.generic(
                entry.name, typed.describe(entry, "*p", STRICT if strict else ""), entry,
                entry.order, "strict_cmpxchg" if strict else ""))
    return items + [fill("xen-access", bits=str(bits)) for bits in (8, 16, 32, 64)]


def qemu_arithmetic(name: str, form: str) -> str:
    entry = Entry(name, form, "full")
    takes_operand = "i" in entry.operation.params
    primitive = name if takes_operand else entry.operation.via[0]
    return fill("generic", doc=typed.describe(entry, "*p", ordering("seq_cst")),
                name=QEMU_NAMES[form].format(name), size="sized", shape="update",
                body=f"__katomic_sized_update, _seq_cst, __katomic_{primitive}, _{form}",
                params="p, i" if takes_operand else "p",
                arguments="p, i" if takes_operand else "p, 1",
                open="((void)" if form == "void" else "", close=")" if form == "void" else "")


def qemu(table: list[Entry]) -> list[str]:
    items = []
    for entry in table:
        if entry.form == "void":
            items += [qemu_arithmetic(entry.name, form) for form in QEMU_NAMES]
        elif entry.form == "any" and entry.order == "full" and entry.name != "try_cmpxchg":
            doc = typed.describe(entry, "*p", ordering("seq_cst"))
            items.append(typed.generic(f"qatomic_{entry.name}", doc, entry, "seq_cst"))
    return items


def unprefixed(generated: list[str]) -> list[str]:
    text = (ROOT / "include/atomic/qatomic.h").read_text() + "".join(generated)
    return [f"{comment(f'The older name of {name}()')}\n#define {name[1:]} {name}\n"
            for name in public_names(text) if name.startswith("qatomic_")]

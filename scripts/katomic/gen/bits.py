# SPDX-License-Identifier: MIT
"""Bit operations."""

from dataclasses import dataclass

from katomic.gen.text import checking_macro, comment, fill, ordering
from katomic.gen.typed import ATOMIC, ATOMIC_LONG, BOOL, AtomicType
from katomic.table import Entry

NAMES = {"test_and": "test_and_{}", "lock": "test_and_{}_lock", "unlock": "{}_unlock"}
MAX_TRY = "unsigned int max_try"
GAVE_UP = "Returns false if it gave up after max_try tries"


@dataclass(frozen=True)
class Bitmap:
    """How a flavour spells a bitmap."""
    word: AtomicType
    word_type: str
    number: str
    address: str
    truth: str


LINUX = Bitmap(ATOMIC_LONG, "unsigned long", "unsigned long", "unsigned long", BOOL)
XEN = Bitmap(ATOMIC, "__katomic_any32", "int", "void", "int")


def function(bitmap: Bitmap, doc: str, name: str, returns: str, statements: str,
             extra: tuple[str, ...] = (), const: str = "", local: str = "") -> str:
    params = (f"{bitmap.number} nr", f"{const}volatile {bitmap.address} *addr", *extra)
    text = fill("bit", doc=doc, name=name, returns=returns, params=", ".join(params), const=const,
                word=bitmap.word_type, local=local, statements=statements)
    if bitmap is XEN:
        # Xen has this one in its common code, apart from the architecture's.
        return f"#ifndef KATOMIC_HOST_TEST_BIT\n{text}#endif\n" if name == "test_bit" else text
    names = tuple(param.split()[-1].lstrip("*") for param in params)
    return f"{text}#ifndef __cplusplus\n{checking_macro(name, names, {'addr': 'long'})}\n#endif\n"


def exact_function(entry: Entry, bitmap: Bitmap) -> str:
    name = NAMES.get(entry.form, "{}").format(entry.name) + entry.suffix
    order, does, primitive = f"_{entry.order}", entry.operation.does, bitmap.word.primitive
    if entry.operation.kind == "test_bit":
        return function(bitmap, comment(does, ordering(entry.order)), name, bitmap.truth,
                        f"return ({primitive('read', order, '__at')} >> __bit) & 1;",
                        const="const ")
    if entry.form in ("bit", "unlock"):
        mask = f"(({bitmap.word.unsigned})1 << __bit)"
        call = primitive(entry.operation.via[0], order, "_void", "__at", mask)
        return function(bitmap, comment(does, ordering(entry.order)), name, "void",
                        f"(void){call};")
    doc = comment(does, "Returns the old bit", ordering(entry.order) + ", whatever that was")
    return function(bitmap, doc, name, bitmap.truth,
                    f"return {primitive(entry.name, order, '__at', '__bit')};")


def exact(table: list[Entry], bitmap: Bitmap) -> list[str]:
    return [exact_function(entry, bitmap) for entry in table
            if "nr" in entry.operation.params and entry.form != "timeout"]


def bounded(table: list[Entry], bitmap: Bitmap) -> list[str]:
    items = []
    primitive = bitmap.word.primitive
    local = f"\t{bitmap.word.unsigned} __mask = ({bitmap.word.unsigned})1 << __bit;\n"
    for entry in table:
        if entry.form != "timeout":
            continue
        does, via = entry.operation.does, entry.operation.via[0]
        common = ("__at", f"__katomic_next_{via}", "__mask", "max_try")
        items.append(function(
            bitmap, comment(does, GAVE_UP, ordering("relaxed")), f"{entry.name}_timeout", BOOL,
            f"return {primitive('bounded_void', f'__katomic_{via}', *common)};",
            extra=(MAX_TRY,), local=local))
        call = primitive("bounded_test", f"__katomic_{entry.name}", "__bit, oldbit", *common)
        items.append(function(
            bitmap, comment(f"{does}, and *oldbit to the old bit", GAVE_UP,
                            "Otherwise fully ordered"),
            f"test_and_{entry.name}_timeout", BOOL, f"return {call};",
            extra=("int *oldbit", MAX_TRY), local=local))
    return items

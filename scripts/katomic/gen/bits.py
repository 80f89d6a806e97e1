# SPDX-License-Identifier: MIT
"""Bit operations."""

from dataclasses import dataclass

from katomic.gen.text import comment, fill, ordering
from katomic.gen.typed import ATOMIC, ATOMIC_LONG, BOOL, AtomicType
from katomic.table import Entry

NAMES = {"test_and": "test_and_{}", "lock": "test_and_{}_lock", "unlock": "{}_unlock"}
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
             extra: str = "", const: str = "", local: str = "") -> str:
    return fill("bit", doc=doc, name=name, returns=returns, const=const, number=bitmap.number,
                address=bitmap.address, word=bitmap.word_type, extra=extra, local=local,
                statements=statements)


def exact_function(entry: Entry, bitmap: Bitmap) -> str:
    name = NAMES.get(entry.form, "{}").format(entry.name) + entry.suffix
    order, does, primitive = f"_{entry.order}", entry.operation.does, bitmap.word.primitive
    if entry.operation.kind == "test_bit":
        return function(bitmap, comment(does, ordering(entry.order)), name, bitmap.truth,
                        f"return ({primitive('read', order, 'word')} >> bit) & 1;", const="const ")
    if entry.form in ("bit", "unlock"):
        mask = f"(({bitmap.word.unsigned})1 << bit)"
        call = primitive(entry.operation.via[0], order, "_void", "word", mask)
        return function(bitmap, comment(does, ordering(entry.order)), name, "void",
                        f"(void){call};")
    doc = comment(does, "Returns the old bit", ordering(entry.order) + ", whatever that was")
    return function(bitmap, doc, name, bitmap.truth,
                    f"return {primitive(entry.name, order, 'word', 'bit')};")


def exact(table: list[Entry], bitmap: Bitmap) -> list[str]:
    return [exact_function(entry, bitmap) for entry in table
            if "nr" in entry.operation.params and entry.form != "timeout"]


def bounded(table: list[Entry], bitmap: Bitmap) -> list[str]:
    items = []
    primitive = bitmap.word.primitive
    local = f"\t{bitmap.word.unsigned} mask = ({bitmap.word.unsigned})1 << bit;\n"
    for entry in table:
        if entry.form != "timeout":
            continue
        does, via = entry.operation.does, entry.operation.via[0]
        common = ("word", f"__katomic_next_{via}", "mask", "max_try")
        items.append(function(
            bitmap, comment(does, GAVE_UP, ordering("relaxed")), f"{entry.name}_timeout", BOOL,
            f"return {primitive('bounded_void', f'__katomic_{via}', *common)};",
            extra=", unsigned int max_try", local=local))
        call = primitive("bounded_test", f"__katomic_{entry.name}", "bit, oldbit", *common)
        items.append(function(
            bitmap, comment(f"{does}, and *oldbit to the old bit", GAVE_UP,
                            "Otherwise fully ordered"),
            f"test_and_{entry.name}_timeout", BOOL, f"return {call};",
            extra=", int *oldbit, unsigned int max_try", local=local))
    return items

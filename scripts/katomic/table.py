# SPDX-License-Identifier: MIT
"""Reads scripts/atomics.tbl."""

from dataclasses import dataclass
from pathlib import Path

from katomic.errors import UserError
from katomic.files import read_text
from katomic.operations import ALL_ORDERS, FORMS, HELPERS, OPERATIONS, Operation

ALWAYS_RELAXED = ("void", "bit")
ONE_ORDER = {"lock": "acquire", "unlock": "release", "timeout": "full"}


@dataclass(frozen=True)
class Entry:
    """One operation in one form and one ordering."""
    name: str
    form: str
    order: str

    @property
    def operation(self) -> Operation:
        return OPERATIONS.get(self.name) or HELPERS[self.name]

    @property
    def suffix(self) -> str:
        """The name's ending: none for the operation's default ordering."""
        is_default = self.order == self.operation.orders[0] and self.operation.kind != "wait"
        named_by_form = self.form in ALWAYS_RELAXED or self.form in ONE_ORDER
        return "" if is_default or named_by_form else f"_{self.order}"


def parse_row(words: list[str]) -> list[Entry]:
    name, *rest = words
    if name not in OPERATIONS:
        raise UserError(f"unknown operation '{name}'; a new one needs a line in "
                        "scripts/katomic/operations.py")
    operation = OPERATIONS[name]
    known_forms = FORMS[operation.kind]
    for word in rest:
        if word not in known_forms + operation.orders:
            raise UserError(f"'{word}' is not a form of {name} ({' '.join(known_forms)}) "
                            f"or one of its orderings ({' '.join(operation.orders)})")
        if rest.count(word) > 1:
            raise UserError(f"'{word}' is given twice")
    forms = [word for word in rest if word in known_forms]
    orders = [word for word in rest if word in ALL_ORDERS]
    if not forms or not orders:
        raise UserError(f"{name} needs at least one {'ordering' if forms else 'form'}")
    for form in forms:
        if form in ONE_ORDER and orders != [ONE_ORDER[form]]:
            raise UserError(f"the {form} form has only the ordering {ONE_ORDER[form]}")
    return [Entry(name, form, order) for form in forms
            for order in (["relaxed"] if form in ALWAYS_RELAXED else orders)]


def read_table(path: Path) -> list[Entry]:
    lines: dict[Entry, int] = {}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        words = line.partition("#")[0].lower().split()
        try:
            for entry in parse_row(words) if words else []:
                if entry in lines:
                    raise UserError(f"{entry.name} {entry.form} {entry.order} "
                                    f"is already on line {lines[entry]}")
                lines[entry] = number
        except UserError as error:
            raise UserError(f"{path}:{number}: {error}") from None
    if not lines:
        raise UserError(f"{path}:1: the table has no rows")
    return list(lines)

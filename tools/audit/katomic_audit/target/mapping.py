# SPDX-License-Identifier: MIT
"""A target's [types], [operations] and [functions]: anyone's code, in a contract's terms."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from katomic_audit.target.contract import (LETTERS, PARAMETERS, ObjectType, Operation,
                                           integer_type, variable_pattern)
from katomic_audit.target.orders import ORDERS, Pair
from katomic_audit.target.settings import Settings, TomlFile
from katomic_audit.target.tables import order_column
from katomic_audit.target.validation import c_text, suggestion, validated

MAX_OFFSET = 4096
FUNCTION_KEYS = ("call", "type", "bytes", "offset", "signed", "stores", "if", "returns", "order",
                 "fails", "given", "weak", "compiler_barrier", "keeps", "keeps_if_fails")
# What docs/api.md and Linux's documentation call the same arguments.
_SYNONYMS = {"v": "p|ptr|addr|lock|r", "i": "new|a|n|mask", "oldp": "old", "tries": "max_try"}

LOCK_OPERATIONS = {"lock": "spin_lock", "unlock": "spin_unlock", "trylock": "spin_trylock",
                   "is_locked": "spin_is_locked", "init": "spin_lock_init"}

Contract = dict[str, list[Operation]]
# The name of the function that plays each part.
Lock = dict[str, str]


class TheirType(NamedTuple):
    ctype: str
    # The member that holds the value; empty if the audit is to find it.
    counter: str
    place: str


class TheirCall(NamedTuple):
    # Empty if the operation is to be left out.
    text: str
    place: str
    # Whether a lock's call has the address of a queue node, as nr.
    takes_node: bool = False


@dataclass(frozen=True)
class Mapping:
    types: dict[str, TheirType] = field(default_factory=dict)
    calls: dict[str, TheirCall] = field(default_factory=dict)

    def applied(self, operation: Operation) -> Operation:
        """With their calls in place of the contract's, in a row of several calls too."""
        def theirs(call: re.Match[str]) -> str:
            mapped = self.calls.get(call[1])
            return mapped.text if mapped and mapped.text else call[0]

        own = self.calls.get(operation.name)
        if own and (len(operation.callees) == 1 or operation.label):
            call = f"{operation.name}(v, nr)" if own.takes_node else operation.call
            return replace(operation, call=call, theirs=own.text, place=own.place)
        places = [self.calls[name].place for name in operation.callees if name in self.calls]
        if not places or operation.label:
            return operation
        return replace(operation, place=own.place if own else places[0],
                       theirs=re.sub(r"(\w+)\([^()]*\)", theirs, operation.call))

    def leaves_out(self, operation: Operation) -> bool:
        return any(name in self.calls and not self.calls[name].text
                   for name in (operation.name, *operation.callees))


def _types(table: Settings, contract: Contract) -> dict[str, TheirType]:
    known = list(dict.fromkeys(each.type.name for group in contract.values() for each in group
                               if each.type.name != "nothing"))
    table = table.limited_to(known)
    types = {}
    for name, value in table.values.items():
        place, counter = table.place(name), ""
        if isinstance(value, dict):
            parts = table.table(name).limited_to(("type", "counter"))
            ctype, counter = parts.string("type"), parts.string("counter", "")
        else:
            ctype = table.string(name)
        types[name] = TheirType(c_text(ctype, place), counter and c_text(counter, place), place)
    return types


def _call(table: Settings, key: str, operation: Operation) -> str:
    text = c_text(table.string(key), table.place(key))
    for name, synonyms in _SYNONYMS.items():
        # Only a statement expression can have variables of its own.
        if name in operation.parameters and "{" not in text and \
                not re.search(variable_pattern(name), text):
            text = re.sub(rf"(?<!struct )(?<!union ){variable_pattern(synonyms)}", name, text)
    for name in re.findall(variable_pattern("|".join(PARAMETERS)), text) if "{" not in text else ():
        if name not in operation.parameters:
            raise table.error(key, f"there is no argument {name} in {operation.call}")
    if "(" not in text and not re.search(variable_pattern("v"), text):
        raise table.error(key, f"expected a call, such as {text}"
                          f"({', '.join(operation.parameters)})")
    return text


def _calls(table: Settings, contract: Contract) -> dict[str, TheirCall]:
    names = {**{name.lower(): name for name in contract}, **{name: name for name in contract}}
    calls = {}
    for key, value in table.values.items():
        name = names.get(key) or names.get(key.lower())
        if not name:
            raise table.error(
                key, f"the contract has no operation {key!r}{suggestion(key, contract)}")
        if name in calls:
            raise table.error(key, f"{name} is given twice")
        calls[name] = TheirCall("" if value is False else _call(table, key, contract[name][0]),
                                table.place(key))
    return calls


def read_mapping(settings: Settings, contract: Contract) -> Mapping:
    return Mapping(_types(settings.table("types"), contract),
                   _calls(settings.table("operations"), contract))


def _pairs(row: Settings, key: str) -> tuple[Pair, ...]:
    known = {pair.name: pair for pair in ORDERS["full"]}
    names = [name.strip().lower() for name in row.strings(key)]
    for name in names:
        if name not in known:
            raise row.error(key, f"there is no ordering {name[:80]!r}{suggestion(name, known)}")
    return tuple(known[name] for name in names)


def _function(name: str, row: Settings, word: int) -> Operation:
    row = row.limited_to(FUNCTION_KEYS)
    place = row.file.place(row.within)
    size = row.number("bytes", 16)
    if size & size - 1 or not size and "type" in row.values:
        raise row.error("bytes", "bytes must be 1, 2, 4, 8 or 16")
    signed = row.flag("signed", True) and size < 16
    value = integer_type(size or 4, signed, word)
    kind = ObjectType("function" if size else "nothing", c_text(row.string("type", value), place),
                      value, size, signed, True, row.number("offset", MAX_OFFSET))
    call = c_text(row.string("call"), place)
    return validated(Operation(
        call, kind, row.string("stores", "-"), row.string("if", "-"), row.string("returns", "-"),
        order_column(row.string("order", "-")), order_column(row.string("fails", "-")),
        row.string("given", "-"), name, call, place, row.flag("weak", False),
        row.flag("compiler_barrier", True), keeps=_pairs(row, "keeps"),
        failed_keeps=_pairs(row, "keeps_if_fails")))


def _c_name(table: Settings, key: str, name: str) -> str:
    if not re.fullmatch(rf"(?![0-9])[{LETTERS}]{{1,200}}", name):
        raise table.error(key, f"{name[:200]!r} is not a name in C of up to 200 characters")
    return name


def read_functions(table: Settings, word: int) -> list[Operation]:
    return [_function(_c_name(table, name, name), table.table(name), word) for name in table.values]


def read_locks(table: Settings) -> list[Lock]:
    locks = []
    for name in table.values:
        row = table.table(name).limited_to([*LOCK_OPERATIONS, "node_init"][1:])
        locks.append({"lock": _c_name(table, name, name)} | {
            part: _c_name(row, part, row.string(part)) for part in ("unlock", *row.values)})
    return locks


def functions_from(rows: dict[str, dict[str, Any]], origin: str, word: int) -> list[Operation]:
    """As if a file called origin had these rows under [functions]."""
    return read_functions(Settings(TomlFile(Path(origin), ""), rows), word)

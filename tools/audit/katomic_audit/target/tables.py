# SPDX-License-Identifier: MIT
"""Reads a contract from a .tbl file: one of contracts/, or a user's."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from math import prod
from operator import add
from pathlib import Path

from katomic.errors import UserError
from katomic.files import read_text
from katomic_audit import HOME
from katomic_audit.target.contract import ObjectType, Operation, object_types
from katomic_audit.target.validation import c_text, validated

FOLDER = HOME / "contracts"
MAX_FILES = 64
MAX_OPERATIONS = 4096
_CHOICE = re.compile(r"{([\w,]+)}")


def _expand_braces(columns: list[str], place: str) -> Iterator[list[str]]:
    """$1 is what the first braces have chosen, and so on."""
    parts = _CHOICE.split(columns[0])
    choices = [part.split(",") for part in parts[1::2]]
    if prod(map(len, choices)) > MAX_OPERATIONS:
        raise UserError(f"{place}: more operations than the limit of {MAX_OPERATIONS}")
    for chosen in product(*choices):
        parts[1::2] = chosen
        expanded = ["".join(parts), *columns[1:]]
        for number, choice in enumerate(chosen, 1):
            expanded = [text.replace(f"${number}", choice) for text in expanded]
        yield expanded


def order_column(text: str) -> str:
    """Takes C11's names too. A consume load orders only what depends on it, as any load does."""
    return re.sub(r"\b(relaxed|consume)\b|^-$", "none", text.lower())


def _label(call: str) -> tuple[str, str]:
    """The name, if it is not the callee's; and the call."""
    if labelled := re.match(r"(\w+): ?(.*)", call):
        return labelled[1], labelled[2]
    orders = re.findall(r"\bmemory_order(_\w+)", call)
    return (call.partition("(")[0] + "".join(orders) if orders else ""), call


def _with_suffixes(row: Operation) -> Iterator[Operation]:
    yield replace(row, call=re.sub(r"(?<=\w)\*\(", "(", row.call))
    for suffix in ("relaxed", "acquire", "release") if re.search(r"\w\*\(", row.call) else ():
        yield replace(row, call=row.call.replace("*(", f"_{suffix}("), failed_order="none",
                      order=order_column(suffix), label=row.label and f"{row.label}_{suffix}")


def _lines(path: Path) -> Iterator[tuple[str, str]]:
    """Each with its place. A backslash joins the next; after the call, it also ends a column."""
    parts: list[str] = []
    for number, line in enumerate([*read_text(path).split("\n"), ""], 1):
        line = line.partition("#")[0].strip()
        parts.append(line.removesuffix("\\").strip())
        if not line.endswith("\\"):
            gaps = ["  " if part.endswith(")") or "  " in part else " " for part in parts]
            yield f"{path}:{number + 1 - len(parts)}", "".join(map(add, parts, gaps)).strip()
            parts = []


@dataclass
class _Reader:
    word: int
    files: int = 0
    operations: int = 0

    def types(self, names: list[str], place: str) -> list[ObjectType]:
        try:
            return [each for name in dict.fromkeys(names) for each in object_types(name, self.word)]
        except KeyError as error:
            raise UserError(f"{place}: unknown type {error}; take one such as atomic_t or u32_t, "
                            "and map it to yours under the target's [types]") from None

    def included(self, name: str, paths: list[Path], place: str) -> Path:
        built_in = FOLDER / f"{name.lower()}.tbl"
        path = built_in if re.fullmatch(r"[\w-]{1,64}", name) and built_in.is_file() else \
            paths[-1].parent / (name if name.lower().endswith(".tbl") else f"{name}.tbl")
        self.files += 1
        if len(name) > 255 or not path.is_file():
            raise UserError(f"{place}: there is no contract or file {name[:255]!r} to include")
        if any(path.samefile(each) for each in paths):
            raise UserError(f"{place}: {name} includes itself")
        if self.files > MAX_FILES:
            raise UserError(f"{place}: more includes than the limit of {MAX_FILES}")
        return path

    def row(self, line: str, types: list[ObjectType], given: str, place: str,
            is_users: bool) -> Iterator[Operation]:
        columns = re.split(r"\s\s+|\t", line)
        if len(columns) not in (5, 6):
            raise UserError(f"{place}: expected 5 or 6 columns (call, stores, if, returns, order, "
                            f"fails) parted by a tab or two spaces, but found {len(columns)}")
        if not types:
            raise UserError(f"{place}: a line such as 'for atomic_t' must come before the rows")
        columns[0] = re.sub(r"^([\w@{},*]+) \(", r"\1(", c_text(columns[0], place))
        for kind, expanded in product(types, _expand_braces([*columns, "-"][:6], place)):
            label, call = _label(expanded[0].replace("@", kind.name.removesuffix("_t")))
            stores, condition, returns = expanded[1:4]
            order, failed = map(order_column, expanded[4:])
            weak = condition.lower().startswith("weak ")
            for each in _with_suffixes(Operation(
                    call, kind, stores, condition[5 * weak:], returns, order, failed, given, label,
                    place=place * is_users, weak=weak, is_built_in=not is_users)):
                self.operations += 1
                if self.operations > MAX_OPERATIONS:
                    raise UserError(f"{place}: more operations than the limit of {MAX_OPERATIONS}")
                if not each.callees or not re.fullmatch(r"[A-Za-z_]\w*", each.name, re.A):
                    raise UserError(f"{place}: expected a call such as f(v, i), not {call!r}")
                yield validated(each) if is_users else each

    def read(self, paths: list[Path], types: list[ObjectType]) -> Iterator[list[Operation]]:
        """Reads the last of paths. The others are those that include it."""
        given = given_at = ""
        for place, line in _lines(paths[-1]):
            keyword, *words = line.split() or [""]
            if given and keyword.lower() in ("include", "for", "given"):
                break
            if keyword.lower() == "include":
                name = " ".join(words).strip('"')
                yield from self.read([*paths, self.included(name, paths, place)], types)
            elif keyword.lower() == "for":
                types = self.types([word.lower().rstrip(",") for word in words], place)
            elif keyword.lower() == "given" and words:
                given, given_at = " ".join(words), place
            elif line:
                yield list(self.row(line, types, given or "-", place, paths[-1].parent != FOLDER))
                given = ""
        if given:
            raise UserError(f"{given_at}: a row must follow 'given'")


def is_table(contract: str) -> bool:
    return contract.lower().endswith(".tbl")


@cache
def load_contract(name: str, word: int) -> dict[str, list[Operation]]:
    """Each operation at each of its types. A later row replaces an earlier one of that name."""
    path = Path(name) if is_table(name) else FOLDER / f"{name}.tbl"
    contract: dict[str, list[Operation]] = {}
    for row in _Reader(word).read([path], []):
        groups: dict[str, dict[ObjectType, Operation]] = {}
        for operation in row:
            groups.setdefault(operation.name, {})[operation.type] = operation
        contract.update({name: list(group.values()) for name, group in groups.items()})
    if not contract:
        raise UserError(f"{path}:1: the contract has no rows")
    # One type after another, as a manual would have them.
    types = list(dict.fromkeys(each[0].type.name for each in contract.values()))
    return dict(sorted(contract.items(), key=lambda item: types.index(item[1][0].type.name)))

# SPDX-License-Identifier: MIT
"""Refuses a user's row that has no meaning, or one that no probe would put to the test."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from katomic.errors import UserError
from katomic_audit.target.cases import cases_of
from katomic_audit.target.contract import Operation
from katomic_audit.target.expression import (Conditional, Expression, ExpressionError, Name,
                                             names_in, parse)
from katomic_audit.target.orders import ORDERS

MAX_C_TEXT = 2000


def suggestion(word: str, choices: Iterable[str]) -> str:
    close = get_close_matches(word[:100], list(choices), 1)
    return f"; did you mean {close[0]}?" if close else ""


def c_text(text: str, place: str) -> str:
    """On one line. It is compiled beside other people's, and must not run on into theirs."""
    text = " ".join(text.split()).rstrip("; ")
    if not 0 < len(text) <= MAX_C_TEXT:
        raise UserError(f"{place}: expected C text of at most {MAX_C_TEXT} characters")
    closers = []
    for token in re.findall(r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|/[/*]|\S""", text):
        if token in ("(", "[", "{"):
            closers.append({"(": ")", "[": "]", "{": "}"}[token])
        elif closers and token == closers[-1]:
            closers.pop()
        elif token == ";" and not closers:
            raise UserError(f"{place}: several statements go inside ({{ and }}), not as {text!r}")
        elif token in (")", "]", "}", "//", "/*", '"', "'", "#", "\\", "\0"):
            raise UserError(f"{place}: unexpected {token!r} in {text!r}")
    if closers:
        raise UserError(f"{place}: {closers[-1]!r} is missing in {text!r}")
    return text


def _require_names(tree: Expression, known: list[str]) -> None:
    for name in names_in(tree):
        if name not in known:
            raise ExpressionError(f"unknown name {name!r}; this column of this row has "
                                  f"{', '.join(known) or 'no names'}")


def _require_orders(tree: Expression, known: list[str], absent: set[str]) -> None:
    """absent are the accesses that the operation does not make."""
    if isinstance(tree, Conditional):
        _require_names(tree.condition, known)
        _require_orders(tree.then, known, absent)
        _require_orders(tree.otherwise, known, absent)
    elif not isinstance(tree, Name) or tree.name not in ORDERS:
        raise ExpressionError(f"expected one of {', '.join(ORDERS)}")
    elif ORDERS[tree.name] and all(absent & set(pair) for pair in ORDERS[tree.name]):
        own = "load" if "opread" in ORDERS[tree.name][0] else "store"
        raise ExpressionError(f"{tree.name} orders the operation's own {own}, and it has none")


def _require_columns(row: Operation) -> None:
    implied: dict[str, list[str]] = {
        "v": ["v", "min"], "oldp": ["old"], "nr": ["nr", "bit"], "oldbit": []}
    before = list(dict.fromkeys(
        name for each in row.parameters for name in implied.get(each, [each])))
    after = [*before, "new", "stored"] if row.type.size else []
    column = text = ""
    try:
        for column, text, known in (("given", row.given, before), ("stores", row.stores, before),
                                    ("if", row.condition, before), ("returns", row.returns, after)):
            if text != "-":
                _require_names(parse(text), known)
        for column, text, writes in ("order", row.order, row.writes), \
                ("fails", row.failed_order, False):
            _require_orders(parse(text), after, {own for own, made in (
                ("opread", row.reads), ("opwrite", writes)) if not made})
    except ExpressionError as error:
        raise UserError(f"{row.place}: {column} {text[:80]!r}: {error}") from None


def _require_pairs(row: Operation) -> None:
    if row.failed_keeps and row.condition == "-":
        raise UserError(f"{row.place}: only an operation with a condition can fail")
    for pairs, writes in (row.keeps, row.writes), (row.failed_keeps, False):
        for pair in pairs:
            if "opread" in pair and not row.reads or "opwrite" in pair and not writes:
                raise UserError(f"{row.place}: {pair.name} orders an access that it does not make")


def validated(row: Operation) -> Operation:
    def refuse(cause: str) -> UserError:
        return UserError(f"{row.place}: {cause}")

    if row.type.is_lock:
        raise refuse("what a lock must do is fixed: include linux, and map its operations")
    if row.type.size and "v" not in row.parameters:
        raise refuse("the call must use v, the pointer to the object")
    if not row.type.size and (row.parameters or {row.stores, row.condition, row.returns} != {"-"}):
        raise refuse("with no object it is a fence, which has no arguments, effect or result")
    _require_columns(row)
    _require_pairs(row)
    if row.weak and row.condition == "-":
        raise refuse("only an operation with a condition can be weak")
    if row.given != "-" and not cases_of(row):
        raise refuse(f"none of the values that the audit tries meets {row.given!r}")
    return row

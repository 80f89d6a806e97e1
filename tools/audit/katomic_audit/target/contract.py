# SPDX-License-Identifier: MIT
"""An operation of a contract: its call, its effect and its ordering."""

import re
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

from katomic_audit.target.expression import SATURATED as SATURATED
from katomic_audit.target.expression import evaluate, is_truth, names_in, parse
from katomic_audit.target.orders import ORDERS, Pair

# What gcc and clang allow in a name, for use between brackets in a pattern.
LETTERS = r"\w$\x80-\U0010ffff"
PARAMETERS = ("v", "i", "old", "u", "oldp", "nr", "oldbit", "tries")
# An order is a name like any other in an expression; its value is its place here.
_ORDER_NAMES = list(ORDERS)
_ORDER_VALUES = {order: number for number, order in enumerate(ORDERS)}


@dataclass(frozen=True)
class ObjectType:
    name: str
    ctype: str
    # The type of the values in it.
    value: str
    size: int
    signed: bool = True
    # The target has named ctype. size is then that of the counter, which lies at offset in it.
    is_theirs: bool = False
    offset: int = 0
    has_other_members: bool = False

    @property
    def is_lock(self) -> bool:
        return not self.size and self.name != "nothing"

    @property
    def is_plain(self) -> bool:
        """Whether the object is an ordinary integer."""
        return self.ctype == self.value and not self.is_theirs

    def wrap(self, number: int) -> int:
        half = self.signed << 8 * self.size >> 1
        return (number + half) % (1 << 8 * self.size) - half

    def bits(self, number: int) -> int:
        return number % (1 << 8 * self.size)


def integer_type(size: int, signed: bool, word: int) -> str:
    if size == 16:
        return "audit_u128"
    name = {1: "char", 2: "short", 4: "int", 8: "long" if word == 8 else "long long"}[size]
    return f"{'signed' if signed else 'unsigned'} {name}"


@cache
def object_types(name: str, word: int) -> list[ObjectType]:
    """Raises KeyError if there is no such type."""
    def plain(ctype: str, size: int) -> ObjectType:
        return ObjectType(name, ctype, ctype, size, not ctype.startswith("unsigned"))

    def wrapped(value: str, size: int) -> list[ObjectType]:
        return [ObjectType(name, name, value, size)]

    return {
        "nothing": [plain("int", 0)],
        "atomic_t": wrapped("int", 4),
        "atomic64_t": wrapped("long long", 8),
        "atomic_long_t": wrapped("long", word),
        "refcount_t": wrapped("int", 4),
        "spinlock_t": wrapped("int", 0),
        "rwlock_t": wrapped("int", 0),
        "seqcount_t": wrapped("unsigned long", 0),
        "any": [plain("int", 4), plain("long" if word == 8 else "long long", 8),
                plain("signed char", 1), plain("short", 2)],
        "any_atomic": [ObjectType("any", f"_Atomic {value}", value, size) for size in (4, 8, 1, 2)
                       if (value := integer_type(size, True, word))],
        "atomic_flag": [ObjectType(name, name, "unsigned char", 1, False)],
        "int": [plain("int", 4)],
        "long": [plain("unsigned long", word)],
        "int64": [plain("long long", 8)],
        "int128": [ObjectType(name, "audit_u128", "audit_u128", 16, False)],
        "bitmap": [plain("unsigned long", word)],
        "bitmap32": [plain("unsigned int", 4)],
        "u8_t": [plain("unsigned char", 1)],
        "u16_t": [plain("unsigned short", 2)],
        "u32_t": [plain("unsigned int", 4)],
        "u64_t": [plain("unsigned long" if word == 8 else "unsigned long long", 8)],
    }[name]


class Case(NamedTuple):
    """The object's value, and the arguments."""
    v: int = 0
    i: int = 0
    old: int = 0
    u: int = 0
    nr: int = 0
    # So many that no test runs out of them.
    tries: int = 1000


class Effect(NamedTuple):
    new: int
    stored: bool
    # The result, and then what is left in *oldp or *oldbit; as bits.
    outputs: tuple[int, ...]
    order: str


def argument_of(parameter: str) -> str:
    """The member of a Case that gives the parameter its value."""
    return "old" if parameter == "oldp" else parameter


def variable_pattern(names: str) -> str:
    """Matches those words in C text, but not as a function or a member."""
    return rf"(?<![{LETTERS}.])(?<!->)(?:{names})(?![{LETTERS}]|\s*\()"


@dataclass(frozen=True)
class Operation:
    """One row, at one type. Each column is "-", or text for expression.parse()."""
    call: str
    type: ObjectType
    stores: str
    condition: str
    returns: str
    order: str
    failed_order: str = "none"
    given: str = "-"
    # Its name, where that is not the callee's.
    label: str = ""
    # What is compiled in place of call, over the same parameters.
    theirs: str = ""
    # FILE:LINE, if a user wrote the row or its call.
    place: str = ""
    # A compare-and-swap that may fail though the values are equal.
    weak: bool = False
    # False if only the CPU is held to the order.
    compiler_barrier: bool = True
    # Whether the row is from one of the audit's own tables, whoever wrote its call.
    is_built_in: bool = False
    # What it keeps in order beyond order, and beyond failed_order.
    keeps: tuple[Pair, ...] = ()
    failed_keeps: tuple[Pair, ...] = ()

    @cached_property
    def callees(self) -> list[str]:
        return [name for name in re.findall(rf"([{LETTERS}]+)\(", self.call) if name != "sizeof"]

    @cached_property
    def name(self) -> str:
        """A barrier that is tried beside another operation gives the row its name."""
        return self.label or next((name for name in self.callees if name.startswith("smp_")),
                                  self.callees[0])

    @cached_property
    def parameters(self) -> list[str]:
        return list(dict.fromkeys(re.findall(variable_pattern("|".join(PARAMETERS)), self.call)))

    @cached_property
    def returns_truth(self) -> bool:
        return self.returns != "-" and is_truth(parse(self.returns))

    @cached_property
    def reads(self) -> bool:
        """Whether the old value has any bearing."""
        return any("v" in names_in(parse(text))
                   for text in (self.stores, self.condition, self.returns, self.given)
                   if text != "-")

    @property
    def writes(self) -> bool:
        return self.stores != "-"

    @cached_property
    def waits(self) -> bool:
        return self.given != "-" and parse(self.given) == parse("v == i")

    @property
    def is_function(self) -> bool:
        """Whether it is from a target's [functions], which may be ordinary code."""
        return self.type.name == "function"

    @property
    def is_unordered_access(self) -> bool:
        """Whether it is a load or a store and no more, as READ_ONCE() and WRITE_ONCE() are."""
        return self.order == "none" and self.reads != self.writes and not self.waits and \
            0 < self.type.size < 16 and not self.is_function

    @property
    def may_fail_on_a_load(self) -> bool:
        """Whether a caller may poll with it, as with atomic_inc_not_zero()."""
        return self.condition != "-" and self.writes and not self.weak and not self.is_function \
            and 0 < self.type.size < 16 and not {"oldp", "tries"} & set(self.parameters)

    @property
    def is_seq_cst_access(self) -> bool:
        """Whether it is a plain load or store in C11's single total order."""
        return self.order == "seq_cst" and self.reads != self.writes

    def pairs_owed(self, effect: Effect) -> list[Pair]:
        more = self.failed_keeps if self.writes and not effect.stored else self.keeps
        return list(dict.fromkeys([*ORDERS[effect.order], *more]))

    @cached_property
    def meaning(self) -> "Operation":
        """One object for all the operations that differ from it only in name."""
        kind = self.type
        name = kind.name if kind.name == "refcount_t" or not kind.size else "int"
        return _interned(replace(
            self, call=f"f({', '.join(sorted(self.parameters))})", label="", theirs="", place="",
            type=ObjectType(name, "", "", kind.size, kind.signed)))

    @cached_property
    def _effects(self) -> dict[tuple[Case, bool], Effect | None]:
        return {} if self.meaning is self else self.meaning._effects

    def effect(self, case: Case, gives_up: bool = False) -> Effect | None:
        """Returns None where the contract is silent. Only a weak operation can give up."""
        if (case, gives_up) not in self._effects:
            self._effects[case, gives_up] = self._effect(case, gives_up)
        return self._effects[case, gives_up]

    def _effect(self, case: Case, gives_up: bool) -> Effect | None:
        bit = 1 << case.nr % (8 * self.type.size or 1)
        names = {**_ORDER_VALUES, **case._asdict(), "bit": bit,
                 "min": -(1 << 8 * self.type.size >> 1)}

        def value(text: str) -> int:
            return text == "-" or evaluate(parse(text), names)

        if not value(self.given):
            return None
        succeeds = bool(value(self.condition)) and not (gives_up and self.weak)
        stored = names["stored"] = succeeds and self.writes
        new = names["new"] = self.type.wrap(value(self.stores)) if stored else case.v
        outputs = []
        if self.returns != "-":
            result = int(value(self.returns))
            outputs.append(result if self.returns_truth else self.type.bits(result))
        if "oldp" in self.parameters:
            outputs.append(self.type.bits(case.v))
        if "oldbit" in self.parameters:
            outputs.append(int(case.v & bit != 0))
        order = _ORDER_NAMES[value(self.order if succeeds else self.failed_order)]
        # A count that saturates has met a bug, and promises no more than to stick.
        if self.type.name == "refcount_t" and self.writes and new == SATURATED:
            order = "none"
        return Effect(new, stored, tuple(outputs), order)


@cache
def _interned(operation: Operation) -> Operation:
    return operation

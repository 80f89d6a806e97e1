# SPDX-License-Identifier: MIT
"""What an instruction does, in the few terms that are needed to follow code without running it.

Each port's arch/NAME/audit/steps.py turns objdump's text into these. Its port() takes the size of
a word.
"""

import re
from collections.abc import Callable
from enum import IntFlag
from typing import Any, NamedTuple

from katomic.errors import UserError
from katomic_audit.target.ports import Arch, port_module

# A number, a register's name, or a tuple of an operator of sites/terms.py and its operands.
# The register "flags" holds a value that is zero if the condition "equal" holds.
Expression = Any


class Keeps(IntFlag):
    """The pairs of accesses that a fence keeps in order."""
    NOTHING = 0
    LOAD_LOAD = 1
    LOAD_STORE = 2
    STORE_LOAD = 4
    STORE_STORE = 8
    ACQUIRE = LOAD_LOAD | LOAD_STORE
    RELEASE = LOAD_STORE | STORE_STORE
    AFTER_STORE = STORE_LOAD | STORE_STORE
    ALL = 15
    # ISB and isync: they hold later loads back until the branches before them are decided.
    BRANCHES = 16


class Access(NamedTuple):
    # load, store, reserve (load-exclusive), commit (store-exclusive), update or compare.
    kind: str
    address: Expression
    # Of each register's share.
    size: int
    results: tuple[str, ...] = ()
    # What it stores. An update's is an expression over "old", the value that it found.
    values: tuple[Expression, ...] = ()
    expected: tuple[Expression, ...] = ()
    acquire: bool = False
    release: bool = False
    # The register that becomes zero if a commit or a compare succeeds.
    status: str = ""
    # It is a call that may run a loop of exclusives; and a full barrier after that.
    is_loop: bool = False
    is_fenced: bool = False

    @property
    def is_plain(self) -> bool:
        return self.kind in ("load", "store") and not self.acquire and not self.release


class Step(NamedTuple):
    # These happen together, after the access.
    sets: tuple[tuple[str, Expression], ...] = ()
    access: Access | None = None
    fence: Keeps | None = None
    # jump, call, return or stop. A target is None if it is in a register.
    flow: str = ""
    target: int | None = None
    # The step is skipped if this is zero.
    when: Expression = None


class Port(NamedTuple):
    read: Callable[[str], Step]
    # Regular expressions for the start of an instruction: one that may be a site, and one that
    # may change the flow.
    sites: str
    flow: str
    stack: str
    frame_pointers: tuple[str, ...]
    arguments: tuple[str, ...]
    results: tuple[str, ...]
    # With the arguments and the results, these are what a call may change.
    scratch: tuple[str, ...]
    kept: tuple[str, ...]
    # A regular expression for the start of a store-exclusive.
    commit: str = "$^"
    # The mnemonics of a jump and a call to an address.
    direct: tuple[str, str] = ("b", "bl")
    # A register that holds the same address everywhere, and the symbol for that.
    anchor: tuple[str, str] = ("", "")
    # What a call to the next instruction comes to. Code makes one to learn where it is.
    call_to_next: Step = Step()

    def step(self, text: str) -> Step:
        try:
            return self.read(text)
        except (IndexError, KeyError, ValueError, TypeError):
            # Data among the code can look like an instruction with any operands.
            return Step(flow="stop")


def port_of(arch: Arch) -> Port:
    if not (module := port_module(arch.folder, "steps")):
        raise UserError(f"without arch/{arch.folder}/audit/steps.py, built files cannot be read")
    port: Port = module.port(arch.word)
    return port


UPDATES = {"add": "add", "clr": "andnot", "set": "or", "eor": "xor", "and": "and", "or": "or",
           "xor": "xor", "max": "max", "min": "min"}
_OPERAND = re.compile(r"(?:[^,\[({<]|\[.*?\]|\(.*?\)|\{.*?\}|<.*>)+")
_TARGET = re.compile(r"(?:^|[\s,])(?:0x)?([0-9a-f]+)(?: <.*>)?$")


def numbered(prefix: str, first: int, last: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in range(first, last + 1))


def split(text: str) -> tuple[str, list[str]]:
    """The mnemonic and the operands."""
    mnemonic, *rest = text.split(None, 1) or [""]
    return mnemonic, [each.strip() for each in _OPERAND.findall("".join(rest).strip())]


def target_of(operand: str) -> int | None:
    found = _TARGET.search(operand) if "<" in operand or operand.startswith("0x") else None
    return int(found[1], 16) if found else None


def assign(register: str, value: Expression, sets_flags: bool = False) -> Step:
    return Step(((register, value), *[("flags", value)] * sets_flags))


def unknown(*inputs: Expression) -> Expression:
    return ("unknown", *inputs)


def condition(name: str, flags: str = "flags") -> Expression:
    """Only equality is followed. Any other condition may go either way."""
    return ("zero", flags) if name == "eq" else ("zero", ("zero", flags)) if name == "ne" else \
        unknown(flags)


def fence_keeping(before: str, after: str) -> Keeps:
    """Each side has r for loads, w for stores, or both."""
    pairs = {"rr": Keeps.LOAD_LOAD, "rw": Keeps.LOAD_STORE, "wr": Keeps.STORE_LOAD,
             "ww": Keeps.STORE_STORE}
    return Keeps(sum(keeps.value for pair, keeps in pairs.items()
                     if pair[0] in before and pair[1] in after))


def arm_fence(option: str) -> Keeps:
    """Of a DMB or a DSB, in both of Arm's states. One that reaches no other CPU keeps nothing."""
    found = re.fullmatch(r"(?:sy|ish|osh|)(ld|st|nxs|)", option)
    if not found:
        return Keeps.NOTHING
    return {"ld": Keeps.ACQUIRE, "st": Keeps.STORE_STORE}.get(found[1], Keeps.ALL)

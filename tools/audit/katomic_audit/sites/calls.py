# SPDX-License-Identifier: MIT
"""Calls that stand for one atomic operation: arm64's outline atomics, libatomic's and libgcc's."""

import re

from katomic_audit.target.steps import UPDATES, Access, Port, Step, unknown

OUTLINE_ATOMIC = re.compile(r"__aarch64_(cas|swp|ld(?:add|clr|eor|set))(\d+)_"
                            r"(relax|acq_rel|acq|rel|sync)(?:@plt)?$")
_LIBRARY = re.compile(r"(?:.*\.)?(__(?:atomic|sync)_[a-z_]+?)(?:_\d+)?(?:@.*|_from_\w+)?$")
_FAST_FORM = re.compile(r"(casp?|swp|ld(?:add|clr|eor|set))(a?)(l?)([bh]?)\t([wx])")
# The first that is in a library function's name says what it does.
_MEANINGS = {"compare": "cmpxchg", "exchange": "xchg", "test_and_set": "xchg", "load": "read",
             "store": "set", "lock_release": "set", "synchronize": "fence", "nand": "nand",
             "add": "add", "sub": "sub", "xor": "xor", "_or": "or", "and": "and"}


def helper_like(code: dict[int, str]) -> tuple[int, str] | None:
    """If the code from 8 bytes before a load of libgcc's flag is an outline atomic: where it
    starts, and the name that it had."""
    addresses, texts = list(code), list(code.values())
    if len(texts) < 7 or not texts[1].startswith("adrp\tx16") or \
            not texts[3].startswith("cbz\tw16") or not (fast := _FAST_FORM.match(texts[4])):
        return None
    slow = "\n".join(texts[6:]).partition("ret")[0]
    size = 16 if fast[1] == "casp" else {"b": 1, "h": 2, "w": 4, "x": 8}[fast[4] or fast[5]]
    order = "sync" if "dmb" in slow else "_".join(
        ["acq"] * bool(fast[2] and "ldax" in slow) + ["rel"] * bool(fast[3] and "stlx" in slow))
    return (addresses[0 if texts[0].startswith(("bti", "hint")) else 1],
            f"__aarch64_{fast[1].replace('casp', 'cas')}{size}_{order or 'relax'}")


def library_meaning(text: str) -> tuple[str, str] | None:
    """The function that an instruction calls and what that does, if it is a library's atomic."""
    found = _LIBRARY.match(text.rpartition("<")[2].rstrip(">")) if "<" in text else None
    return next(((found[1], does) for word, does in _MEANINGS.items() if word in found[1]),
                None) if found else None


def step_for_call(name: str, call: Step, port: Port) -> Step:
    """An outline atomic, as the weaker of its two forms, which is the one with exclusives."""
    found = OUTLINE_ATOMIC.match(name)
    if not found:
        return call
    operation, size, order = found[1], int(found[2]), found[3]
    count, registers = 1 + size // 16, port.arguments
    acquire, release = "acq" in order, "rel" in order.replace("relax", "")
    # The _sync exchange only acquires, like the builtin that it serves.
    if order == "sync":
        acquire, release = operation == "swp", operation != "swp"
    if operation == "cas":
        access = Access("compare", registers[2 * count], size // count, registers[:count],
                        registers[count:2 * count], registers[:count], acquire, release)
    else:
        new = (UPDATES[operation[2:]], "old", registers[0]) if "ld" in operation else registers[0]
        access = Access("update", registers[1], size, registers[:1], (new,), (), acquire, release)
    changed = (*registers[count:], *port.scratch)
    return Step(tuple((each, unknown()) for each in changed),
                access._replace(is_loop=True, is_fenced=order == "sync" and release),
                flow="" if call.flow == "call" else "return")

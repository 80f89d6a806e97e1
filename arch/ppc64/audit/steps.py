# SPDX-License-Identifier: MIT
"""POWER's instructions, as `sites` follows them. Each field of CR is a register of flags."""

import re

from katomic_audit.target.steps import (Access, Expression, Keeps, Port, Step, assign, condition,
                                        numbered, split, target_of, unknown)

_FENCES = {"sync": Keeps.ALL, "hwsync": Keeps.ALL, "ptesync": Keeps.ALL, "isync": Keeps.BRANCHES,
           "lwsync": Keeps.ACQUIRE | Keeps.RELEASE, "eieio": Keeps.STORE_STORE}
_BINARY = {"add": "add", "addi": "add", "addic": "add", "addc": "add", "and": "and", "andi": "and",
           "or": "or", "ori": "or", "xor": "xor", "xori": "xor", "andc": "andnot", "slw": "shl",
           "sld": "shl", "slwi": "shl", "sldi": "shl", "srw": "shr", "srd": "shr", "srwi": "shr",
           "srdi": "shr"}
_SIZES = {"b": 1, "h": 2, "w": 4, "d": 8, "q": 16}
_FIELDS = numbered("cr", 0, 7)
_MEMORY = re.compile(r"(l|st)(?:([bhwdq])(?:[za]|br)?|f[sd]|f?iw[az]?|x?v\w*?|xs\w+?)(u?)"
                     r"(x|arx|cx\.|)$")
_BRANCH = re.compile(r"b(eq|ne|lt|le|gt|ge|so|ns|dn?z[tf]?|c|)(lr|ctr|tar|)(l?)a?[+-]?$")


def _value(text: str) -> Expression:
    return text if re.fullmatch(r"r\d+", text) else \
        int(text) if re.fullmatch(r"-?\d+", text) else unknown()


def _memory(found: re.Match[str], operands: list[str]) -> Step:
    offset, _, base = operands[1].rstrip(")").partition("(")
    base, offset = (base, offset) if base else operands[1:3]
    address, size = ("add", _value(base), _value(offset)), _SIZES.get(found[2], 8)
    value = _value(operands[0])
    names: tuple[str, ...] = (value if isinstance(value, str) else "",)
    if size == 16:
        size, names = 8, (value, f"r{int(value[1:]) + 1}")
    sets = ((base, address),) * bool(found[3])
    if found[1] == "l":
        return Step(sets, Access("reserve" if found[4] == "arx" else "load", address, size, names))
    values = tuple(each or unknown() for each in names)
    return Step(sets, Access("commit", address, size, (), values, status="cr0")
                if found[4] == "cx." else Access("store", address, size, (), values))


def _branch(found: re.Match[str], operands: list[str]) -> Step:
    field = operands[0] if operands and operands[0] in _FIELDS else "cr0"
    target = None if found[2] else target_of(operands[-1])
    # This form only reads the program counter.
    if found[1] == "c" and operands[0] == "20":
        return Step()
    return Step(flow="call" if found[3] else "return" if found[2] == "lr" else "jump",
                target=target, when=condition(found[1], field) if found[1] else None)


def _computed(name: str, operands: list[str]) -> Expression:
    values = list(map(_value, operands[1:]))
    if name in _BINARY:
        return (_BINARY[name], *values)
    if name in ("li", "mr", "lis"):
        return ("shl", values[0], 16) if name == "lis" else values[0]
    if name in ("addis", "oris", "xoris", "andis"):
        return (_BINARY[name[:-1]], values[0], ("shl", values[1], 16))
    if name in ("subf", "subfc", "subfic"):
        return ("sub", values[1], values[0])
    if name in ("not", "neg"):
        return (name, values[0])
    if name in ("nand", "nor"):
        return ("not", (name[1:], *values))
    if name.startswith("exts") and name[4:] in _SIZES:
        return ("low", values[0], _SIZES[name[4]])
    if name in ("clrlwi", "clrldi"):
        return ("and", values[0], (1 << 8 * _SIZES[name[4]] - values[1]) - 1)
    if name.startswith("cntlz"):
        return ("clz", values[0])
    if name in ("mfcr", "mfocrf"):
        return ("fields", *_FIELDS)
    if name == "rlwinm" and values[2:] == [31, 31] and values[1] % 4 == 3:
        return ("zero", ("field", values[0], values[1] // 4))
    if (name, values[1:]) in (("rlwinm", [27, 31, 31]), ("rlwinm", [27, 5, 31]),
                              ("rldicl", [58, 63]), ("rldicl", [59, 63])):
        return ("and", ("shr", values[0], 6 if values[1] == 58 else 5), 1) if values[2] != 5 else \
            ("shr", values[0], 5)
    if name == "iseleq" or name == "isel" and operands[-1].endswith("eq"):
        field = re.search(r"cr\d|$", operands[-1])
        return ("select", condition("eq", field and field[0] or "cr0"), *values[:2])
    return unknown(*values, *operands[:1] * ("imi" in name), *_FIELDS * name.startswith("isel"))


def read(text: str) -> Step:
    name, operands = split(text.partition("#")[0])
    if name in _FENCES:
        # An operand that has no mnemonic of its own asks for something else than a full barrier.
        return Step(fence=Keeps.NOTHING if operands else _FENCES[name])
    if name == "ori" and operands[1:] == [operands[0], "0"]:
        return Step()
    if name in ("trap", "attn") or name.startswith((".", "rfi", "hrfi")):
        return Step(flow="stop")
    if name in ("sc", "scv"):
        return Step(flow="call")
    if found := _BRANCH.match(name):
        return _branch(found, operands)
    if found := _MEMORY.match(name):
        return _memory(found, operands)
    if re.fullmatch(r"cmpl?[wd]i?", name):
        return assign(operands[0] if len(operands) > 2 else "cr0",
                      ("sub", *map(_value, operands[-2:])))
    if name.startswith(("cr", "mtcr", "mtocr", "mcr", "fcmp")) or "." in name and \
            not operands[0].startswith("r"):
        return Step(tuple((field, unknown(*_FIELDS)) for field in _FIELDS))
    if not operands or not isinstance(_value(operands[0]), str) or \
            name.startswith(("mt", "dcb", "icb", "tw", "td", "tlb")):
        return assign("", unknown(*map(_value, operands)))
    value = _computed(name.rstrip("."), operands)
    return Step(((operands[0], value), *[("cr0", value)] * name.endswith(".")))


def port(word: int) -> Port:
    return Port(read, sites=r"(hw|lw|pte|i)?sync|eieio|l[bhwdq]arx",
                flow=r"b|trap|attn|h?rfi|sc|\.",
                stack="r1", frame_pointers=("r31",), arguments=numbered("r", 3, 10),
                results=("r3", "r4"), scratch=("r0", "r11", "r12", *_FIELDS[:2], *_FIELDS[5:]),
                kept=("r2", *numbered("r", 13, 31), *_FIELDS[2:5]), anchor=("r2", ".TOC."),
                commit="st[bhwdq]cx")

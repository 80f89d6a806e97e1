# SPDX-License-Identifier: MIT
"""AArch64's instructions, as `sites` follows them."""

import re

from katomic_audit.target.steps import (UPDATES, Access, Expression, Keeps, Port, Step, arm_fence,
                                        assign, condition, numbered, split, target_of, unknown)

_REGISTER = re.compile(r"[wx](\d+|zr)$|w?sp$")
_BINARY = {"add": "add", "sub": "sub", "and": "and", "orr": "or", "eor": "xor", "bic": "andnot",
           "lsl": "shl", "lsr": "shr", "asr": "shr", "adc": "add", "sbc": "sub"}
_COMPARES = {"cmp": "sub", "cmn": "add", "tst": "and"}
_SIZES = {"b": 1, "h": 2, "w": 4, "s": 4, "x": 8, "d": 8, "q": 16}
_UPDATE = re.compile(r"(?:(ld|st)[su]?(add|clr|set|eor|max|min)|swp|(casp?))(a?)(l?)[bh]?$")
_ORDERED = re.compile(r"(?:ld(a?)|st(l?))(xr|xp|pr|pur|ur|r)s?[bhw]?$")


def _value(text: str) -> Expression:
    if _REGISTER.match(text):
        return 0 if text.endswith("zr") else "sp" if "sp" in text else f"x{text[1:]}"
    return int(text[1:], 0) if re.fullmatch(r"#-?(0x[0-9a-f]+|0|[1-9]\d*)", text) else unknown()


def _name(text: str) -> str:
    """Empty for a register that is not followed, or that drops what it is given."""
    value = _value(text)
    return value if isinstance(value, str) else ""


def _shifted(operands: list[str]) -> Expression:
    value = _value(operands[0])
    if len(operands) < 2:
        return value
    kind, _, amount = operands[1].partition(" ")
    if kind[1:3] == "xt":
        value, kind = ("low", value, _SIZES[kind[3]]), "lsl"
    return (_BINARY.get(kind, "unknown"), value, _value(amount or "#0"))


def _memory(name: str, operands: list[str], at: int) -> Step:
    registers = operands[:at]
    parts = [each.strip() for each in operands[at].strip("[]!").split(",")]
    base = _value(parts[0])
    address = ("add", base, _shifted(parts[1:])) if parts[1:] else base
    sets = ((base, address),) if operands[at].endswith("!") else \
        ((base, ("add", base, _value(operands[-1]))),) if operands[at + 1:] else ()
    size = _SIZES.get(name[-1] if name[-1] in "bhw" else registers[-1][0], 16)
    names, values = tuple(map(_name, registers)), tuple(map(_value, registers))
    if found := _UPDATE.match(name):
        half, release = len(registers) // 2, bool(found[5])
        if found[3]:
            return Step(access=Access("compare", address, size, names[:half], values[half:],
                                      values[:half], bool(found[4]), release))
        results = tuple(filter(None, names[1:]))
        new = (UPDATES[found[2]], "old", values[0]) if found[2] else values[0]
        # With nowhere to put the old value it is no load, and so no acquire.
        return Step(access=Access("update", address, size, results, (new,), (),
                                  bool(found[4] and results), release))
    found = _ORDERED.match(name)
    acquire, release, form = (bool(found[1]), bool(found[2]), found[3]) if found else \
        (False, False, "r")
    if name.startswith("ld"):
        return Step(sets, Access("reserve" if form[0] == "x" else "load", address, size, names,
                                 acquire=acquire))
    if form[0] == "x":
        return Step(access=Access("commit", address, size, (), values[1:], release=release,
                                  status=names[0]))
    return Step(sets, Access("store", address, size, (), values, release=release))


def _flow(name: str, operands: list[str]) -> Step | None:
    if name.startswith(("ret", "eret")):
        return Step(flow="return")
    if name.startswith(("brk", "udf", "hlt", ".")):
        return Step(flow="stop")
    target = target_of(operands[-1]) if operands else None
    if re.match(r"bl$|blr|[hs]vc$|smc$", name):
        return Step(flow="call", target=target)
    if re.match(r"b$|br|bc?\.", name):
        return Step(flow="jump", target=target,
                    when=condition(name.partition(".")[2]) if "." in name else None)
    if re.match(r"[ct]bn?z$", name):
        tested = _value(operands[0])
        if name[0] == "t":
            tested = ("and", tested, 1 << _value(operands[1]))
        return Step(flow="jump", target=target, when=tested if "n" in name else ("zero", tested))
    return None


def _computed(name: str, operands: list[str]) -> Expression:
    values = list(map(_value, operands))
    if name in ("adr", "adrp"):
        return target_of(operands[1]) or 0
    if name in ("mov", "mvn", "neg"):
        value = _shifted(operands[1:])
        return value if name == "mov" else ("not" if name == "mvn" else "neg", value)
    if name in _BINARY:
        return (_BINARY[name], values[1], _shifted(operands[2:]))
    if name[1:3] == "xt" and name[3:] in _SIZES:
        return ("low", values[1], _SIZES[name[3]])
    holds = condition(operands[-1])
    if name in ("cset", "csetm"):
        return holds if name == "cset" else ("neg", holds)
    if name in ("csel", "csinc", "csinv"):
        other = {"csel": values[2], "csinc": ("add", values[2], 1), "csinv": ("not", values[2])}
        return ("select", holds, values[1], other[name])
    if name == "cinc":
        return ("add", values[1], holds)
    return unknown(*values[not name.startswith(("movk", "bf")):],
                   *["flags"] * name.startswith("c"))


def read(text: str) -> Step:
    name, operands = split(text.partition("//")[0])
    if step := _flow(name, operands):
        return step
    if name in ("dmb", "dsb", "isb"):
        return Step(fence=Keeps.BRANCHES if name == "isb" else arm_fence(operands[0]))
    at = next((number for number, each in enumerate(operands) if each.startswith("[")), 0)
    if at and not name.startswith("prf"):
        return _memory(name, operands, at)
    if name in _COMPARES:
        return assign("flags", (_COMPARES[name], _value(operands[0]), _shifted(operands[1:])))
    if name in ("ccmp", "ccmn"):
        first, second, otherwise = map(_value, operands[:3])
        return assign("flags", ("select", condition(operands[3]),
                                (_COMPARES[name[1:]], first, second), int(not otherwise & 4)))
    if not operands or not _REGISTER.match(operands[0]):
        return assign("", unknown(*map(_value, operands)),
                      name.startswith(("fcmp", "fccmp", "msr", "ptest", "while")))
    sets_flags = name[:-1] in (*_BINARY, "neg", "ngc") and name.endswith("s")
    value = _computed(name[:-1] if sets_flags else name, operands)
    return assign(_name(operands[0]), ("low", value, 4) if operands[0][0] == "w" else value,
                  sets_flags)


def port(word: int) -> Port:
    return Port(read, sites=r"ld(a|x[rp])|stl[ru]|(ld|st)[su]?(add|clr|set|eor|max|min)|cas|swp"
                            r"|d[ms]b|isb",
                flow=r"b[\tlr.c]|[ct]bn?z|e?ret|udf|hlt|[hs]vc|smc|\.", stack="sp",
                frame_pointers=("x29",), arguments=numbered("x", 0, 7), results=("x0", "x1"),
                scratch=(*numbered("x", 8, 17), "x30", "flags"), kept=numbered("x", 18, 29),
                commit="stl?x[rp]")

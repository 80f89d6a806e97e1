# SPDX-License-Identifier: MIT
"""AArch32's instructions, as `sites` follows them."""

import re

from katomic_audit.target.steps import (Access, Expression, Keeps, Port, Step, arm_fence, assign,
                                        condition, numbered, split, target_of, unknown)

_ALIASES = {"sb": "r9", "sl": "r10", "fp": "r11", "ip": "r12"}
_REGISTER = re.compile(r"r\d+$|sp$|lr$|pc$")
_BINARY = {"add": "add", "addw": "add", "sub": "sub", "subw": "sub", "and": "and", "orr": "or",
           "eor": "xor", "bic": "andnot", "lsl": "shl", "lsr": "shr", "asr": "shr"}
_COMPARES = {"cmp": "sub", "cmn": "add", "tst": "and", "teq": "xor"}
_MNEMONIC = re.compile(
    r"(b|blx?|bx|cbn?z|(?:ld[ra]|st[rl])(?:ex)?(?:s?[bh]|d)?|swpb?|push|pop|d[ms]b|isb|mcr"
    r"|(?:ldm|stm)(?:[id][ab])?|mov[wt]?|mvn|neg|rsb|clz|[su]xt[bh]"
    rf"|{'|'.join([*_BINARY, *_COMPARES])})"
    r"(s??)(eq|ne|cs|cc|hs|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le|)(?:\.[nw])?$")
# ARMv6 has its barriers as writes to the system control coprocessor.
_CP15 = {"cr7 cr10 {5}": Keeps.ALL, "cr7 cr10 {4}": Keeps.ALL, "cr7 cr5 {4}": Keeps.BRANCHES}


def _value(text: str) -> Expression:
    text = _ALIASES.get(text, text)
    if _REGISTER.match(text):
        return text
    return int(text[1:]) if re.fullmatch(r"#-?\d+", text) else unknown()


def _shifted(operands: list[str]) -> Expression:
    value = _value(operands[0])
    kind, _, amount = "".join(operands[1:2]).partition(" ")
    return (_BINARY.get(kind, "unknown"), value, _value(amount)) if kind else value


def _loading(sets: tuple[tuple[str, Expression], ...], access: Access) -> Step:
    if "pc" not in access.results:
        return Step(sets, access)
    return Step(sets, access, flow="return" if "sp" in dict(sets) else "jump")


def _multiple(name: str, operands: list[str]) -> Step:
    if name in ("push", "pop"):
        name, operands = "stmdb" if name == "push" else "ldm", ["sp!", *operands]
    names = tuple(_ALIASES.get(each, each) for each in re.findall(r"\w+", operands[1]))
    base, size = _value(operands[0].rstrip("!")), 4 * len(names)
    address = ("add", base, {"db": -size, "da": 4 - size, "ib": 4}.get(name[3:], 0))
    sets = ((base, ("add", base, -size if name[3:4] == "d" else size)),) * ("!" in operands[0])
    return _loading(sets, Access("load", address, 4, names) if name[0] == "l" else
                    Access("store", address, 4, (), names))


def _memory(name: str, operands: list[str], at: int, literal: int | None) -> Step:
    parts = [each.strip() for each in re.sub(r" ?:\d+", "", operands[at]).strip("[]!").split(",")]
    base = _value(parts[0])
    address = ("add", base, _shifted(parts[1:])) if parts[1:] else base
    sets = ((base, address),) if operands[at].endswith("!") else \
        ((base, ("add", base, _shifted(operands[at + 1:]))),) if operands[at + 1:] else ()
    if base == "pc" and literal is not None:
        address = literal
    values = list(map(_value, operands[:at]))
    status = values.pop(0) if name.startswith("st") and "ex" in name else ""
    if name.endswith("d") and len(values) == 1 and isinstance(values[0], str):
        values.append("sp" if values[0] == "r12" else f"r{int(values[0][1:] or 0) + 1}"
                      if values[0][1:].isdigit() else "")
    names = tuple(each if isinstance(each, str) else "" for each in values)
    size = {"b": 1, "h": 2}.get(name[-1], 8 if operands[0].startswith("d") else 4)
    if name.startswith("swp"):
        return Step(access=Access("update", address, size, names[:1], names[1:]))
    if "ld" in name[:3]:
        return _loading(sets, Access("reserve" if "ex" in name else "load", address, size, names,
                                     acquire=name.startswith("lda")))
    return Step(sets, Access("commit" if status else "store", address, size, (), tuple(values),
                             release=name.startswith("stl"), status=status))


def _computed(name: str, operands: list[str]) -> Expression:
    if name in ("mov", "movw", "mvn", "neg", "clz"):
        value = _shifted(operands[1:])
        return value if "mov" in name else (name.replace("mvn", "not"), value)
    if name == "movt":
        return ("or", ("and", _value(operands[0]), 0xffff), ("shl", _value(operands[1]), 16))
    if name[1:3] == "xt" and len(operands) == 2:
        return ("low", _value(operands[1]), 1 if name[3] == "b" else 2)
    first, *rest = operands[len(operands) > 2:]
    if name == "rsb":
        return ("sub", _shifted(rest), _value(first))
    return (_BINARY.get(name, "unknown"), _value(first), _shifted(rest))


def _other(name: str, operands: list[str]) -> Step:
    """It may write either of its first two registers, and the flags."""
    if name.startswith(("udf", "bkpt", ".")) or not name:
        return Step(flow="stop")
    if name.startswith(("tb", "svc", "hvc", "smc")):
        return Step(flow="jump" if name[0] == "t" else "call")
    values = list(map(_value, operands))
    count = 2 if re.match(r"[su]m(ul|la|aa)l|vmov|mrrc", name) else 3 if name[:3] == "mrc" else 1
    written = [each for each in values[:count] if isinstance(each, str)]
    flags = ["flags"] * bool(re.search(r"s(\.w)?$|^msr", name))
    return Step(tuple((each, unknown(*values[not name.startswith("bf") and len(values) > 2:]))
                      for each in (*written, *flags)))


def _step(name: str, sets_flags: bool, operands: list[str]) -> Step:
    target = target_of(operands[-1]) if operands else None
    if name in ("b", "bx", "bl", "blx"):
        return Step(flow="call" if "l" in name else "return" if operands == ["lr"] else "jump",
                    target=target)
    if name.startswith("cb"):
        return Step(flow="jump", target=target,
                    when=_value(operands[0]) if "n" in name else ("zero", _value(operands[0])))
    if name in ("dmb", "dsb", "isb"):
        return Step(fence=Keeps.BRANCHES if name == "isb" else arm_fence("".join(operands)))
    if name == "mcr":
        return Step(fence=_CP15.get(" ".join(operands[3:])) if operands[0] == "15" else None)
    if name.startswith(("push", "pop", "ldm", "stm")):
        return _multiple(name, operands)
    if name in _COMPARES:
        return assign("flags", (_COMPARES[name], _value(operands[0]), _shifted(operands[1:])))
    if operands[0] == "pc":
        return Step(flow="return" if operands[1:] == ["lr"] else "jump")
    return assign(_value(operands[0]), ("low", _computed(name, operands), 4), sets_flags)


def read(text: str) -> Step:
    text, comment = (*re.split(r"(?:^|\s)[@;]", text, 1), "")[:2]
    name, operands = split(text)
    found = _MNEMONIC.match(name)
    at = next((number for number, each in enumerate(operands) if each.startswith("[")), 0)
    if at and (found or name.startswith(("vld", "vst", "ld", "st"))):
        step = _memory(found[1] if found else name, operands, at, target_of(comment.strip(" ()")))
    elif found:
        step = _step(found[1], bool(found[2]), operands)
    else:
        return _other(name, operands)
    return step._replace(when=condition(found[3])) if found and found[3] else step


def port(word: int) -> Port:
    return Port(read, sites=r"ldrex|lda|stl|swp|d[ms]b|isb|mcr\w*\t15, 0, \w+, cr7",
                flow=r"b[^if]|b\t|cb|tb[bh]|.*\bpc[,}]|udf|[hs]vc|smc|\.|\s", stack="sp",
                frame_pointers=("r7", "r11"), arguments=numbered("r", 0, 3), results=("r0", "r1"),
                scratch=("r12", "lr", "flags"), kept=numbered("r", 4, 11), commit="st[rl]ex")

# SPDX-License-Identifier: MIT
"""x86's instructions, as `sites` follows them. A register has one name for all its widths."""

import re

from katomic_audit.target.steps import (Access, Expression, Keeps, Port, Step, assign, condition,
                                        numbered, split, target_of, unknown)

_OLD = ("ax", "bx", "cx", "dx", "si", "di", "bp", "sp")
_REGISTERS = {f"%{spelling}": (name, size) for name in _OLD for spelling, size in (
    (f"r{name}", 8), (f"e{name}", 4), (name, 2), (f"{name.removesuffix('x')}l", 1))} | {
    f"%{name}{suffix}": (name, size) for name in numbered("r", 8, 15)
    for suffix, size in (("", 8), ("d", 4), ("w", 2), ("b", 1))}
_HIGH = {f"%{letter}h": f"{letter}x" for letter in "abcd"}
_SIZES = {"b": 1, "w": 2, "l": 4, "q": 8}
_BINARY = {"add": "add", "xadd": "add", "sub": "sub", "and": "and", "or": "or", "xor": "xor",
           "shl": "shl", "shr": "shr", "sar": "shr", "cmp": "sub", "test": "and"}
_BITS = {"bts": "or", "btr": "andnot", "btc": "xor"}
_KNOWN = re.compile(rf"({'|'.join([*_BINARY, *_BITS])}|mov|movabs|lea|inc|dec|neg|not|xchg|cmpxchg"
                    r"|push|pop|call|jmp|ret|leave|nop|bt)([bwlq]?)$")
_PREFIXES = re.compile(r"((?:(?:lock|rep\w*|[cd]s|data16|notrack|bnd|xacquire|xrelease|addr32)"
                       r"\s+)*)(.*?)\s*(?:# (\w+).*)?$")
_ADDRESS = re.compile(r"\*?(%[a-gs]s:)?(-?0x[0-9a-f]+)?(?:\((%\w+)?(?:,(%\w+),(\d))?\))?$")
_FENCES = {"mfence": Keeps.ALL, "lfence": Keeps.NOTHING, "sfence": Keeps.NOTHING}
# These write registers that they do not name.
_IMPLICIT = re.compile(r"i?div|mul[bwlq]?$|cpuid|rd[tmp]|xgetbv|c[lqw]t[do]|(movs|stos|lods|scas"
                       r"|cmps|ins?|outs)[bwlq]?$")


def _address(text: str, resolved: str | None) -> Expression:
    """None if the operand is not in memory."""
    found = _ADDRESS.match(text)
    if not found or not text.strip("*"):
        return None
    if found[3] == "%rip":
        address: Expression = int(resolved, 16) if resolved else unknown()
    else:
        base, index = (_REGISTERS.get(each, (0,))[0] for each in found.group(3, 4))
        address = ("add", ("add", base, ("shl", index, int(found[5] or 1).bit_length() - 1)),
                   int(found[2] or "0", 16))
    return ("add", found[1][1:3], address) if found[1] in ("%fs:", "%gs:") else address


def _value(text: str) -> Expression:
    if text in _REGISTERS:
        return ("low", *_REGISTERS[text])
    if text.startswith("$"):
        return int(text[1:], 16)
    return "old" if _ADDRESS.match(text) else unknown(_HIGH.get(text, 0))


def _written(text: str) -> str:
    return _REGISTERS[text][0] if text in _REGISTERS else _HIGH.get(text, "")


def _holds(suffix: str) -> Expression:
    return condition({"e": "eq"}.get(suffix, suffix))


def _computed(name: str, operands: list[str]) -> tuple[Expression, bool]:
    """What its last operand becomes, and whether that sets the flags."""
    values = list(map(_value, operands))
    if name in ("xor", "sub") and operands[0] == operands[1]:
        return 0, True
    if name == "test" and operands[0] == operands[1]:
        return values[0], True
    if name in _BINARY:
        return (_BINARY[name], values[-1], values[0] if values[1:] else 1), True
    if name in _BITS:
        return (_BITS[name], values[1], ("shl", 1, values[0])), False
    if name in ("inc", "dec"):
        return ("add", values[0], 1 if name == "inc" else -1), True
    if name in ("neg", "not"):
        return (name, values[0]), name == "neg"
    if name in ("mov", "movabs", "xchg") or re.fullmatch(r"mov[sz][bwl][wlq]", name):
        return values[0], False
    if name.startswith("set"):
        return _holds(name[3:]), False
    if name.startswith("cmov"):
        return ("select", _holds(name[4:]), *values), False
    return unknown(*values, "flags"), False


def _locked(name: str, operands: list[str], address: Expression, size: int) -> Step:
    if name in ("cmpxchg8b", "cmpxchg16b"):
        access = Access("compare", address, 4 if "8" in name else 8, ("ax", "dx"), ("bx", "cx"),
                        ("ax", "dx"), status="flags")
    elif name == "cmpxchg":
        access = Access("compare", address, size, ("ax",), (_value(operands[0]),), ("ax",),
                        status="flags")
    elif name in ("add", "or") and operands[0] == "$0x0" and re.search(r"\(%[er]sp\)", operands[1]):
        return Step((("flags", unknown()),), fence=Keeps.ALL)
    else:
        results = (_written(operands[0]),) * (name in ("xchg", "xadd"))
        access = Access("update", address, size, results, (_computed(name, operands)[0],))
    return Step((("flags", unknown()),) * (access.kind == "update" and name != "xchg"),
                access._replace(acquire=True, release=True))


def _flow(name: str, operands: list[str], text: str) -> Step | None:
    if name in ("ret", "lret") or name.startswith(("iret", "sysret", "sysexit")) or \
            name == "jmp" and "return_thunk>" in text:
        return Step(flow="return")
    if name in ("ud2", "int3", "(bad)") or name.startswith("."):
        return Step(flow="stop")
    if thunk := re.search(r"<__x86.get_pc_thunk.(\w\w)>", text):
        return assign(thunk[1], ("add", "pc", 5))
    if name in ("call", "lcall", "syscall", "sysenter", "int", "vmcall"):
        return Step(flow="call", target=target_of(operands[0]) if name == "call" else None)
    if name.startswith(("j", "loop", "ljmp")):
        return Step(flow="jump", target=None if "*" in operands[0] else target_of(operands[0]),
                    when=None if name.endswith("jmp") else _holds(name[1:].partition(",")[0]))
    return None


def _stack(name: str, operands: list[str], word: int) -> Step:
    if name == "leave":
        return Step((("sp", ("add", "bp", word)),), Access("load", "bp", word, ("bp",)))
    if name == "pop":
        return Step((("sp", ("add", "sp", word)),),
                    Access("load", "sp", word, (_written(operands[0]),)))
    top = ("add", "sp", -word)
    return Step((("sp", top),), Access("store", top, word, (), (_value(operands[0]),)))


def _read(text: str, word: int) -> Step:
    parts = _PREFIXES.match(text)
    assert parts
    mnemonic, operands = split(parts[2])
    known = _KNOWN.match(mnemonic)
    name = known[1] if known else mnemonic
    if step := _flow(name, operands, parts[2]):
        return step
    if name in _FENCES:
        return Step(fence=_FENCES[name])
    if name in ("nop", "pause", "cltq", "cwtl") or name.startswith(("prefetch", "endbr")):
        return Step()
    address = next((found for each in operands if (found := _address(each, parts[3])) is not None),
                   None)
    if name == "lea":
        return assign(_written(operands[1]), ("low", address, _REGISTERS[operands[1]][1]))
    extends = re.fullmatch(r"mov[sz]([bwl])[wlq]", name)
    size = [*(_REGISTERS[each][1] for each in operands if each in _REGISTERS),
            1 if name.startswith("set") or _HIGH.keys() & operands else 16 if "mm" in text else
            word][0]
    size = _SIZES.get(extends[1] if extends else known[2] if known else "", size)
    if address is not None and ("lock" in parts[1] or name == "xchg"):
        memory_last = sorted(operands, key=lambda each: bool(_ADDRESS.match(each)))
        return _locked(name, memory_last, address, size)
    if name in ("push", "pop", "leave") and address is None:
        return _stack(name, operands, word)
    if name == "push":
        return Step((("sp", ("add", "sp", -word)),), Access("load", address, word))
    value, sets_flags = _computed(name, operands) if operands else (unknown(), False)
    last = operands[-1] if operands and name not in ("cmp", "test", "bt") else ""
    sets = [(_written(last), unknown(value) if last in _HIGH else
             ("low", value, _REGISTERS.get(last, ("", 8))[1]))]
    if sets_flags or not name.startswith(("mov", "cmov", "set", "not", "xchg")):
        sets.append(("flags", ("low", value, size) if sets_flags else unknown(value)))
    if name in ("xchg", "xadd"):
        sets.append((_written(operands[0]), _value(operands[1])))
    if _IMPLICIT.match(name) or name.startswith("cmpxchg") or name == "imul" and not operands[1:]:
        sets += [(each, unknown(each)) for each in (_OLD[:6] if "s" in name or name == "cpuid"
                                                    else ("ax", "dx"))]
    if address is None:
        return Step(tuple(sets))
    return Step(tuple(sets), Access("store", address, size, (), (value,))
                if last and _value(last) == "old" else Access("load", address, size, ("old",)))


def _port(word: int, arguments: tuple[str, ...], scratch: tuple[str, ...]) -> Port:
    return Port(lambda text: _read(text, word), sites=r"(?:x[ar]\w+ )?(?:lock |xchg)|[mls]fence",
                flow=r"(\w+ +)?(l?j|l?call|[il]?ret|loop|ud2|int|sys|vmcall)|[(.]", stack="sp",
                frame_pointers=("bp",), arguments=arguments, results=("ax", "dx"),
                scratch=(*scratch, "flags"), call_to_next=_stack("push", ["?"], word),
                direct=("jmp", "call"),
                kept=tuple(each for each in (*_OLD[:7], *numbered("r", 8, 15), "fs", "gs")
                           if each not in (*arguments, *scratch)))


def port(word: int) -> Port:
    # A 32-bit kernel passes its first arguments in registers.
    return _port(4, ("ax", "dx", "cx"), ()) if word == 4 else \
        _port(8, ("di", "si", "dx", "cx", "r8", "r9"), ("ax", "r10", "r11"))

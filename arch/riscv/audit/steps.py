# SPDX-License-Identifier: MIT
"""RISC-V's instructions, as `sites` follows them."""

import re

from katomic_audit.target.steps import (UPDATES, Access, Expression, Keeps, Port, Step, assign,
                                        fence_keeping, numbered, split, target_of, unknown)

_REGISTER = re.compile(r"[ast]\d+$|ra$|[sgt]p$")
_BINARY = {"add": "add", "sub": "sub", "and": "and", "or": "or", "xor": "xor", "andn": "andnot",
           "sll": "shl", "srl": "shr", "sra": "shr"}
_SIZES = {"b": 1, "h": 2, "w": 4, "d": 8}
_ATOMIC = re.compile(r"(?:amo(\w+?)u?|lr|sc)\.([bhwd])\.?(aq)?(rl)?$")


def _value(text: str) -> Expression:
    if _REGISTER.match(text):
        return text
    return 0 if text == "zero" else \
        int(text, 0) if re.fullmatch(r"-?(0x[0-9a-f]+|\d+)", text) else unknown()


def _memory(name: str, operands: list[str]) -> Step:
    offset, _, base = operands[-1].rstrip(")").partition("(")
    address = ("add", _value(base), _value(offset or "0"))
    first = operands[0] if _REGISTER.match(operands[0]) else ""
    found = _ATOMIC.match(name)
    if not found:
        size = _SIZES.get(name.rstrip("u")[-1], 16)
        return Step(access=Access("load", address, size, (first,)) if name.lstrip("f")[0] == "l"
                    else Access("store", address, size, (), (_value(operands[0]),)))
    access = Access("reserve", address, _SIZES[found[2]], (first,), acquire=bool(found[3]),
                    release=bool(found[4]))
    value = _value(operands[1])
    if name.startswith("sc"):
        access = access._replace(kind="commit", results=(), values=(value,), status=first)
    elif found[1] == "cas":
        access = access._replace(kind="compare", values=(value,), expected=(_value(operands[0]),))
    elif found[1]:
        access = access._replace(kind="update", values=(
            value if found[1] == "swap" else (UPDATES.get(found[1], "unknown"), "old", value),))
    return Step(access=access)


def _flow(name: str, operands: list[str], comment: str) -> Step | None:
    target = target_of(comment or "".join(operands[-1:]))
    if name in ("ret", "mret", "sret"):
        return Step(flow="return")
    if name in ("ebreak", "unimp") or name.startswith("."):
        return Step(flow="stop")
    if name in ("j", "jr", "jal", "jalr", "ecall"):
        return Step(flow="jump" if name in ("j", "jr") else "call", target=target)
    if not re.match(r"b(eq|ne|lt|ge|gt|le)[uz]?$", name):
        return None
    difference = ("sub", _value(operands[0]), 0 if name[-1] == "z" else _value(operands[1]))
    return Step(flow="jump", target=target, when={"eq": ("zero", difference), "ne": difference}.get(
        name[1:3], unknown(difference)))


def _computed(name: str, values: list[Expression]) -> Expression:
    if name in ("lui", "auipc"):
        upper = ("low", ("shl", values[0], 12), 4)
        return upper if name == "lui" else ("add", "pc", upper)
    if name[1:5] == "ext.":
        return ("low", values[0], _SIZES[name[5]])
    if name in ("li", "mv"):
        return values[0]
    if name in ("seqz", "snez"):
        return ("zero", values[0] if name == "seqz" else ("zero", values[0]))
    stem = name.removesuffix("w").removesuffix("i")
    value = (stem, *values) if stem in ("not", "neg") else (_BINARY.get(stem, "unknown"), *values)
    return ("low", value, 4) if name.endswith("w") else value


def read(text: str) -> Step:
    text, _, comment = text.partition(" # ")
    name, operands = split(text)
    if step := _flow(name, operands, comment):
        return step
    if name == "fence.tso":
        return Step(fence=Keeps.ACQUIRE | Keeps.RELEASE)
    # objdump may show PAUSE as a fence before nothing.
    if name == "fence" and "unknown" not in operands:
        return Step(fence=fence_keeping(*operands or ("rw", "rw")))
    if operands[1:] and operands[-1].endswith(")"):
        return _memory(name, operands)
    if not operands or not _REGISTER.match(operands[0]):
        return assign("", unknown(*map(_value, operands)))
    return assign(operands[0], _computed(name, list(map(_value, operands[1:]))))


def port(word: int) -> Port:
    return Port(read, sites=r"amo|lr\.|fence(?!\.i)", flow=r"[bj]|[ms]?ret|e[bc]|unimp|\.",
                stack="sp", frame_pointers=("s0",), arguments=numbered("a", 0, 7),
                results=("a0", "a1"), scratch=(*numbered("t", 0, 6), "ra"),
                kept=(*numbered("s", 0, 11), "gp", "tp"), anchor=("gp", "__global_pointer$"),
                commit=r"sc\.", direct=("j", "jal"))

# SPDX-License-Identifier: MIT
"""What an update does, in the words of `describe`, from the formula for what it stores."""

from katomic_audit.sites.terms import Term, Value, low, parts, signed, uses_old

_BITS = {"or": "set_bit", "andnot": "clear_bit", "xor": "change_bit"}


def _is_one_bit(value: Value) -> bool:
    return parts(low(value), "shl")[:1] == (1,)


def _contains(value: Value, old: Value) -> bool:
    return value == old or isinstance(value, Term) and value.weight > 1 and \
        any(_contains(each, old) for each in value.operands) or uses_old(value) and uses_old(old)


def _sides(value: Value, name: str, old: Value) -> tuple[Value, Value] | None:
    """The operand that has old in it and the one that has not, if it is like that."""
    operands = sorted(parts(low(value), name), key=lambda each: not _contains(each, old))
    return (low(operands[0]), low(operands[1])) if operands and _contains(operands[0], old) and \
        not _contains(operands[1], old) else None


def _within_mask(new: Value, old: Value) -> Value | None:
    """Where only words can be updated, what goes into the masked part that is a narrow object."""
    halves = [low(each) for each in parts(new, "or")]
    for kept, put in (halves, halves[::-1]) if halves else ():
        if (sides := _sides(kept, "and", old) or _sides(kept, "andnot", old)) and sides[0] == old:
            inner = _sides(put, "and", old)
            return inner[0] if inner else put
    halves = [low(each) for each in parts(new, "xor")]
    if old in halves:
        # A constant mask of the low bytes is only an extension, which is gone by now.
        masked = _sides(other := halves[halves[0] == old], "and", old) or (other,)
        changed = [low(each) for each in parts(masked[0], "xor")]
        return changed[changed[0] == old] if old in changed else None
    return None


def _with_operand(name: str, operand: Value, size: int) -> str:
    if isinstance(operand, int):
        return "and" if name == "andnot" else \
            "sub" if name == "add" and signed(operand, size) < 0 else name
    # A narrow object's operand is shifted to its place in the word.
    shifted = low((*parts(operand, "shl"), operand)[0])
    if name in ("add", "sub") and parts(shifted, "neg"):
        return "sub" if name == "add" else "add"
    if name in ("and", "andnot") and parts(operand, "not"):
        name, operand = "andnot" if name == "and" else "and", parts(operand, "not")[0]
        # To clear the bits that a narrow operand lacks is to AND with it.
        if parts(low((*parts(low(operand), "shl"), 0)[0]), "not"):
            return "and"
    return _BITS.get(name, name) if _is_one_bit(operand) else name


def meaning(new: Value, old: Value, size: int) -> str:
    """An exchange is xchg, whether or not its result is used."""
    if parts(new := low(new, size), "low"):
        return "and" if low(new) == old else meaning(low(new), old, 1)
    if new == old:
        return "read"
    if not _contains(new, old):
        return "xchg"
    if (part := _within_mask(new, old)) is not None:
        return meaning(part, old, size)
    assert isinstance(new, Term)
    name = new.operator
    if name in ("not", "neg"):
        inner = meaning(new.operands[0], old, size)
        return name if inner == "read" else "nand" if (name, inner) == ("not", "and") else "other"
    if name == "or" and any(low((*parts(low(each), "not"), 0)[0]) == old for each in new.operands):
        return "nand"
    sides = _sides(new, name, old) if name in (
        "add", "sub", "and", "andnot", "or", "xor", "min", "max") else None
    if not sides or sides[0] != old or name in ("sub", "andnot") and low(new.operands[0]) != old:
        return "other"
    return _with_operand(name, sides[1], size)

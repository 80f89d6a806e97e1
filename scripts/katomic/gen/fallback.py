# SPDX-License-Identifier: MIT
"""The primitives that a back end may leave out."""

import re

from katomic.gen.text import fill
from katomic.operations import OPERATIONS, Operation


def fallback(name: str, operation: Operation) -> list[str]:
    operands = "".join(f", {param}" for param in operation.params if param != "v")
    in_loop = {part: re.sub(r"\(old\)", "(__old)", text)
               for part, text in (("stores", operation.stores), ("guard", operation.guard))}
    if operation.kind == "bit":
        return [fill("fallback-bit", name=name, via=operation.via[0])]
    if operation.kind == "xchg":
        return [fill("fallback-xchg")]
    if operation.kind not in ("arithmetic", "guarded") or operation.is_shorthand:
        return []

    items = []
    if operation.stores:
        items.append(fill(f"fallback-{operation.kind}", name=name, operands=operands,
                          stores=operation.stores, guard=operation.guard,
                          next=in_loop["stores"], when=in_loop["guard"]))
    leading = "w, o, f, p" if operation.kind == "arithmetic" else "w, o, p"
    stand_in = f"__katomic_generic_{name}({leading}{operands})"
    if operation.via:
        stand_in = f"__katomic_{operation.via[0]}({leading}, {operation.via[1]})"
    items.append(fill("fallback-default", name=name, params=leading + operands, body=stand_in))
    return items


def fallbacks() -> list[str]:
    """Covers every operation, in the table or not: the back ends and flavours build on them."""
    return [item for name, operation in OPERATIONS.items() for item in fallback(name, operation)]

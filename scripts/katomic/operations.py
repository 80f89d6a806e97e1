# SPDX-License-Identifier: MIT
"""What each operation of the table means."""

from dataclasses import dataclass

ALL_ORDERS = ("full", "relaxed", "acquire", "release")


@dataclass(frozen=True)
class Operation:
    kind: str
    params: tuple[str, ...]
    # A sentence about the object {v}.
    does: str
    # C expressions for the value stored, and when. {old} is the value found, {signed} the same as a
    # signed number, {i} the first operand and {u} the second.
    stores: str = ""
    guard: str = ""
    # The operation and operands that stand in when a back end lacks this one.
    via: tuple[str, ...] = ()
    orders: tuple[str, ...] = ALL_ORDERS
    # Whether the plain form returns the new value, stored or not, rather than a truth value.
    returns_next: bool = False

    @property
    def is_shorthand(self) -> bool:
        """Whether it is only another operation with a fixed operand, and so has no primitive."""
        return self.kind == "arithmetic" and not self.stores


FORMS = {
    "read": ("plain", "wide"),
    "set": ("plain", "wide"),
    "wait": ("plain",),
    "arithmetic": ("void", "return", "fetch", "test", "negative"),
    "xchg": ("plain", "any"),
    "cmpxchg": ("plain", "any", "wide"),
    "try_cmpxchg": ("plain", "any", "wide"),
    "guarded": ("plain", "fetch"),
    "test_bit": ("plain",),
    "bit": ("bit", "test_and", "lock", "unlock", "timeout"),
}

LOADS = ("relaxed", "acquire")

OPERATIONS = {
    "read": Operation("read", ("v",), "Returns {v}", orders=LOADS),
    "set": Operation("set", ("v", "i"), "Sets {v} to i", orders=("relaxed", "release")),
    "cond_read": Operation(
        "wait", ("v", "condition"), "Waits until condition holds, with VAL standing for {v}",
        orders=LOADS),
    "add": Operation("arithmetic", ("i", "v"), "Adds i to {v}", "{old} + {i}"),
    "sub": Operation("arithmetic", ("i", "v"), "Subtracts i from {v}", "{old} - {i}"),
    "inc": Operation("arithmetic", ("v",), "Adds 1 to {v}", via=("add", "1")),
    "dec": Operation("arithmetic", ("v",), "Subtracts 1 from {v}", via=("sub", "1")),
    "and": Operation("arithmetic", ("i", "v"), "Sets {v} to {v} & i", "{old} & {i}"),
    "andnot": Operation("arithmetic", ("i", "v"), "Sets {v} to {v} & ~i", "{old} & ~{i}"),
    "or": Operation("arithmetic", ("i", "v"), "Sets {v} to {v} | i", "{old} | {i}"),
    "xor": Operation("arithmetic", ("i", "v"), "Sets {v} to {v} ^ i", "{old} ^ {i}"),
    "xchg": Operation("xchg", ("v", "i"), "Sets {v} to i", "{i}"),
    "cmpxchg": Operation("cmpxchg", ("v", "old", "i"), "Sets {v} to i if it equals old"),
    "try_cmpxchg": Operation(
        "try_cmpxchg", ("v", "old", "i"),
        "Sets {v} to i if it equals *old, else *old to {v}"),
    "add_unless": Operation(
        "guarded", ("v", "a", "u"), "Adds a to {v} unless it equals u", "{old} + {i}",
        "{old} != {u}"),
    "inc_not_zero": Operation(
        "guarded", ("v",), "Adds 1 to {v} unless it is 0", "{old} + 1", "{old} != 0",
        via=("add_unless", "1", "0")),
    "inc_unless_negative": Operation(
        "guarded", ("v",), "Adds 1 to {v} unless it is negative", "{old} + 1", "{signed} >= 0"),
    "dec_unless_positive": Operation(
        "guarded", ("v",), "Subtracts 1 from {v} unless it is positive", "{old} - 1",
        "{signed} <= 0"),
    "dec_if_positive": Operation(
        "guarded", ("v",), "Subtracts 1 from {v} if it is positive", "{old} - 1", "{signed} > 0",
        returns_next=True),
    "test_bit": Operation("test_bit", ("nr", "addr"), "Returns bit nr", orders=LOADS),
    "set_bit": Operation("bit", ("nr", "addr"), "Sets bit nr", via=("or",)),
    "clear_bit": Operation("bit", ("nr", "addr"), "Clears bit nr", via=("andnot",)),
    "change_bit": Operation("bit", ("nr", "addr"), "Inverts bit nr", via=("xor",)),
}

# What the headers build on besides. The table cannot name these, but a back end may define them.
HELPERS = {
    "cas": Operation("cas", ("v", "old", "i"),
                     "Sets {v} to i if it equals *old, and *old to what it was. True if it stored"),
    "weak_cas": Operation("cas", ("v", "old", "i"), "Tries once to set {v} to i if it equals *old. "
                          "Sets *old to the value found. Returns true if it stored i"),
    "strict_cmpxchg": OPERATIONS["cmpxchg"],
    "store_mb": Operation("set", ("v", "i"), "Sets {v} to i, and is then a full barrier"),
    "wait": Operation("set", ("v", "i"), "Waits until {v} may no longer hold i, or less long"),
    "add_sized": Operation("set", ("v", "i"), "Adds i to {v} with one load and one store"),
    "dec_above_one": Operation("guarded", ("v",), "Subtracts 1 from {v} if it is above 1",
                               "{old} - 1", "{signed} > 1"),
    "sub_exceeds": Operation("sub_exceeds", ("v", "i", "equal"), "Subtracts i from {v}. Returns "
                             "true if that was greater, and sets *equal to whether it was i"),
}

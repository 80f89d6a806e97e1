# SPDX-License-Identifier: MIT
"""An instruction with one order more, or one less. A call of an outline atomic counts as one."""

import re

from katomic_audit.target.arches import ARMV8_ONLY, BARRIER, STACK_FENCE, weakenings
from katomic_audit.target.ports import Ordering, port_module
from katomic_audit.verify.image import Image

_OUTLINE = re.compile(r"(bl?) \w+ <(__aarch64_[a-z]+\d+)_(relax|acq|rel|acq_rel)>")
_OUTLINE_ORDERS: dict[str, set[str]] = {
    "relax": set(), "acq": {"acquire"}, "rel": {"release"}, "acq_rel": {"acquire", "release"}}


class Orders:
    def __init__(self, image: Image) -> None:
        self.image = image
        # The oldest side's, since every CPU runs those instructions.
        self.model = image.sides()[0].model
        port = port_module(image.arch.folder, "programs")
        known: dict[str, Ordering] = port.ORDERINGS if port else {}
        self.table = known.get(self.model) or known.get(image.arch.model) or Ordering({})

    def outline_call(self, text: str, order: str, is_wanted: bool) -> str:
        if not (call := _OUTLINE.fullmatch(text)):
            return text
        orders = _OUTLINE_ORDERS[call[3]] - {order} | ({order} if is_wanted else set())
        name = next(f"{call[2]}_{each}" for each, has in _OUTLINE_ORDERS.items() if has == orders)
        return f"{call[1]} {self.image.values[name]:x} <{name}>" \
            if name in self.image.values else text

    def with_order(self, text: str, order: str) -> str:
        """text itself if it has that order already, or has no form that does."""
        for pattern, stronger in self.table.suffixes.get(order, []):
            if re.match(pattern, text):
                return re.sub(pattern, stronger, text, count=1)
        return self.outline_call(text, order, True)

    def without_order(self, text: str, order: str) -> str:
        """text itself if it does not have that order."""
        def acquires(instruction: str) -> bool:
            return bool(re.match(self.table.acquires, instruction))

        # x86's LOCK makes the access atomic.
        for weaker in () if is_barrier(text) or text.startswith("lock ") else weakenings(text):
            if (acquires(text) != acquires(weaker)) == (order == "acquire"):
                return weaker
        return self.outline_call(text, order, False)

    def lighter_barriers(self, text: str) -> list[str]:
        return [each for each in weakenings(text) if is_barrier(each) and
                (self.model == "armv8" or not ARMV8_ONLY.match(each))]


def is_barrier(text: str) -> bool:
    return bool(BARRIER.match(text) or STACK_FENCE.match(text))


def mnemonic(text: str) -> str:
    if call := _OUTLINE.fullmatch(text):
        return f"{call[2]}_{call[3]}"
    return text if is_barrier(text) else text.removeprefix("lock ").split()[0]

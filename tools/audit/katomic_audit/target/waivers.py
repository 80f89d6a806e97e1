# SPDX-License-Identifier: MIT
"""A target's [waivers]: findings that its owner knows of and accepts, each with the reason."""

from fnmatch import fnmatchcase
from typing import NamedTuple

from katomic_audit.target.orders import ORDERS
from katomic_audit.target.settings import Settings

_PAIRS = {pair.name: pair for pairs in ORDERS.values() for pair in pairs}
_LOADS = ("read", "opread", "again")


def _spelt(probe: str) -> str:
    return "-".join(probe.lower().split())


def _lack(probe: str, is_fence: bool) -> str:
    """One missing barrier fails several probes of order. They have the same answer here."""
    pair = _PAIRS.get(probe)
    if not pair:
        return probe
    if is_fence:
        return f"{pair.first in _LOADS} before {pair.second in _LOADS}"
    return "acquire" if pair.first == "opread" else \
        "release" if pair.second == "opwrite" else "full"


class Waiver(NamedTuple):
    # Each may have * in it.
    function: str
    probe: str
    reason: str
    place: str

    def covers(self, function: str, probe: str, is_fence: bool = False) -> bool:
        """What is no acquire, or no release, is not fully ordered either."""
        own, other = _lack(self.probe, is_fence), _lack(_spelt(probe), is_fence)
        return fnmatchcase(function, self.function) and (
            fnmatchcase(_spelt(probe), self.probe) or own == other or
            own in ("acquire", "release") and other in ("full", "total-order", "both-sides"))


def read_waivers(table: Settings) -> list[Waiver]:
    waivers = []
    for function, value in table.values.items():
        if not isinstance(value, dict) or not value:
            raise table.error(function, f'a waiver is FUNCTION.PROBE = "the reason", such as '
                              f'{function}.acquire = "no caller needs it"')
        probes = table.table(function)
        for probe, reason in value.items():
            if not isinstance(reason, str) or not reason.strip():
                raise probes.error(probe, f"the waiver of {probe} for {function} needs a reason")
            waivers.append(Waiver(function, _spelt(probe), " ".join(reason.split()),
                                  probes.place(probe)))
    return waivers

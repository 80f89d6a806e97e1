# SPDX-License-Identifier: MIT
"""The orderings that a contract can name, each as the pairs of accesses that it keeps in order."""

from itertools import product
from typing import NamedTuple


class Pair(NamedTuple):
    # "read" or "write": an access before the operation. "observed": another CPU's write that this
    # one has read. "opread" or "opwrite": the operation's own.
    first: str
    # The operation's own, or an access after it. "chained": a write that reaches the observer by
    # way of a third CPU. "again": the read of the same operation, run next on another object.
    second: str

    @property
    def name(self) -> str:
        return _NAMES.get(self, f"{self.first}-{self.second}")

    @property
    def remedy(self) -> str:
        if self.first not in ("read", "opread") and self.second in ("read", "opread", "again"):
            return "Only a full barrier between the two keeps a store ahead of a load"
        if self.second == "opwrite":
            return "That takes a release on the store, or a barrier before it"
        if self.first == "opread":
            return "That takes an acquire on the load, or a barrier after it"
        return "That takes a barrier between the two that covers both kinds of access"

    def __str__(self) -> str:
        return f"{_FIRST[self.first]} before {_SECOND[self.second]}"


_NAMES = {
    Pair("opread", "read"): "acquire",
    Pair("opread", "write"): "acquire-write",
    Pair("opread", "chained"): "acquire-cumulative",
    Pair("write", "opwrite"): "release",
    Pair("read", "opwrite"): "read-release",
    Pair("observed", "opwrite"): "release-cumulative",
    Pair("opwrite", "again"): "seq-cst"}
_OWN = {"opread": "its load", "opwrite": "its store"}
_FIRST = {"read": "an earlier load", "write": "an earlier store",
          "observed": "another CPU's store that it has seen", **_OWN}
_SECOND = {"read": "a later load", "write": "a later store",
           "chained": "a later store that a third CPU passes on",
           "again": "the load of the next such operation", **_OWN}


def _pairs(first: str, second: str) -> list[Pair]:
    return [Pair(*pair) for pair in product(first.split(), second.split())]


_ACQUIRE = _pairs("opread", "read write chained")
_RELEASE = _pairs("write read observed", "opwrite")
_BEFORE = _pairs("write read observed", "opwrite read opread write")
_AFTER = _pairs("opread opwrite write read observed", "read write")

# Each binds only the compiler, and as much as that other order does.
COMPILER_ORDERS = {"compiler": "full", "compiler_acquire": "acquire_fence",
                   "compiler_release": "release_fence"}

_ORDERS: dict[str, list[Pair]] = {
    "none": [],
    **{name: [] for name in COMPILER_ORDERS},
    "control": _pairs("opread", "write"),
    "acquire": _ACQUIRE,
    "release": _RELEASE,
    "acq_rel": _ACQUIRE + _RELEASE,
    "seq_cst": _ACQUIRE + _RELEASE + _pairs("opwrite", "again"),
    "full": _ACQUIRE + _RELEASE + _BEFORE + _AFTER,
    "full_before": _BEFORE,
    "full_after": _AFTER,
    "release_full_after": _RELEASE + _AFTER,
    "loads": _pairs("read", "read"),
    "stores": _pairs("write", "write"),
    "acquire_fence": _pairs("read", "read write"),
    "release_fence": _pairs("write read observed", "write"),
    "acq_rel_fence": _pairs("read", "read") + _pairs("write read observed", "write"),
}
ORDERS = {name: list(dict.fromkeys(pairs)) for name, pairs in _ORDERS.items()}
PAIRS = {pair.name: pair for pairs in ORDERS.values() for pair in pairs}

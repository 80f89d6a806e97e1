# SPDX-License-Identifier: MIT
"""The order that an operation has with its fences. The tests hold these rules to the models."""

from typing import NamedTuple

from katomic_audit.target.steps import Access, Keeps

ORDERS: dict[str, set[str]] = {
    "none": set(), "acquire": {"acquire"}, "release": {"release"},
    "acq_rel": {"acquire", "release"}, "full": {"acquire", "release", "full"}}


class Fences(NamedTuple):
    """What is kept on every way: before its load, before its store, and after both."""
    load: Keeps = Keeps.NOTHING
    store: Keeps = Keeps.NOTHING
    after: Keeps = Keeps.NOTHING


def _name(acquires: bool, releases: bool, is_full: bool = False) -> str:
    return "full" if is_full else "acq_rel" if acquires and releases else \
        "acquire" if acquires else "release" if releases else "none"


def weakest(orders: list[str]) -> str:
    common = set.intersection(*(ORDERS[each] for each in orders))
    return next(name for name, parts in ORDERS.items() if parts == common)


def orders_less(order: str, other: str) -> bool:
    """Whether it lacks something that the other gives."""
    return not ORDERS[other] <= ORDERS[order]


def of_fence(model: str, keeps: Keeps) -> str:
    return _name(Keeps.ACQUIRE in keeps or model == "tso", Keeps.RELEASE in keeps or model == "tso",
                 Keeps.ALL in keeps)


def of_load(model: str, load: Access, fences: Fences) -> str:
    """Also of an update that fails. On x86, that is still a locked instruction."""
    acquires = model == "tso" or load.acquire or Keeps.ACQUIRE in fences.after
    # Only on RISC-V can a load be a release by itself.
    holds_earlier = Keeps.ALL in fences.load or model == "rvwmo" and load.release or \
        model == "tso" and load.kind == "compare"
    return _name(acquires, False, acquires and holds_earlier)


def of_store(model: str, store: Access, fences: Fences) -> str:
    releases = model == "tso" or store.release or Keeps.RELEASE in fences.store
    return _name(False, releases, releases and Keeps.ALL in fences.after)


def of_update(model: str, load: Access, store: Access, fences: Fences) -> str:
    """It is fully ordered if all that is earlier stays before its store, and all later after."""
    is_single = load.kind != "reserve" and not load.is_loop
    # On Armv8, a barrier for loads passes over an update that returns nothing.
    is_load = model != "armv8" or bool(load.results)
    acquires = load.acquire or Keeps.ACQUIRE in fences.after and is_load
    releases = store.release or Keeps.RELEASE in fences.store
    holds_later = Keeps.ALL in fences.after
    if model == "rvwmo":
        # Each of its orderings applies to both kinds of access, and an AMO is both kinds itself.
        releases = releases or load.release and load.acquire
        holds_later = Keeps.AFTER_STORE in fences.after or is_single and acquires or \
            store.acquire and store.release
    elif is_single:
        holds_later = holds_later or load.acquire and store.release
    # POWER can show a store to some CPUs before others, unless sync comes before it.
    is_full = releases and holds_later and (model != "power" or Keeps.ALL in fences.load)
    return _name(acquires or holds_later, releases, is_full)

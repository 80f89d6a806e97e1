# SPDX-License-Identifier: MIT
"""The engine's answer about a client."""

import json
from dataclasses import replace
from typing import Any, NamedTuple

from katomic_audit.compile.session import Thread, read_thread


class Verdict(NamedTuple):
    # ok, broken or unchecked; and if broken: assertion, hang or memory.
    verdict: str
    fault: str
    reason: str
    # The address of the instruction at fault, or 0.
    place: int
    timed_out: bool
    # It is ok as far as a loop that is no wait was followed.
    is_bounded: bool
    # If broken: each CPU's part in that, and whether it came to its end.
    threads: list[Thread]
    have_finished: list[bool]


def _accesses(data: dict[str, Any]) -> Thread:
    """Without the events by which the engine starts and joins CPUs."""
    thread = read_thread(data)
    kept = [place for place, event in enumerate(data["events"]) if not event["role"]]

    def renumbered(mask: int) -> int:
        return sum((mask >> old & 1) << new for new, old in enumerate(kept))

    waits = data["ending"] == "sleeps" or any(not each["role"] for each in data["waits"]) or \
        not data["waits"]
    return replace(thread, stalled=thread.stalled and waits, events=[replace(
        event, depends={kind: renumbered(mask) for kind, mask in event.depends.items()},
        fenced={kind: sum(place < count for place in kept) for kind, count in event.fenced.items()})
        for event in (thread.events[place] for place in kept)])


def read_verdict(answer: str) -> Verdict:
    data = json.loads(answer)
    is_bounded = data["only_cut"] and data["executions"] > 0
    return Verdict("ok" if is_bounded else data["verdict"], data["fault"], data["reason"],
                   next(iter(data["calls"]), 0), data["timed_out"], is_bounded,
                   list(map(_accesses, data["threads"])),
                   [each["ending"] == "finished" for each in data["threads"]])

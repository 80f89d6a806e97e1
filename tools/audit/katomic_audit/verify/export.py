# SPDX-License-Identifier: MIT
"""A program's faulty execution as a litmus test for herd7."""

from collections.abc import Iterator
from dataclasses import replace

from katomic_audit.compile.session import Event
from katomic_audit.report.herd import litmus_text
from katomic_audit.verify.findings import Finding, Step
from katomic_audit.verify.history import History
from katomic_audit.verify.image import Image


def excerpt(steps: list[Step], addresses: set[int]) -> list[Event]:
    """The accesses to those places. Leaving others out takes away order, and adds none."""
    kept = [at for at, step in enumerate(steps) if step.event.pieces and
            {piece.address for piece in step.event.pieces} <= addresses]
    return [replace(
        steps[at].event,
        fenced={kind: sum(each < count for each in kept)
                for kind, count in steps[at].event.fenced.items()},
        depends={kind: sum(1 << new for new, old in enumerate(kept) if mask >> old & 1)
                 for kind, mask in steps[at].event.depends.items()}) for at in kept]


def choices(finding: Finding) -> Iterator[set[int]]:
    """All the program's shared places; or, if they are too many, those of the reordering."""
    events = [step.event for cpu in finding.cpus for step in cpu.steps if not step.role]
    yield {piece.address for event in events for piece in event.pieces}
    places = {piece.address for action in History(finding.cpus).cycle for step in action.steps
              for piece in step.event.pieces}
    for event in sorted(events, key=lambda each: each.size):
        if places & (own := {piece.address for piece in event.pieces}):
            places |= own
    yield places


def litmus_of(image: Image, finding: Finding, name: str, comments: list[str]) -> str | None:
    """None if it has no shared access, or is too large for a litmus test."""
    aarch32 = image.arch.name == "arm" and finding.side.model == "armv8"
    comments = [*comments, *["Run it on the Armv8 model, aarch32."] * aarch32]
    for addresses in choices(finding):
        threads = [events for cpu in finding.cpus if (events := excerpt(cpu.steps, addresses))]
        numbers = {address: number for number, address in enumerate(sorted(addresses))}
        if threads and (text := litmus_text(image.arch, threads, lambda at: f"v{numbers[at]}",
                                            name, comments)):
            return text
    return None

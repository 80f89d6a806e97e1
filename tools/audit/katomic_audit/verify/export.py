# SPDX-License-Identifier: MIT
"""A program's faulty execution as a litmus test for herd7."""

import re
import subprocess
from collections.abc import Iterator
from dataclasses import replace

from katomic_audit.compile.engine import engine_path
from katomic_audit.compile.session import Event, Flag
from katomic_audit.report.herd import litmus_text
from katomic_audit.verify.findings import Finding, Step
from katomic_audit.verify.history import History
from katomic_audit.verify.image import Image

# A test that takes the engine longer is of no use to herd7.
MAX_SECONDS = 10


def flags_of(event: Event, is_last: bool) -> Flag:
    """A fault can end a CPU halfway through an update, which is then only a load."""
    halfway = is_last and not event.writes
    return event.flags & ~(Flag.SINGLE | Flag.NO_RETURN) if halfway else event.flags


def excerpt(steps: list[Step], addresses: set[int]) -> list[Event]:
    """The accesses to those places. Leaving others out takes away order, and adds none."""
    kept = [at for at, step in enumerate(steps) if step.event.pieces and
            {piece.address for piece in step.event.pieces} <= addresses]
    return [replace(
        steps[at].event, flags=flags_of(steps[at].event, at == len(steps) - 1),
        fenced={kind: sum(each < count for each in kept)
                for kind, count in steps[at].event.fenced.items()},
        depends={kind: sum(1 << new for new, old in enumerate(kept) if mask >> old & 1)
                 for kind, mask in steps[at].event.depends.items()}) for at in kept]


def choices(finding: Finding) -> Iterator[set[int]]:
    """All the shared places; those of the reordering; and those last read by a CPU at fault."""
    steps = [step for cpu in finding.cpus for step in cpu.steps if not step.role]
    cycle = [step for action in History(finding.cpus).cycle for step in action.steps]
    last = [step for cpu in finding.cpus if cpu.ending in ("faulted", "spins", "sleeps")
            for step in cpu.steps[-1:]]
    for chosen in steps, cycle, last:
        places = {piece.address for step in chosen if not step.role for piece in step.event.pieces}
        for step in sorted(steps, key=lambda each: each.event.size):
            if places & (own := {piece.address for piece in step.event.pieces}):
                places |= own
        yield places


def has_outcome(image: Image, text: str, is_aarch32: bool) -> bool:
    """A test may have too many final states to list them."""
    path = image.path.with_name("export.litmus")
    path.write_text(text, errors="replace")
    try:
        report = subprocess.run([engine_path(), "litmus", *["--model", "aarch32"] * is_aarch32],
                                input=bytes(path) + b"\0", capture_output=True,
                                timeout=MAX_SECONDS).stdout
    except subprocess.TimeoutExpired:
        return False
    return bool(re.search(rb"(?m)^Observation \S+ (Sometimes|Always)", report))


def litmus_of(image: Image, finding: Finding, name: str, comments: list[str]) -> str | None:
    """None if it has no shared access, or is too large for a litmus test."""
    aarch32 = image.arch.name == "arm" and finding.side.model == "armv8"
    comments = [*comments, *["Run it on the Armv8 model, aarch32."] * aarch32]
    for addresses in choices(finding):
        threads = [events for cpu in finding.cpus if (events := excerpt(cpu.steps, addresses))]
        numbers = {address: number for number, address in enumerate(sorted(addresses))}
        text = litmus_text(image.arch, threads, lambda at: f"v{numbers[at]}", name, comments) \
            if threads else None
        if text and has_outcome(image, text, aarch32):
            return text
    return None

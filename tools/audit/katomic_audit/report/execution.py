# SPDX-License-Identifier: MIT
"""An execution that shows a fault: its accesses by name, how they are linked, and in words."""

from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any

from katomic_audit.compile.program import Compiled
from katomic_audit.compile.session import Event, Thread
from katomic_audit.compile.wrappers import (MAX_OBJECT_BYTES, NODE_BYTES, NODES, VARIABLES,
                                            node_offset)
from katomic_audit.target.arches import BARRIER, STACK_FENCE


@dataclass(frozen=True)
class Access:
    label: str
    cpu: int
    variable: str
    event: Event
    instruction: str
    # The barriers between it and its CPU's access before.
    barriers: list[str]
    # Whether some other access takes only part of its bytes, or takes them with more.
    is_mixed: bool = False

    @property
    def place(self) -> str:
        width = f"{self.event.size} byte{'s' * (self.event.size > 1)} at "
        return width * self.is_mixed + self.variable

    @property
    def value(self) -> str:
        value, bits = self.event.value, 8 * self.event.size
        signed = value - (value >> bits - 1 << bits)
        return str(signed) if abs(signed) < 1000 else hex(value)


class Execution:
    def __init__(self, compiled: Compiled, threads: list[Thread]) -> None:
        self.compiled = compiled
        self.threads = threads
        self.names: dict[int, str] = {}
        self.accesses: list[Access] = []
        events = [event for thread in threads for event in thread.events]
        self.shared_pieces = {piece.address for event in events if len(event.pieces) > 1
                              for piece in event.pieces}
        for cpu, thread in enumerate(threads):
            self.add_thread(cpu, thread)

    def variable(self, address: int) -> str:
        compiled = self.compiled
        for name in VARIABLES:
            offset = address - compiled.address(name)
            if 0 <= offset < (MAX_OBJECT_BYTES if name == "v" else 64):
                return f"{name}{offset or ''}"
        node, offset = divmod(address - compiled.memory - node_offset(0), NODE_BYTES)
        if 0 <= node < NODES:
            return f"node{node}" + f"_{offset}" * bool(offset)
        if address in (compiled.plain_load, compiled.plain_store):
            return "plain_in" if address == compiled.plain_load else "plain_out"
        return self.names.setdefault(address, f"guard{len(self.names) or ''}")

    def add_thread(self, cpu: int, thread: Thread) -> None:
        code, path = self.compiled.listing.code, thread.path
        at, fenced = 0, 0
        for event in thread.events:
            barriers = [text for address in path[at:event.steps]
                        if BARRIER.match(text := code[address]) or STACK_FENCE.match(text)]
            if event.fenced["full"] > fenced and not barriers:
                barriers = ["full fence"]
            at, fenced = event.steps, event.fenced["full"]
            count = len(self.accesses)
            label = ascii_lowercase[count % 26] + "'" * (count // 26)
            self.accesses.append(Access(label, cpu, self.variable(event.address), event,
                                        code.get(event.insn, ""), barriers,
                                        event.address in self.shared_pieces))

    def links(self) -> list[tuple[Access, str, Access]]:
        """Between CPUs: rf (is read by), fr (misses) and co (is overwritten by)."""
        writes = {(piece.address, piece.rank): access for access in self.accesses
                  if access.event.writes for piece in access.event.pieces}
        links = []
        for access in self.accesses:
            for piece in access.event.pieces:
                source, later = (writes.get((piece.address, piece.rank + step)) for step in (0, 1))
                if source and source.cpu != access.cpu:
                    links.append((source, "rf", access))
                if later and later.cpu != access.cpu:
                    links.append((access, "co" if access.event.writes else "fr", later))
        return [link for number, link in enumerate(links) if link not in links[:number]]

    def in_words(self) -> list[str]:
        lines = []
        for cpu, thread in enumerate(self.threads):
            lines.append(f"CPU {cpu}, {'the code under test' if thread.path else 'the audit'}:")
            for access in (each for each in self.accesses if each.cpu == cpu):
                lines += [f"     {barrier}" for barrier in access.barriers]
                action = ("stores {} to" if access.event.writes else "loads {} from").format(
                    access.value)
                lines.append(f"  {access.label}: {f'{action} {access.place}':32} "
                             f"{access.instruction}".rstrip())
            if thread.asleep or thread.stalled:
                end = "sleeps, and no event is due" if thread.asleep else "spins for ever"
                lines.append(f"     {end:32} {self.compiled.listing.code[thread.path[-1]]}")
        verbs = {"rf": "is seen by", "fr": "does not see", "co": "is overwritten by"}
        if links := self.links():
            lines.append("; ".join(f"{a.label} {verbs[kind]} {b.label}"
                                   for a, kind, b in links) + ".")
        return lines

    def as_data(self) -> dict[str, Any]:
        return {
            "accesses": [{
                "label": each.label, "cpu": each.cpu, "variable": each.variable,
                "bytes": each.event.size, "kind":
                "store" if each.event.writes else "load", "value": each.value, "instruction":
                each.instruction, "barriers": each.barriers} for each in self.accesses], "links":
            [{"from": a.label, "kind": kind, "to": b.label} for a, kind, b in self.links()]}

# SPDX-License-Identifier: MIT
"""Faults in where things lie, which one aligned object in one file cannot show."""

import re
from functools import cached_property
from pathlib import Path

from katomic.toolchain import run_tool
from katomic_audit.compile.program import Compiled
from katomic_audit.compile.session import Event, Flag
from katomic_audit.probes.subject import Fault, Subject

_STATIC = re.compile(r"^(\w+) (\w+) [bdgs] (\S+)$", re.M)
_FILE = re.compile(r'^# \d+ "(.*)"', re.M)


def check_alignment(subject: Subject) -> None:
    alignment = subject.compiled.alignment(subject.kind)
    width = max((min(event.size, subject.kind.size) for path in subject.paths
                 for event in path.own), default=0)
    if alignment and alignment < width and not subject.takes_lock:
        raise Fault("alignment", f"the counter of {subject.kind.ctype} is aligned to only "
                    f"{alignment} of the {width} bytes that it accesses at once, so it may lie "
                    "across two cache lines, and then tear or trap")


class Statics:
    """The variables of which each file that includes the headers has its own copy."""

    def __init__(self, compiled: Compiled) -> None:
        self.compiled = compiled

    def local_data(self, paths: list[Path]) -> list[tuple[str, str, str]]:
        return _STATIC.findall(run_tool(
            [f"{self.compiled.target.arch.triple}-nm", "-S", *map(str, paths)], paths[0].parent))

    def is_in_header(self, symbol: str) -> bool:
        """A target may name a C file, and nothing includes that. gcc has lock.0, clang f.lock."""
        text = self.compiled.headers.text
        name = re.escape(re.sub(r"\.\d+$", "", symbol).rpartition(".")[2])
        found = re.search(rf"\bstatic\b[^;]*?\b{name}\b\s*[\[=;,_]", text)
        files = _FILE.findall(text, 0, found.end()) if found else []
        return not files or not files[-1].endswith(".c")

    @cached_property
    def spans(self) -> dict[range, str]:
        builder = self.compiled.builder
        names = {name for _, _, name in self.local_data(builder.callers) if self.is_in_header(name)}
        return {range(int(start, 16), int(start, 16) + int(size, 16)): own
                for start, size, name in (self.local_data([builder.program]) if names else ())
                for own in names if f"{name}.".startswith(f"{own}.")}

    def name_at(self, event: Event) -> str:
        return next((name for span, name in self.spans.items() if event.address in span), "")

    def check_lock_is_shared(self, subject: Subject) -> None:
        for path in subject.paths:
            events = path.thread.events
            if not path.own or subject.side.model == "one_cpu" and Flag.MASKED in path.own[0].flags:
                continue
            before, after = ([each for each in part if each.writes] for part in (
                events[:events.index(path.own[0])], events[events.index(path.own[-1]) + 1:]))
            taken = [each for each in before if each.flags & (Flag.EXCLUSIVE | Flag.SINGLE)] or \
                before
            if taken and all(map(self.name_at, taken)) and any(map(self.name_at, after)):
                raise Fault("atomicity", f"its lock, {self.name_at(taken[0])}, is static in a "
                            "header, so each file has its own, and calls from two files do not "
                            "exclude each other. Declare it extern, and define it in one file")

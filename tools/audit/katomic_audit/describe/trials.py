# SPDX-License-Identifier: MIT
"""Runs a function of any type by itself, to see what it touches and what it leaves."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import starmap
from typing import NamedTuple

from katomic_audit.compile import wrappers
from katomic_audit.compile.dwarf import CType
from katomic_audit.compile.linking import Builder
from katomic_audit.compile.program import sides_of
from katomic_audit.compile.session import Event, Flag, Session, Test
from katomic_audit.describe.functions import Function

MAX_PARAMETERS = 8
# Each pointer leads to memory of its own. Each argument, and then the result, has a slot.
_REGION_BYTES = 4096
_SLOT_BYTES = 64
_PREAMBLE = f"""
char audit_regions[{MAX_PARAMETERS * _REGION_BYTES}] __attribute__((__aligned__(64)));
"""
_UPDATES = Flag.EXCLUSIVE | Flag.SINGLE
_ATOMIC = _UPDATES | Flag.ACQUIRE | Flag.ACQUIRE_PC | Flag.RELEASE


class Span(NamedTuple):
    """Bytes behind one of the function's pointers."""
    parameter: int
    offset: int
    size: int


@dataclass
class Footprint:
    """What the function does through one pointer."""
    span: Span
    is_read: bool
    is_atomic: bool
    # Whether an instruction, or an exclusive pair, updates it as a whole.
    is_updated: bool = False


@dataclass
class Setting:
    arguments: list[int]
    # What other CPUs can reach, and what only this one can.
    shared: dict[Span, int] = field(default_factory=dict)
    private: dict[Span, int] = field(default_factory=dict)


class Ending(NamedTuple):
    result: int
    memory: dict[Span, int]
    # Whether a store-exclusive failed on the way, or a loop went round.
    retried: bool


def _argument(number: int, kind: CType) -> str:
    spelling = "void *" if kind.kind == "pointer" else kind.spelling
    return f"*({spelling} *)(audit_memory + {_SLOT_BYTES * number})"


def trial_name(function: Function) -> str:
    return f"try_{function.name}"


def trial_source(function: Function) -> str:
    """Its arguments come from memory, so the audit need not know how they are passed."""
    call = f"{function.callee}({', '.join(starmap(_argument, enumerate(function.parameters)))})"
    if 0 < function.result.size <= _SLOT_BYTES:
        call = f"__auto_type audit_result = {call}; __builtin_memcpy(audit_memory + " \
            f"{_SLOT_BYTES * MAX_PARAMETERS}, &audit_result, sizeof(audit_result))"
    head = f"void {trial_name(function)}(void)"
    return f"{head}; {head} {{ {call}; }}"


def _inside_lock(events: list[Event], regions: int) -> list[Event]:
    """Leaves out a lock that lies beside the counter, and is taken first and freed last."""
    writes = [event for event in events if event.writes]
    if len(writes) < 2 or not writes[0].flags & _UPDATES or \
            not 0 <= writes[0].address - regions < MAX_PARAMETERS * _REGION_BYTES:
        return events
    ends = writes[0], writes[-1]
    inner = [event for event in events if not any(
        -event.size < event.address - end.address < end.size for end in ends)]
    is_guarded = inner and not any(event.flags & _UPDATES for event in inner) and \
        events.index(writes[0]) < events.index(inner[0]) and inner[-1] is not events[-1]
    return inner if is_guarded else events


class Bench:
    """All the functions, compiled and loaded into the engine."""

    def __init__(self, builder: Builder, functions: list[Function]) -> None:
        self.builder, self.headers = builder, builder.headers
        self.preamble = wrappers.preamble(self.headers) + _PREAMBLE
        self.listing = builder.build(self.preamble, {
            trial_name(each): trial_source(each) for each in functions})
        self.session = Session(self.listing, self.headers)


class Trial:
    def __init__(self, bench: Bench, function: Function) -> None:
        self.function, self.session, self.listing = function, bench.session, bench.listing
        self.name = trial_name(function)
        self.functions = self.listing.reachable(self.name)
        self.side = sides_of(bench.headers, self.listing, self.functions)[0]
        self.slots = self.listing.symbols["audit_memory"]
        self.regions = self.listing.symbols["audit_regions"]
        self.result_step = \
            f"peek {self.slots + _SLOT_BYTES * MAX_PARAMETERS:x} {_slot(function.result):x}\n"

    @cached_property
    def code(self) -> dict[int, str]:
        return {at: text for function in self.functions for at, text in function.code.items()}

    def pointer(self, parameter: int) -> int:
        return self.regions + _REGION_BYTES * parameter

    def cell(self, span: Span) -> str:
        return f"{self.pointer(span.parameter) + span.offset:x} {span.size:x}"

    def plain_arguments(self, value: int) -> list[int]:
        return [self.pointer(number) if kind.kind == "pointer" else value
                for number, kind in enumerate(self.function.parameters)]

    def call(self, arguments: list[int]) -> str:
        steps = self.side.steps
        for number, (kind, value) in enumerate(zip(self.function.parameters, arguments)):
            steps += f"local {self.slots + _SLOT_BYTES * number:x} {_slot(kind):x} {value:x}\n"
        steps += "".join(f"local {self.slots + _SLOT_BYTES * MAX_PARAMETERS + at:x} 10 0\n"
                         for at in range(0, _SLOT_BYTES, 16))
        return f"{steps}call {self.listing.entry(self.name):x}\n"

    @cached_property
    def first_runs(self) -> list[Test]:
        """On memory that is all zeros, with each number 1 and then 0: those that finish."""
        tests = [Test(self.side.model, "", (self.call(self.plain_arguments(value)),))
                 for value in (1, 0)]
        return [test for test, outcome in zip(tests, self.session.run(tests)) if outcome.states]

    def scout(self) -> tuple[dict[int, Footprint], bool]:
        """What it does through each pointer, and whether it touches any other variable."""
        found: dict[int, Footprint] = {}
        touches_global = False
        for test in self.first_runs:
            for event in _inside_lock(self.session.witness(test, ())[0].events, self.regions):
                number, offset = divmod(event.address - self.regions, _REGION_BYTES)
                if not 0 <= number < len(self.function.parameters):
                    touches_global = True
                    continue
                known = found.setdefault(
                    number, Footprint(Span(number, offset, 0), not event.writes, False))
                start = min(known.span.offset, offset)
                end = max(known.span.offset + known.span.size, offset + event.size)
                known.span = Span(number, start, end - start)
                known.is_atomic |= bool(event.flags & _ATOMIC)
                known.is_updated |= bool(event.flags & _UPDATES)
        return found, touches_global

    def run(self, settings: list[Setting]) -> list[list[Ending]]:
        """All the ways that each can end."""
        tests = [Test(
            self.side.model,
            "".join(f"cell {self.cell(span)} {value:x}\nfinal {self.cell(span).split()[0]}\n"
                    for span, value in each.shared.items()),
            ("".join(f"local {self.cell(span)} {value:x}\n"
                     for span, value in each.private.items()) +
             f"{self.call(each.arguments)}path\n{self.result_step}" +
             "".join(f"peek {self.cell(span)}\n" for span in each.private),))
            for each in settings]
        return [[Ending(value, dict(zip([*setting.private, *setting.shared], memory)), not path)
                 for path, value, *memory in sorted(outcome.states)]
                for setting, outcome in zip(settings, self.session.run(tests))]


def _slot(kind: CType) -> int:
    return kind.size if kind.size in (1, 2, 4, 8) else 16

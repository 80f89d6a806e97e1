# SPDX-License-Identifier: MIT
"""The addresses and values of an execution, as C would write them: nodes[1].next, &tail, NULL."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from katomic_audit.compile import dwarf
from katomic_audit.compile.dwarf import VOID, CType
from katomic_audit.target.ports import port_module
from katomic_audit.verify.findings import Allocation, Cpu, Finding
from katomic_audit.verify.image import GAP_BYTES
from katomic_audit.verify.places import Places, short

_SYMBOL_TABLE = 2


class Object(NamedTuple):
    name: str
    address: int
    size: int
    type: CType = VOID
    # What a reader must be told of a name that the source does not have.
    note: str = ""


def parts(name: str, ctype: CType, offset: int, size: int) -> Iterator[tuple[str, CType, int]]:
    """Each part that holds those bytes, from the whole inwards, with their offset in it."""
    yield name, ctype, offset
    if ctype.kind == "array" and ctype.target and size <= ctype.target.size:
        index, offset = divmod(offset, ctype.target.size)
        yield from parts(f"{name}[{index}]", ctype.target, offset, size)
    holders = [list(parts(name + f".{member}" * (bool(member) and len(ctype.members) > 1), inner,
                          offset - at, size))
               for member, (at, inner) in zip(ctype.member_names, ctype.members)
               if not member.startswith("__") and at <= offset and
               (offset + size <= at + inner.size or inner.kind == "array" and not inner.size)]
    # Of a union's members, the one that fits best.
    yield from min(holders, key=lambda each: each[-1][1].size, default=[])


class Variables:
    """What the debugging information says, whatever the execution."""

    def __init__(self, places: Places) -> None:
        self.places, self.image = places, places.image
        self.objdump = f"{self.image.arch.triple}-objdump"
        self.all = dwarf.all_variables(self.objdump, self.image.path)
        is_clang = self.image.machine.is_clang
        self.globals = [Object(each.name, each.address, each.type.size, each.type)
                        for each in self.all if each.address]
        # clang may split a static array into a variable for each element.
        self.globals += [Object(re.sub(r"\.(\d+)$", r"[\1]", each.name) if is_clang else each.name,
                                each.value, each.size or 1)
                         for each in self.image.elf.symbols if each.kind in ("object", "function")]

    @cached_property
    def cfa_offsets(self) -> dict[int, int]:
        return dwarf.cfa_offsets(self.objdump, self.image.path)

    def on_stack(self, number: int, cpu: Cpu) -> Iterator[Object]:
        """Those of each call that was under way at one of its steps."""
        calls = dict.fromkeys(call for step in (*cpu.steps, *cpu.waits)
                              for call in zip(step.calls, step.frames))  # type: ignore
        for address, cfa in calls:
            functions = [frame.function for frame in self.places.frames.get(address, [])]
            for each in self.all:
                if each.offset is not None and each.scope in functions and \
                        each.function == functions[-1]:
                    base = cfa if each.from_cfa else cfa - self.cfa_offset(address)
                    name = f"{each.name}@{number}"
                    yield Object(name, base + each.offset, each.type.size, each.type,
                                 f"{name} is {each.name} in {each.scope}(), on the stack of "
                                 f"CPU {number}")

    def cfa_offset(self, address: int) -> int:
        starts = list(self.cfa_offsets)
        return self.cfa_offsets[starts[bisect_right(starts, address) - 1]] if starts else 0

    def thread_local(self, number: int, cpu: Cpu) -> Iterator[Object]:
        image, port = self.image, port_module(self.image.arch.folder, "programs")
        types = {each.name: each.type for each in self.all if each.offset is None}
        for symbol in image.elf.table(_SYMBOL_TABLE):
            if port and symbol.kind == "other" and symbol.size:
                start = cpu.thread_pointer + port.thread_data_offset(
                    image.values["__verify_tls_size"], image.values["__verify_tls_alignment"])
                name = symbol.name.partition(".")[0]
                yield Object(f"{name}@{number}", start + symbol.value, symbol.size,
                             types.get(name, VOID), f"{name}@{number} is CPU {number}'s own {name}")

    def on_heap(self, number: int, block: Allocation) -> Object:
        """Memory from malloc() has no type, so it gets that of a pointer that could hold it."""
        place = self.places.of(block.calls)
        callers = {frame.function for address in block.calls
                   for frame in self.places.frames.get(address, [])}
        ranked = [((pointee.size != block.size, each.scope != place.function,
                    each.scope not in callers, pointee.kind != "struct"), pointee)
                  for each in self.all if each.type.kind == "pointer" and
                  (pointee := each.type.target) and pointee.size > 1 and
                  block.size % pointee.size == 0 and
                  (pointee.size == block.size or each.scope in ("", place.function))]
        best = min((rank for rank, _ in ranked), default=None)
        types = {pointee.spelling: pointee for rank, pointee in ranked if rank == best}
        ctype, shown = VOID, ""
        if len(types) == 1:
            (spelling, ctype), = types.items()
            shown = f", shown as {spelling}" * bool(spelling)
            if ctype.size < block.size:
                ctype = CType("array", block.size, target=ctype)
        return Object(f"heap{number}", block.address, block.size, ctype,
                      f"heap{number} is the {block.size} bytes that CPU {block.cpu} allocated"
                      f"{f' at {short(place)}' * bool(place.line)}{shown}")


class Names:
    def __init__(self, variables: Variables, finding: Finding) -> None:
        self.word = variables.image.arch.word
        self.objects = [*variables.globals, *(variables.on_heap(number, block)
                                              for number, block in enumerate(finding.heap, 1))]
        for number, cpu in enumerate(finding.cpus):
            self.objects += [*variables.on_stack(number, cpu), *variables.thread_local(number, cpu)]
        self.stacks = [cpu.stack for cpu in finding.cpus]
        # Those of the names that were used, in order.
        self.notes: dict[str, None] = {}

    def parts_at(self, address: int, size: int) -> list[tuple[str, CType, int]]:
        for each in self.objects:
            if 0 <= address - each.address < each.size:
                self.notes.update({each.note: None} if each.note else {})
                return list(parts(each.name, each.type, address - each.address, size))
        return [(f"stack@{number}-{stack.stop - address}", VOID, 0)
                for number, stack in enumerate(self.stacks) if address in stack]

    def whole(self, address: int) -> str:
        return next((name for name, _, _ in self.parts_at(address, 1)), hex(address))

    def stray(self, address: int) -> str:
        """For one that should not have been used: its distance from the nearest object."""
        near = min(self.objects, key=lambda each: max(each.address - address,
                                                      address + 1 - each.address - each.size))
        if not -GAP_BYTES <= (offset := address - near.address) < near.size + GAP_BYTES:
            return hex(address)
        return f"{address:#x} (byte {offset} of {self.whole(near.address)}, which has {near.size})"

    def variable(self, address: int, size: int) -> str:
        name, ctype, offset = [(hex(address), VOID, 0), *self.parts_at(address, size)][-1]
        if ctype.kind in ("integer", "pointer") and size < ctype.size:
            return f"{name}[byte {offset}]" if size == 1 else \
                f"{name}[bytes {offset}-{offset + size - 1}]"
        return name + f"+{offset}" * bool(offset)

    def pointer(self, value: int) -> str:
        """Empty if it points at nothing that has a name."""
        found = self.parts_at(value, 1)
        starts = [each for each in found if not each[2] and each[1].kind != "array"]
        # One that is off by a few bytes has flags in its low bits.
        near = [each for each in found if each[2] < 4 and each[1].kind != "array"]
        name, _, offset = (starts or near or found[-1:] or [("", VOID, 0)])[0]
        return name and f"&{name}" + f"+{offset}" * bool(offset)

    def value(self, address: int, size: int, value: int) -> str:
        ctype = [VOID, *(each[1] for each in self.parts_at(address, size))][-1]
        if size == self.word and ctype.kind == "pointer" and not value:
            return "NULL"
        if size == self.word and value and (pointer := self.pointer(value)):
            return pointer
        signed = value - (value >> 8 * size - 1 << 8 * size)
        if signed < 0 and -1 << 16 < signed and (ctype.signed or ctype.kind != "integer"):
            return str(signed)
        return str(value) if value < 1 << 16 else hex(value)

# SPDX-License-Identifier: MIT
"""The code of a linked file of any size, kept as objdump's text and parsed where it is needed."""

import os
import re
import subprocess
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from functools import cached_property, lru_cache
from tempfile import TemporaryFile

from katomic.errors import UserError
from katomic.toolchain import require
from katomic_audit.compile.elf import Elf
from katomic_audit.target.arches import Arch

MAX_CODE_BYTES = 128 << 20
_PIECE_BYTES = 8192
_LINE = re.compile(r"^ *([0-9a-f]+):\t(?:([0-9a-f]{4}[0-9a-f ]*?) +\t)?(.*)", re.M)


class Disassembly:
    def __init__(self, elf: Elf, arch: Arch, is_thumb: bool | None = None) -> None:
        """is_thumb is for code that has no mark. If it is None, the functions have a vote."""
        self.elf, self.arch = elf, arch
        self.sections = [each for each in elf.loaded if each.is_code]
        if sum(each.size for each in self.sections) > MAX_CODE_BYTES:
            raise UserError(f"{elf.path}: it has more code than the limit of "
                            f"{MAX_CODE_BYTES >> 20} MiB")
        if is_thumb is None and arch.name == "arm" and not elf.marks_thumb:
            starts = [each.value for each in elf.symbols if each.kind == "function"] or [elf.entry]
            is_thumb = 2 * sum(value & 1 for value in starts) > len(starts)
        self.is_thumb = bool(is_thumb)
        self.text = TemporaryFile()
        # The first address of each piece of the text, and where the piece lies.
        self.pieces = sorted(self.disassemble()) if self.sections else []
        self.thumb: set[int] = set()
        self.parsed = lru_cache(64)(self.parse)

    def disassemble(self) -> Iterator[tuple[int, int, int]]:
        # On 32-bit Arm, the length of the encoding shows which instruction set it is in.
        options = ["--no-show-raw-insn"] if self.arch.name != "arm" else \
            ["-Mforce-thumb"] * self.is_thumb
        objdump = subprocess.run(
            [require(f"{self.arch.triple}-objdump"), "-dw", *options, self.elf.path.absolute()],
            stdout=self.text, stderr=subprocess.PIPE, env={**os.environ, "LC_ALL": "C"})
        if objdump.returncode:
            cause = objdump.stderr.decode(errors="replace").strip().rpartition(": ")[2]
            raise UserError(f"{self.elf.path}: objdump cannot read it: {cause}")
        self.text.seek(0)
        offset = 0
        while block := self.text.read(_PIECE_BYTES) + self.text.readline():
            for piece in block.decode("latin-1").split("\n\nDis"):
                if first := _LINE.search(piece):
                    yield int(first[1], 16), offset, len(piece)
                offset += len(piece) + 5
            offset -= 5

    def piece(self, number: int) -> str:
        _, offset, size = self.pieces[number]
        return os.pread(self.text.fileno(), size, offset).decode("latin-1")

    def parse(self, number: int) -> dict[int, str]:
        lines = _LINE.findall(self.piece(number))
        if self.arch.name == "arm":
            self.thumb.update(int(at, 16) for at, encoding, _ in lines if len(encoding) != 8)
        return {int(at, 16): text for at, _, text in lines}

    def between(self, start: int, end: int) -> dict[int, str]:
        """Each instruction, with objdump's spacing and its comment."""
        first = max(bisect_left(self.pieces, (start + 1,)) - 1, 0)
        return {at: text for number in range(first, bisect_left(self.pieces, (end,)))
                for at, text in self.parsed(number).items() if start <= at < end}

    def search(self, pattern: str) -> Iterator[tuple[int, str]]:
        """The instructions that start with it."""
        wanted = re.compile(rf"\t(?:{pattern})")
        for number in range(len(self.pieces)):
            text = self.piece(number)
            for found in wanted.finditer(text):
                line = _LINE.match(text, text.rfind("\n", 0, found.start()) + 1)
                if line and line.start(3) == found.start() + 1:
                    yield int(line[1], 16), line[3]

    @cached_property
    def names(self) -> dict[int, str]:
        """By the address of each function. A label inside a function starts none."""
        elf = self.elf
        symbols = [(start, each) for each in elf.symbols
                   if each.kind != "object" and not each.name.startswith(("$", ".L")) and
                   self.holds(start := elf.code_address(each.value))]
        extents = sorted((start, start + each.size) for start, each in symbols if each.size)
        return {start: each.name.lstrip(".") for start, each in symbols
                if each.kind != "label" or not (number := bisect_left(extents, (start,))) or
                extents[number - 1][1] <= start}

    @cached_property
    def bounds(self) -> list[int]:
        return sorted({*self.names, *self.elf.unwound_functions(),
                       *(each.address + size for each in self.sections for size in (0, each.size))})

    def holds(self, address: int) -> bool:
        return any(0 <= address - each.address < each.size for each in self.sections)

    def function_at(self, address: int) -> tuple[int, int]:
        """Its start and its end. The address must be in the code."""
        number = bisect_right(self.bounds, address)
        return self.bounds[number - 1], self.bounds[number]

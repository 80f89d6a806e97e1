# SPDX-License-Identifier: MIT
"""A linked ELF file's tables and bytes. Only the pages that are asked for are read."""

import struct
from collections.abc import Iterator
from functools import cached_property
from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import Any, NamedTuple

from katomic.errors import UserError

_SYMTAB, _NOBITS, _DYNSYM, _VERSYM = 2, 8, 11, 0x6fffffff
_WRITE, _ALLOC, _EXECINSTR, _TLS = 1, 2, 4, 0x400
_KINDS = {0: "label", 1: "object", 2: "function", 10: "chosen"}
# The dynamic linker fills these in, and then nothing writes them.
_CONSTANT = (".got", ".got.plt", ".toc", ".plt", ".opd", ".data.rel.ro", ".rodata")


class Section(NamedTuple):
    name: str
    kind: int
    flags: int
    address: int
    offset: int
    size: int
    link: int

    @property
    def is_loaded(self) -> bool:
        return self.flags & (_ALLOC | _TLS) == _ALLOC and self.size > 0

    @property
    def has_bytes(self) -> bool:
        return self.kind != _NOBITS

    @property
    def is_code(self) -> bool:
        return self.is_loaded and self.has_bytes and bool(self.flags & _EXECINSTR)

    @property
    def is_constant(self) -> bool:
        return not self.flags & _WRITE or self.name in _CONSTANT


class Symbol(NamedTuple):
    name: str
    # As the file has it: odd for Thumb code, and a descriptor's in the older ppc64 ABI.
    value: int
    size: int
    # label, object, function, chosen (by a resolver, when the program starts) or other.
    kind: str
    is_global: bool
    is_defined: bool
    # It is of a version that only programs linked in the past get.
    is_outdated: bool


class Elf:
    def __init__(self, path: Path) -> None:
        self.path = path
        with open(path, "rb") as file:
            self.content = mmap(file.fileno(), 0, access=ACCESS_READ)
        self.word = 8 if self.content[4:5] == b"\2" else 4
        self.big_endian = self.content[5:6] == b"\2"
        kind, _, _, self.entry, _, table, self.flags, _, _, _, size, count, names = \
            self.unpack("HHIWWWIHHHHHH", 16)
        self.is_movable = kind == 3
        rows = [self.unpack("IIWWWWI", table + number * size) for number in range(count)]
        if names >= len(rows):
            raise UserError(f"{path}: it has no table of sections, so its code cannot be found")
        self.sections = [Section(self.string(rows[names][4] + name), *rest) for name, *rest in rows]
        if any(each.link >= count or each.has_bytes and each.offset + each.size > len(self.content)
               for each in self.sections):
            raise self.damaged()
        self.loaded = sorted((each for each in self.sections if each.is_loaded),
                             key=lambda each: each.address)

    def damaged(self) -> UserError:
        return UserError(f"{self.path}: the ELF file is cut short or damaged")

    def layout(self, fields: str) -> struct.Struct:
        """W is a word."""
        return struct.Struct("<>"[self.big_endian] + fields.replace("W", "IQ"[self.word == 8]))

    def unpack(self, fields: str, offset: int) -> tuple[Any, ...]:
        try:
            return self.layout(fields).unpack_from(self.content, offset)
        except (struct.error, OverflowError):
            raise self.damaged() from None

    def rows(self, fields: str, section: Section) -> Iterator[tuple[Any, ...]]:
        layout, data = self.layout(fields), self.bytes_of(section)
        return layout.iter_unpack(data[:len(data) - len(data) % layout.size])

    def string(self, offset: int) -> str:
        return self.content[offset:self.content.find(b"\0", offset)].decode(errors="replace")

    def bytes_of(self, section: Section) -> bytes:
        return self.content[section.offset:section.offset + section.size * section.has_bytes]

    def section(self, name: str) -> Section | None:
        return next((each for each in self.sections if each.name == name), None)

    def section_at(self, address: int) -> Section | None:
        return next((each for each in self.loaded if 0 <= address - each.address < each.size), None)

    def number_at(self, address: int, size: int) -> int:
        section = self.section_at(address)
        if not section or not section.has_bytes:
            return 0
        start = section.offset + address - section.address
        return int.from_bytes(self.content[start:start + size],
                              "big" if self.big_endian else "little")

    def table(self, kind: int) -> list[Symbol]:
        section = next((each for each in self.sections if each.kind == kind), None)
        if not section:
            return []
        versions = [number for each in self.sections if each.kind == _VERSYM and kind == _DYNSYM
                    for number, in self.rows("H", each)]
        rows = ((name, value, size, info, home) for name, info, _, home, value, size in
                self.rows("IBBHWW", section)) if self.word == 8 else self.rows("IWWBxH", section)
        names, symbols = self.sections[section.link].offset, []
        for number, (name, value, size, info, home) in enumerate(rows):
            name, at, version = self.string(names + name).partition("@")
            symbols.append(Symbol(
                name, value, size, _KINDS.get(info & 15, "other"), info > 15, home != 0,
                versions[number] > 0x7fff if number < len(versions) else
                bool(at) and not version.startswith("@")))
        return symbols

    @cached_property
    def dynamic_symbols(self) -> list[Symbol]:
        return self.table(_DYNSYM)

    @cached_property
    def symbols(self) -> list[Symbol]:
        """Those that it defines. Where two have one name or one address, the better is later."""
        return sorted((each for each in (*self.table(_SYMTAB), *self.dynamic_symbols)
                       if each.is_defined and each.name and each.kind != "other"),
                      key=lambda each: (each.kind != "label", not each.is_outdated, each.is_global,
                                        not each.name.startswith("_")))

    @cached_property
    def marks_thumb(self) -> bool:
        """Stripping takes away the symbols that tell ARM code from Thumb."""
        return any(each.name.startswith("$") for each in self.symbols)

    def code_address(self, value: int) -> int:
        """Where the function starts that a symbol or a pointer with that value stands for."""
        descriptors = self.section(".opd")
        if descriptors and 0 <= value - descriptors.address < descriptors.size:
            return self.number_at(value, 8)
        return value & ~1 if self.section(".ARM.attributes") else value

    def unwound_functions(self) -> list[int]:
        """The starts of functions, from the tables for unwinding, which stripping leaves."""
        if index := self.section(".ARM.exidx"):
            return [index.address + 8 * number + (offset & 0x3fffffff) - (offset & 0x40000000) & ~1
                    for number, (offset, _) in enumerate(self.rows("II", index))]
        header = self.section(".eh_frame_hdr")
        # Every linker chooses these encodings: 32-bit offsets from the header.
        if not header or self.bytes_of(header)[:4] != b"\x01\x1b\x03\x3b":
            return []
        pairs = header._replace(offset=header.offset + 12, size=header.size - 12)
        return [header.address + start for start, _ in self.rows("ii", pairs)]

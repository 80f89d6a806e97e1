# SPDX-License-Identifier: MIT
"""An executable or a shared library, loaded as the dynamic linker would: its memory and names."""

import functools
import re
from pathlib import Path
from typing import NamedTuple

from katomic.toolchain import run_tool
from katomic_audit.compile.disassembly import Disassembly
from katomic_audit.compile.elf import Elf
from katomic_audit.target.arches import Arch

PAGE = 1 << 16
_SYMBOL = re.compile(r"^ *\d+: (\w+) +(\w+) (FUNC|OBJECT|NOTYPE|IFUNC) +(\w+) .* (?!UND)\w+ "
                     r"([^\s@$][^\s@]*)(?:@(@?)(\S+))?(?: \(\d+\))?$", re.M)
_RELOCATION = re.compile(r"^(\w+) +\w+ R_(\w+) *(?:\S+ +([^\s@]+)(?:@@?(\S+))?)?"
                         r"(?: *([+-]?) *([0-9a-f]+))?$", re.M)
_PACKED = re.compile(r"^ +\d+ offsets?\n((?:[0-9a-f]+\n)+)", re.M)
# What a relocation puts in its word, by the end of its name. Any other kind leaves zero there.
_KINDS = {"relative": "_RELATIVE", "slot": "_J(U)?MP_SLOT|_GLOB_DAT", "copy": "_COPY",
          "pointer": r"^(X86_64_|386_|RISCV_|\w+_ABS|\w+_ADDR)(32|64)"}


class Definition(NamedTuple):
    value: int
    size: int
    # FUNC, OBJECT, NOTYPE, or IFUNC for one that is chosen when the program starts.
    kind: str
    is_global: bool


class Relocation(NamedTuple):
    address: int
    kind: str
    # With @ and its version, if it has one.
    name: str
    # None if it is in the word itself.
    addend: int | None


class Shipped:
    """Addresses are those in the file, before it is moved."""

    def __init__(self, path: Path, arch: Arch) -> None:
        self.path, self.arch = path, arch
        self.elf = elf = Elf(path)
        if not elf.loaded:
            raise elf.damaged()
        self.start = elf.loaded[0].address // PAGE * PAGE
        self.end = max(each.address + each.size for each in elf.loaded)
        self.variables = min((each.address for each in elf.loaded
                              if not each.is_constant and not _is_only_for_startup(each.name)),
                             default=self.end)
        self.definitions = self.read_definitions()
        self.relocations = self.read_relocations()
        self.disassemblies: dict[bool, Disassembly] = {}

    def readelf(self, option: str) -> str:
        return run_tool(["readelf", "-W", option, str(self.path)], self.path.parent)

    def read_definitions(self) -> dict[str, Definition]:
        """A name without a version stands for the default one, as it does in a new link."""
        found = {}
        rows = _SYMBOL.findall(self.readelf("--syms"))
        for value, size, kind, binding, name, default, version in sorted(
                rows, key=lambda row: bool(row[3] != "LOCAL")):
            definition = Definition(int(value, 16), int(size, 0), kind, binding != "LOCAL")
            if version:
                found[f"{name}@{version}"] = definition
            if not version or default or not self.elf.is_movable:
                found[name] = definition
        return found

    def read_relocations(self) -> dict[int, Relocation]:
        text, found = self.readelf("--relocs"), {}
        # A kernel keeps the relocations that the linker has applied already.
        for table in re.findall(r"^Relocation section '\.rel[ar]?\.(?:dyn|plt)'.*\n(?:.+\n)*",
                                text, re.M):
            for at, name, symbol, version, sign, addend in _RELOCATION.findall(table):
                kind = next((each for each, pattern in _KINDS.items()
                             if re.search(f"({pattern})$", name)), "")
                found[int(at, 16)] = Relocation(
                    int(at, 16), kind, symbol + f"@{version}" * bool(version),
                    int(sign + addend, 16) if addend else None)
            for at in "".join(_PACKED.findall(table)).split():
                found[int(at, 16)] = Relocation(int(at, 16), "relative", "", None)
        return found

    def code(self, is_thumb: bool = False) -> Disassembly:
        """is_thumb counts only in a file that no longer says which of its code is Thumb."""
        is_thumb = is_thumb and not self.elf.marks_thumb
        if is_thumb not in self.disassemblies:
            self.disassemblies[is_thumb] = Disassembly(self.elf, self.arch, is_thumb)
        return self.disassemblies[is_thumb]

    def memory(self) -> bytearray:
        memory = bytearray(self.end - self.start)
        for section in self.elf.loaded:
            content, offset = self.elf.bytes_of(section), section.address - self.start
            memory[offset:offset + len(content)] = content
        return memory


def _is_only_for_startup(section: str) -> bool:
    return section.endswith(("_array", ".dynamic", ".ctors", ".dtors", ".jcr"))


@functools.cache
def shipped(path: Path, arch: Arch) -> Shipped:
    return Shipped(path, arch)

# SPDX-License-Identifier: MIT
"""A linked program: its code and memory, and the sides on which it has to be judged."""

from pathlib import Path
from typing import NamedTuple

from katomic.errors import UserError
from katomic_audit.compile.elf import Elf
from katomic_audit.compile.listing import Listing
from katomic_audit.compile.machine import Machine
from katomic_audit.compile.sites import patched_sites
from katomic_audit.target.arches import ARMV8_ONLY

NATIVES = ("spawn", "join", "exit", "self", "allocate", "size", "free", "fail", "discard", "swap",
           "fence", "reliable")
GAP_BYTES = 64
MAX_DATA_BYTES = 16 << 20
MAX_CODE_BYTES = 4 << 20
# By these, an auto back end and libgcc choose between the baseline and newer instructions.
FEATURE_FLAGS = ("katomic_has_feature", "__aarch64_have_lse_atomics")


class Side(NamedTuple):
    """One setting of those flags. Other code has one side, with no name."""
    name: str
    model: str
    has_feature: bool = False


class Image:
    def __init__(self, path: Path, machine: Machine, source: Path, imported: Path,
                 missing: set[str], listing: Listing) -> None:
        self.path, self.machine, self.source, self.imported = path, machine, source, imported
        self.arch = machine.target.arch
        self.elf = Elf(path)
        self.values = {each.name: each.value for each in self.elf.symbols}
        # The names that nothing defines, by the address that stands for each.
        self.missing = {self.values[name]: name for name in missing}
        self.start = self.values["__verify_template"]
        for kind, size, limit in ("data", self.values["__verify_end"] - self.start,
                                  MAX_DATA_BYTES), \
                ("code and constants", sum(each.size for each in self.elf.loaded
                                           if each.address < self.start), MAX_CODE_BYTES):
            if size > limit:
                raise UserError(f"{source}:1: it has more {kind} than the limit of "
                                f"{limit >> 20} MiB")
        self.listing = listing
        # The variables of a target's shared libraries come before the program's.
        self.start = min(self.start, listing.sections[".ram"][0])
        self.flags = [each.value for each in self.elf.symbols
                      if each.kind == "object" and each.name.endswith(FEATURE_FLAGS)]
        self.flags += sorted(listing.flags)
        self.patched_sites = patched_sites(self.listing)

    def code_address(self, name: str) -> int:
        return self.elf.code_address(self.values[name])

    def is_runtime(self, address: int) -> bool:
        """Or libgcc."""
        return self.values["__verify_runtime"] <= address < self.values["__verify_runtime_end"]

    def sides(self) -> list[Side]:
        machine, target = self.machine, self.machine.target
        is_smp = target.config.has("SMP") if target.config else target.smp
        model = self.arch.model if is_smp else "one_cpu"
        newest = "armv8" if model == "armv7" else model
        if self.flags or self.patched_sites:
            return [Side("baseline", newest if machine.arm_version >= 8 else model),
                    Side("with the feature", newest, True)]
        is_new = model == "armv7" and (machine.arm_version >= 8 or
                                       any(map(ARMV8_ONLY.match, self.listing.code.values())))
        return [Side("", newest if is_new else model)]

    def memory(self, entry: str, side: Side) -> bytearray:
        """All that can be written, from self.start on, as it is when entry is about to run."""
        memory = bytearray(self.values["__verify_end"] - self.start)
        if loaded := self.values["__verify_template"] - self.start:
            memory[:loaded] = self.listing.sections[".ram"][1][:loaded]
        for section in filter(None, map(self.elf.section, (".tdata", ".ram"))):
            offset = section.address - self.start
            memory[offset:offset + section.size] = self.elf.bytes_of(section)
        offset = self.values["__verify_entry"] - self.start
        memory[offset:offset + self.arch.word] = self.values[entry].to_bytes(
            self.arch.word, "big" if self.arch.big_endian else "little")
        for flag in self.flags:
            memory[flag - self.start] = side.has_feature
        return memory

    def objects(self) -> list[tuple[int, int]]:
        """Addresses and sizes: all but the gaps, since not all data has a symbol."""
        gaps = sorted(value for name, value in self.values.items()
                      if name.startswith("__verify_gap_"))
        starts = [self.start, *(gap + GAP_BYTES for gap in gaps)]
        return [(start, end - start)
                for start, end in zip(starts, [*gaps, self.values["__verify_end"]]) if end > start]

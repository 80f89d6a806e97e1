# SPDX-License-Identifier: MIT
"""Where a target's executables and shared libraries go in the memory of a program that calls them.

The engine has one stretch of constant memory and one of variable memory. So the order is: the
program's code, the first file's code and constants, its variables, the other files, and the
program's variables. A file that is fixed at an address too low for that comes before the program.
"""

from typing import NamedTuple

from katomic.errors import UserError
from katomic_audit.compile.shipped import PAGE, Definition, Relocation, Shipped, shipped
from katomic_audit.target.targets import Target

DEFAULT_START = 0x100000
# What is left free for the program's own code.
CODE_BYTES = 1 << 20
MAX_BYTES = 64 << 20
ENTRY_BYTES = 16


class Placed(NamedTuple):
    file: Shipped
    # By how much it is moved.
    shift: int

    def toc(self) -> int:
        """POWER's r2, before it is moved."""
        got = self.file.elf.section(".got")
        return got.address + 0x8000 if got else 0


class Beside(NamedTuple):
    """Another program in the same engine: where it ends, and what of it is to be used."""
    end: int = 0
    variables: dict[str, int] = {}
    functions: dict[str, int] = {}
    toc: int = 0


class Loader:
    def __init__(self, target: Target, beside: Beside) -> None:
        self.target, self.arch, self.beside = target, target.arch, beside
        lowest = beside.end
        # As for the dynamic linker, an executable's names come first.
        files = sorted((shipped(path, self.arch) for path in target.linked),
                       key=lambda each: (each.elf.is_movable, not each.elf.section(".interp")))
        self.start = max(lowest, DEFAULT_START)
        if files and not files[0].elf.is_movable:
            self.start = files[0].start - CODE_BYTES
        self.is_below = self.start >= max(lowest, PAGE)
        self.placed: list[Placed] = []
        end = self.start + CODE_BYTES
        for file in files:
            if not file.elf.is_movable and (self.placed or file.start < lowest):
                raise UserError(f"{target.name}:1: {file.path.name} is fixed at an address that "
                                "other code has; only one executable can be built without -pie")
            self.placed.append(Placed(file, end - file.start if file.elf.is_movable else 0))
            end = -(-(file.end + self.placed[-1].shift) // PAGE) * PAGE
        if end - self.start > MAX_BYTES:
            raise UserError(f"{target.name}:1: its executables and shared libraries take more "
                            f"memory than the limit of {MAX_BYTES >> 20} MiB")
        self.end = end

    def find(self, name: str, near: Placed | None = None) -> tuple[Placed, Definition] | None:
        """A file's calls of its own functions stay in it."""
        found = [(each, definition) for each in self.placed
                 if (definition := each.file.definitions.get(name)) and
                 (definition.is_global or near is None)]
        found.sort(key=lambda each: (not each[1].is_global,
                                     each[0] is not near or each[1].kind == "OBJECT"))
        return found[0] if found else None

    def variables(self, missing: set[str]) -> dict[str, int]:
        return {name: found[1].value + found[0].shift for name in sorted(missing)
                if (found := self.find(name)) and found[1].kind == "OBJECT"} | \
            self.beside.variables

    def functions(self, missing: set[str]) -> list[str]:
        """With the names that nothing defines."""
        return sorted(missing - self.variables(missing).keys() | self.beside.functions.keys())

    def script(self, missing: set[str]) -> str:
        """For link.ld. A variable is the file's own; a function gets a place to jump from."""
        return "".join(f'"{name}" = ABSOLUTE({address:#x});\n'
                       for name, address in self.variables(missing).items()) + \
            "".join(f'"{name}" = .; . += {ENTRY_BYTES};\n' for name in self.functions(missing))

    def flags(self) -> list[str]:
        """For the linker. What the files import is kept, if the program has it."""
        places = {"audit_start_at": self.start if self.is_below else self.end} | \
            ({"audit_ram_at": self.end} if self.placed and self.is_below else {})
        imports = {each.name.partition("@")[0] for placed in self.placed
                   for each in placed.file.relocations.values()
                   if each.name and not self.find(each.name, placed)}
        return [*(f"--defsym={name}={address:#x}" for name, address in places.items()),
                *(f"--undefined={name}" for name in sorted(imports))]

    def word(self, value: int) -> bytes:
        return (value % (1 << 8 * self.arch.word)).to_bytes(
            self.arch.word, "big" if self.arch.big_endian else "little")

    def copied(self, placed: Placed, name: str) -> bytes:
        """The first value of a library's variable that an executable has taken over."""
        for file in (each.file for each in self.placed if each is not placed):
            if definition := file.definitions.get(name):
                return bytes(file.memory()[definition.value - file.start:][:definition.size])
        return b""

    def relocated(self, placed: Placed, relocation: Relocation, own: dict[str, int]) -> bytes:
        """own has the program's symbols. What nothing defines is null."""
        addend = placed.file.elf.number_at(relocation.address, self.arch.word) \
            if relocation.addend is None else relocation.addend
        if relocation.kind == "relative":
            return self.word(placed.shift + addend)
        if relocation.kind == "copy":
            return self.copied(placed, relocation.name)
        found = self.find(relocation.name, placed)
        if not relocation.kind or found and found[1].kind == "IFUNC":
            return self.word(0)
        addend *= relocation.kind == "pointer"
        if not found:
            address = own.get(relocation.name.partition("@")[0], 0)
            return self.word(address and address + addend)
        home, value = found[0], found[1].value
        section = placed.file.elf.section_at(relocation.address)
        # In the older ppc64 ABI, a slot of the PLT is a copy of the function's descriptor.
        if home.file.elf.section(".opd") and section and section.name == ".plt":
            return self.word(home.file.elf.code_address(value) + home.shift) + \
                self.word(home.toc() + home.shift)
        return self.word(value + home.shift + addend)

    def memory(self, placed: Placed, own: dict[str, int]) -> tuple[int, bytes]:
        file, memory = placed.file, placed.file.memory()
        for relocation in file.relocations.values():
            content = self.relocated(placed, relocation, own)
            if 0 <= (offset := relocation.address - file.start) <= len(memory) - len(content):
                memory[offset:offset + len(content)] = content
        return file.start + placed.shift, bytes(memory)

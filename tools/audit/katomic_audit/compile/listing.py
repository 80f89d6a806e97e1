# SPDX-License-Identifier: MIT
"""A linked program, read from objdump's output."""

import re
from bisect import bisect_left
from dataclasses import dataclass, field
from pathlib import Path

from katomic.toolchain import run_tool
from katomic_audit.target.arches import FREE, Arch, named, needs_ztso

_LINE = re.compile(r"^(?:([0-9a-f]+) <(.+)>:| *([0-9a-f]+):\t([0-9a-f ]+?) *\t(.+))$", re.M)
_SYMBOL = re.compile(r"^([0-9a-f]+) .{7} \S+\t([0-9a-f]+) +(?:\S+ +)*(\S+)$", re.M)
_DUMP = re.compile(r"^ ([0-9a-f]+) (.{35})  ", re.M)
_BRANCH = re.compile(r"(?:b|j|call|cbn?z|tbn?z)\S* .*?<([^+>]+)")
_LEAVES = re.compile(r"(repz )?ret|(b|b\.[nw]|br|bx|blr$|bctr$|jmp|j|jr|tail)( |$)"
                     r"|(pop|ld).*pc[,}]")
_FAR_CALL = re.compile(r"^(j(?:al)?r\t\S+) # [0-9a-f]+")
_STORAGE = (".text", ".rom", ".got", ".opd", ".ram", ".zeros")
MAX_ZEROS = 1 << 20


@dataclass
class Function:
    name: str
    # Each instruction's text, by its address.
    code: dict[int, str] = field(default_factory=dict)
    # In assembly, a label may lie in the middle of the way.
    runs_into: list[str] = field(default_factory=list)


def _leaves(function: Function) -> bool:
    last = [text for text in function.code.values() if _LEAVES.match(text) or not FREE.match(text)]
    return bool(last and _LEAVES.match(last[-1]))


class Listing:
    def __init__(self, path: Path, arch: Arch) -> None:
        self.path, self.arch = path, arch
        self.comment = re.compile(rf"\s{arch.comment}")
        self.functions: dict[str, Function] = {}
        self.code: dict[int, str] = {}
        self.thumb: set[int] = set()
        # Each byte by which a loaded file chooses between the baseline and newer instructions.
        self.flags: set[int] = set()
        # For a function that the audit must call by way of other code, where that starts.
        self.entries: dict[str, int] = {}
        objdump = [f"{arch.triple}-objdump", str(path)]
        table, *dumps = re.split(r"^Contents of section ", run_tool(
            [*objdump, "-ts", *(f"-j{name}" for name in _STORAGE)], path.parent), flags=re.M)
        symbols = _SYMBOL.findall(table)
        self.symbols = {name: int(address, 16) for address, _, name in symbols}
        self.read_code(run_tool([*objdump, "-dzw", "-j", ".text"], path.parent),
                       {name: int(size, 16) for _, size, name in symbols})
        self.sections = {dump.partition(":")[0]: self.read_dump(dump) for dump in dumps}
        start, data = self.sections[".ram"]
        zeros = self.symbols.get("audit_end", 0) - start - len(data)
        self.sections[".ram"] = start, data + bytes(max(0, min(zeros, MAX_ZEROS)))
        self.addresses = list(self.code)
        self.needs_ztso = needs_ztso(path, arch)

    def read_code(self, text: str, sizes: dict[str, int]) -> None:
        function = Function("")
        # Where the last symbol that has a size ends, and whether the latest has one.
        end, sized = 0, True
        for start, label, address, encoding, instruction in _LINE.findall(text):
            if label:
                # The older ppc64 ABI puts a dot before the name of a function's code.
                name, at = label.lstrip("."), int(start, 16)
                inside = at < end
                if inside or not sized and not _leaves(function):
                    function.runs_into.append(name)
                function = self.functions.setdefault(name, Function(name))
                sized = inside or bool(sizes.get(name))
                # A label with a dot finds no size: in that ABI, it may be the descriptor's.
                end = max(end, at + sizes.get(label, 0))
                continue
            at = int(address, 16)
            function.code[at] = self.code[at] = self.plain(instruction)
            if self.arch.name == "arm" and len(encoding) != 8:
                self.thumb.add(at)

    def plain(self, instruction: str) -> str:
        """Without objdump's spacing and comment."""
        # Of a RISC-V call in two instructions, only the comment names the target.
        instruction = _FAR_CALL.sub(r"\1", instruction)
        return named(self.arch, " ".join(self.comment.split(instruction)[0].split()))

    def sort(self) -> None:
        """After more code has been added."""
        self.code = dict(sorted(self.code.items()))
        self.addresses = list(self.code)

    def add_ram(self, parts: list[tuple[int, bytes]]) -> None:
        (start, memory), *others = sorted([self.sections[".ram"], *parts])
        for address, content in others:
            memory = memory[:address - start].ljust(address - start, b"\0") + content
        self.sections[".ram"] = start, memory

    @staticmethod
    def read_dump(text: str) -> tuple[int, bytes]:
        rows = _DUMP.findall(text)
        return int(rows[0][0], 16), bytes.fromhex("".join(row[1] for row in rows))

    def entry(self, name: str) -> int:
        return self.entries.get(name) or next(iter(self.functions[name].code))

    def reachable(self, name: str) -> list[Function]:
        """The function, and all that it calls or jumps to."""
        found = [self.functions[name]]
        for function in found:
            branches = [_BRANCH.match(text) for text in function.code.values() if "<" in text]
            for each in *(branch[1] for branch in branches if branch), *function.runs_into:
                callee = self.functions.get(each.lstrip("."))
                if callee and all(callee is not known for known in found):
                    found.append(callee)
        return found

    def after(self, address: int) -> int:
        return self.addresses[min(
            bisect_left(self.addresses, address) + 1,
            len(self.addresses) - 1)]

    def toc(self) -> int:
        """POWER's r2. In the older ABI, each function's descriptor has it as its second word."""
        _, descriptors = self.sections.get(".opd", (0, b""))
        return self.symbols.get(".TOC.", int.from_bytes(descriptors[8:16], "big"))

    def read_only_memory(self) -> tuple[int, bytes]:
        start, memory = self.sections.get(".text", (self.sections[".rom"][0], b""))
        for name in ".rom", ".got", ".opd", ".shipped":
            if name in self.sections:
                address, constants = self.sections[name]
                memory = memory.ljust(address - start, b"\0") + constants
        return start, memory

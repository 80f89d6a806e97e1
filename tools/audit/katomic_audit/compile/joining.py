# SPDX-License-Identifier: MIT
"""Adds loaded files to a program's listing: their memory, and as much of their code as it reaches.

A call through the PLT becomes a direct one. Only POWER keeps its stubs, which change the TOC.
"""

import re
from pathlib import Path

from katomic.errors import UserError
from katomic_audit.compile.elf import Elf
from katomic_audit.compile.listing import Function, Listing
from katomic_audit.compile.loading import CODE_BYTES, ENTRY_BYTES, Loader, Placed
from katomic_audit.target.steps import Step, port_of

MAX_INSTRUCTIONS = 500_000
_REFERENCE = re.compile(r"\b([0-9a-f]+) <(.*)>")
_POWER_STUB = re.compile(r"(?:std r2,\S+ )?(?:addis r1[12],r2,(-?\d+) )?ld r12,(-?\d+)\(r\d+\) "
                         r"mtctr r12 ")
# How an outline atomic starts. Each file has a flag of its own, which stripping leaves no name.
_OUTLINE = re.compile(r"adrp x16, (\w+) \S+ ldrb w16, \[x16(?:, #(\d+))?\] cbz w16, \w+ \S+ "
                      r"(cas|swp|ld(add|clr|eor|set))")


def power_loading(register: str, address: int) -> list[str]:
    return [f"lis {register},{address >> 16}", f"ori {register},{register},{address & 0xffff}"]


class _Joining:
    def __init__(self, loader: Loader, listing: Listing, end: int) -> None:
        """end is that of the program's own code."""
        self.end = end
        self.loader, self.listing, self.arch = loader, listing, listing.arch
        self.port = port_of(self.arch)
        self.own = dict(listing.functions)
        self.functions: dict[int, Function] = {}
        self.pending: list[tuple[Placed, int, bool]] = []

    def add_memory(self) -> None:
        listing, loader = self.listing, self.loader
        (start, first), *others = (loader.memory(each, listing.symbols) for each in loader.placed)
        file, constants = loader.placed[0].file, 0
        if loader.is_below:
            if self.end > start:
                raise UserError(f"{loader.target.name}:1: the code that calls its objects is "
                                f"larger than the limit of {CODE_BYTES >> 20} MiB")
            constants = file.variables - file.start
            listing.sections[".shipped"] = start, first[:constants]
        listing.add_ram([(start + constants, first[constants:]), *others])

    def function(self, placed: Placed, start: int, is_thumb: bool) -> tuple[int, str]:
        """Its address and its name in the listing. It is then on the list to be read."""
        address = start + placed.shift
        if address not in self.functions:
            name = placed.file.code(is_thumb).names.get(start, "function") + f"@{address:x}"
            self.functions[address] = self.listing.functions[name] = Function(name)
            self.pending.append((placed, start, is_thumb))
        return address, self.functions[address].name

    def named(self, name: str, near: Placed | None = None) -> tuple[int, str] | None:
        """None if there is no code for it, or if only a running program knows which."""
        found, plain = self.loader.find(name, near), name.partition("@")[0]
        if not found:
            return (self.listing.entry(plain), plain) if plain in self.own else None
        placed, (value, _, kind, _) = found
        start = placed.file.elf.code_address(value)
        is_thumb = self.arch.name == "arm" and value != start
        return self.function(placed, start, is_thumb) \
            if kind in ("FUNC", "NOTYPE") and placed.file.code(is_thumb).holds(start) else None

    def imported(self, placed: Placed, step: Step, text: str) -> str:
        """The name that a call or a jump imports, if it goes by way of a stub or a slot."""
        relocations, reference = placed.file.relocations, _REFERENCE.search(text)
        if not reference:
            return ""
        address, label = int(reference[1], 16), reference[2]
        if step.target is None:
            slot = relocations.get(address)
            return slot.name if slot and slot.kind == "slot" else ""
        if self.arch.model != "power":
            label, section = label.partition("@plt")[0], placed.file.elf.section_at(address)
            is_stub = section and "plt" in section.name
            return next((each.name for each in relocations.values()
                         if each.name.partition("@")[0] == label), label) if is_stub else ""
        stub = _POWER_STUB.match(" ".join(
            map(self.listing.plain, placed.file.code().between(address, address + 20).values())))
        slot = relocations.get(placed.toc() + (int(stub[1] or 0) << 16) + int(stub[2])) \
            if stub else None
        return slot.name if slot else ""

    def call(self, placed: Placed, step: Step, text: str, is_thumb: bool) -> str:
        """The text of an instruction that goes to another function."""
        name = self.imported(placed, step, text)
        callee = self.named(name, placed) if name else None
        if step.target is not None and (not name or callee and self.arch.model == "power"):
            stub = self.function(placed, step.target, is_thumb != text.startswith("blx"))
            self.functions[stub[0]].runs_into += [callee[1]] if callee else []
            callee = stub
        if not callee and not name:
            return text
        operand = "{:x} <{}>".format(*callee or (0, name))
        if "#" in text.partition("<")[0] and self.arch.comment == "#":
            return f"{self.port.direct[step.flow == 'call']} {operand}"
        return _REFERENCE.sub(lambda _: operand, text)

    def read(self, placed: Placed, start: int, is_thumb: bool) -> None:
        """What it can reach; or all, if it may jump through a table. Data among it stays out."""
        code, function = placed.file.code(is_thumb), self.functions[start + placed.shift]
        first, end = code.function_at(start) if code.holds(start) else (start, start)
        texts = code.between(first, end + 1)
        following = dict(zip(texts, list(texts)[1:]))
        reached, found = [start] * (start in texts), {}
        while reached:
            if (at := reached.pop()) in found or at not in texts:
                continue
            if at == end:
                function.runs_into.append(self.function(placed, at, is_thumb)[1])
                continue
            # A POWER stub may test whether its slot is bound yet, which here it is.
            text = texts[at].replace("bnectr+", "bctr") if function.runs_into else texts[at]
            step = self.port.step(text)
            is_inside = step.flow == "jump" and step.target in texts and step.target != end and \
                not self.imported(placed, step, text)
            moved = _REFERENCE.sub(lambda each: f"{int(each[1], 16) + placed.shift:x} "
                                   f"<{function.name if is_inside else each[2]}>", text)
            if step.flow == "call" and step.target == following.get(at) and step.target != end:
                pass
            elif step.flow in ("call", "jump") and not is_inside or "get_pc_thunk" in text:
                step = step if step.flow else Step(flow="call", target=int(text.split()[1], 16))
                moved = self.call(placed, step, text, is_thumb)
                is_table = step.flow == "jump" and moved == text and step.target is None
                reached += list(texts)[:-1] * (is_table and not function.runs_into and
                                               at - start > 32)
            found[at] = self.listing.plain(moved)
            reached += [step.target] if is_inside and step.target is not None else []
            if step.flow == "" or step.when is not None or \
                    step.flow == "call" and following.get(at) != end:
                reached.append(following.get(at, at))
        self.add(function, {at + placed.shift: found[at] for at in sorted(found)})
        self.listing.thumb |= {at + placed.shift for at in found if at in code.thumb}

    def add(self, function: Function, code: dict[int, str]) -> None:
        function.code = code
        self.listing.code |= code
        if not code:
            del self.listing.functions[function.name]
        if len(self.listing.code) > MAX_INSTRUCTIONS:
            raise UserError(f"{self.loader.target.name}:1: its functions reach more instructions "
                            f"than the limit of {MAX_INSTRUCTIONS}; choose some with --op")
        if outline := _OUTLINE.search(" ".join(code.values())):
            self.listing.flags.add(int(outline[1], 16) + int(outline[2] or 0))

    def add_jump(self, name: str, callee: tuple[int, str], toc: int) -> None:
        """Fills the place that the linker has left for a function."""
        jump = [f"{self.port.direct[0]} {callee[0]:x} <{callee[1]}>"]
        if self.arch.model == "power":
            jump = [*self.switching_toc(name, callee[0], toc), *jump]
        self.listing.functions[name] = function = Function(name)
        self.add(function, {self.listing.symbols[name] + 4 * number: text
                            for number, text in enumerate(jump)})

    def switching_toc(self, name: str, address: int, toc: int) -> list[str]:
        """As the linker would: the stub saves r2, and the nop after each call restores it."""
        slot, register, value = (40, "r2", toc) if ".opd" in self.listing.sections else \
            (24, "r12", address)
        for function in self.own.values():
            for at, text in function.code.items():
                if text.startswith("bl ") and re.search(rf"<\.?{re.escape(name)}[+>]", text):
                    function.code[at] = f"bl {self.listing.symbols[name]:x} <{name}>"
                    if function.code.get(at + 4) == "nop":
                        function.code[at + 4] = f"ld r2,{slot}(r1)"
                    self.listing.code |= function.code
        return [f"std r2,{slot}(r1)", *power_loading(register, value)]


def listing_with(program: Path, loader: Loader, missing: set[str]) -> Listing:
    """missing are the names that the program itself does not define."""
    listing = Listing(program, loader.arch)
    listing.symbols |= loader.beside.variables
    if not loader.placed and not loader.beside.functions:
        return listing
    places = Elf(program).section(".missing")
    assert places
    end = places.address + places.size
    for number, name in enumerate(reversed(loader.functions(missing)), 1):
        listing.symbols[name] = end - number * ENTRY_BYTES
    joining = _Joining(loader, listing, end)
    if loader.placed:
        joining.add_memory()
    for name, address in loader.beside.functions.items():
        joining.add_jump(name, (address, name), loader.beside.toc)
    for name in sorted(missing):
        if (found := loader.find(name)) and (callee := joining.named(name)):
            joining.add_jump(name, callee, found[0].toc() + found[0].shift)
    while joining.pending:
        joining.read(*joining.pending.pop())
    listing.flags |= {definition.value + each.shift for each in loader.placed
                      for name, definition in each.file.definitions.items()
                      if name.endswith("katomic_has_feature")}
    listing.sort()
    return listing

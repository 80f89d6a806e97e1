# SPDX-License-Identifier: MIT
"""C's types and variables, from the compiler's debugging information by way of objdump."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from katomic.toolchain import run_tool

# Whatever the target's own flags say, these put all types into the object, in one form.
FLAGS = ["-gdwarf-4", "-g2", "-gno-split-dwarf", "-fno-debug-types-section", "-gz=none"]

_LINE = re.compile(r"^ <(\d+)><(\w+)>: Abbrev Number: \d+ \(DW_TAG_(\w+)\)"
                   r"|^ +<\w+> +DW_AT_(\w+) *: (?:\(ind\w+ [^)]*\): )?(.*)", re.M)


@dataclass(frozen=True)
class CType:
    # void, integer, bool, float, pointer, struct, union, array or function.
    kind: str
    size: int = 0
    signed: bool = False
    # How C names it, without qualifiers; empty if it has no name of its own.
    spelling: str = ""
    volatile: bool = False
    # What a pointer points at, an array holds or a function returns.
    target: "CType | None" = None
    parameters: tuple["CType", ...] = ()
    # Each with its offset, but for bit fields. Pointers in them have no target.
    members: tuple[tuple[int, "CType"], ...] = ()
    member_names: tuple[str, ...] = ()

    def scalars(self, offset: int = 0) -> Iterator[tuple[int, "CType"]]:
        """The numbers and pointers in it, with their offsets, outside any union or array."""
        if self.kind in ("integer", "bool", "float", "pointer"):
            yield offset, self
        for at, member in self.members if self.kind == "struct" else ():
            yield from member.scalars(offset + at)


VOID = CType("void", spelling="void")


@dataclass
class _Entry:
    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: list["_Entry"] = field(default_factory=list)

    def number(self, name: str, default: int = 0) -> int:
        return int(self.attributes[name].split()[0].strip("<>"), 0) \
            if name in self.attributes else default


class _Types:
    def __init__(self, dump: str) -> None:
        self.word = int(re.findall(r"Pointer Size: +(\d+)", dump + "Pointer Size: 0")[0])
        self.entries: dict[int, _Entry] = {}
        self.known: dict[tuple[int, bool], CType] = {}
        parents: list[_Entry] = []
        for depth, offset, tag, attribute, value in _LINE.findall(dump):
            if not tag:
                parents[-1].attributes[attribute] = value
                continue
            entry = self.entries[int(offset, 16)] = _Entry(tag)
            del parents[int(depth):]
            if parents:
                parents[-1].children.append(entry)
            parents.append(entry)

    def type_of(self, entry: _Entry, follow: bool = True) -> CType:
        """follow is false inside a struct, where a pointer may lead back to the struct."""
        key = (entry.number("type"), follow)
        if key not in self.known:
            self.known[key] = self.read(self.entries[key[0]], follow) if key[0] else VOID
        return self.known[key]

    def read(self, entry: _Entry, follow: bool) -> CType:
        tag, name = entry.tag.removesuffix("_type"), entry.attributes.get("name", "")
        size = entry.number("byte_size")
        if tag == "base":
            encoding = entry.attributes["encoding"]
            kind = next((each for each in ("bool", "float") if each in encoding), "integer")
            return CType(kind, size, "(signed" in encoding, name)
        if tag == "pointer":
            return CType(tag, self.word, target=self.type_of(entry) if follow else None)
        if tag in ("structure", "union"):
            kind = tag.removesuffix("ure")
            members = [each for each in entry.children
                       if each.tag == "member" and "bit_size" not in each.attributes]
            return CType(kind, size, spelling=name and f"{kind} {name}", members=tuple(
                (each.number("data_member_location"), self.type_of(each, False))
                for each in members),
                member_names=tuple(each.attributes.get("name", "") for each in members))
        inner = self.type_of(entry, follow)
        if tag == "enumeration":
            return CType("integer", size, inner.signed, name and f"enum {name}")
        if tag == "subroutine":
            return CType("function", target=inner, parameters=tuple(
                self.type_of(each) for each in entry.children if each.tag == "formal_parameter"))
        if tag == "array":
            for each in reversed(entry.children):
                count = each.number("count", each.number("upper_bound", -1) + 1)
                inner = CType(tag, inner.size * count, target=inner)
            return inner
        return replace(inner, spelling=name or inner.spelling,
                       volatile=inner.volatile or tag == "volatile")

    def declared(self, entry: _Entry) -> _Entry:
        """With the name and type that an inlined copy, or a definition, leaves to another entry."""
        attributes = entry.attributes
        while origin := entry.number("abstract_origin") or entry.number("specification"):
            entry = self.entries.get(origin, _Entry(""))
            attributes = entry.attributes | attributes
        return _Entry(entry.tag, attributes)

    def variables_in(self, scope: _Entry, outer: "Variable") -> Iterator["Variable"]:
        for entry in scope.children:
            own = self.declared(entry)
            name = own.attributes.get("name", "")
            if entry.tag == "subprogram":
                from_cfa = "call_frame_cfa" in entry.attributes.get("frame_base", "")
                yield from self.variables_in(entry, Variable("", VOID, name, name, from_cfa))
            elif entry.tag in ("inlined_subroutine", "lexical_block"):
                yield from self.variables_in(entry, replace(outer, scope=name or outer.scope))
            elif entry.tag in ("variable", "formal_parameter") and name:
                place = re.search(r"\(DW_OP_(?:addr: (\w+)|fbreg: (-?\d+))\)$",
                                  entry.attributes.get("location", ""))
                yield replace(outer, name=name, type=self.type_of(own),
                              address=int(place[1], 16) if place and place[1] else None,
                              offset=int(place[2]) if place and place[2] else None)


@dataclass(frozen=True)
class Variable:
    name: str
    type: CType
    # The function that declares it, and the one into whose frame that was inlined.
    scope: str = ""
    function: str = ""
    # Whether offset counts from the stack pointer on entry (the CFA), or from the register by
    # which the function finds its CFA.
    from_cfa: bool = False
    address: int | None = None
    offset: int | None = None


def all_variables(objdump: str, path: Path) -> list[Variable]:
    """Global and local, in a linked program."""
    types = _Types(run_tool([objdump, "--dwarf=info", str(path)], path.parent))
    return [variable for unit in types.entries.values() if unit.tag == "compile_unit"
            for variable in types.variables_in(unit, Variable("", VOID))]


def cfa_offsets(objdump: str, path: Path) -> dict[int, int]:
    """From each of these addresses on, the CFA lies that far above some register."""
    dump = run_tool([objdump, "--dwarf=frames-interp", str(path)], path.parent)
    rows = re.findall(r"^([0-9a-f]+) \w+\+(\d+) ", dump, re.M)
    return dict(sorted((int(address, 16), int(offset)) for address, offset in rows))


def variable_types(objdump: str, path: Path) -> dict[str, CType]:
    """The type of each variable that an object defines. It must be compiled with FLAGS."""
    types = _Types(run_tool([objdump, "--dwarf=info", str(path)], path.parent))
    return {entry.attributes["name"]: types.type_of(entry) for entry in types.entries.values()
            if entry.tag == "variable" and "name" in entry.attributes}

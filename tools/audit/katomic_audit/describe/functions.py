# SPDX-License-Identifier: MIT
"""The functions that a target's headers have, each with its type."""

from dataclasses import dataclass, replace
from pathlib import Path

from katomic_audit.compile import dwarf
from katomic_audit.compile.dwarf import VOID, CType
from katomic_audit.compile.linking import Builder
from katomic_audit.compile.declarations import Declaration, functions_in

_VARIABLE = "audit_type_of_"


@dataclass(frozen=True)
class Function:
    declaration: Declaration
    # The name as a call must have it, so that no macro of that name steps in.
    callee: str
    result: CType
    parameters: tuple[CType, ...]
    # Whether the target names its header, which is not just one that another includes.
    is_named: bool

    @property
    def name(self) -> str:
        return self.declaration.name

    @property
    def takes_pointer(self) -> bool:
        return any(each.kind == "pointer" for each in self.parameters)

    @property
    def family(self) -> str | None:
        """What it points at, if like a lock's functions it takes one pointer and nothing else."""
        pointee = self.parameters[0].target if len(self.parameters) == 1 else None
        return pointee.spelling if pointee else None

    @property
    def is_bare(self) -> bool:
        """As a fence is: it takes nothing and returns nothing."""
        return not self.parameters and self.result.kind == "void"

    def with_addresses(self, word: int) -> list["Function"]:
        """For each integer parameter that could hold an address, as if it were a pointer."""
        return [replace(self, parameters=(*self.parameters[:number],
                                          replace(kind, kind="pointer", target=VOID),
                                          *self.parameters[number + 1:]))
                for number, kind in enumerate(self.parameters)
                if (kind.kind, kind.size) == ("integer", word)]


def _may_have_code(declaration: Declaration, has_library: bool) -> bool:
    """Leaves out the compiler's intrinsics, and the C library's stand-ins for its own functions."""
    if not declaration.has_body:
        return has_library
    place = declaration.place
    return not place.is_system or declaration.is_static and "/clang/" not in place.file


def find_functions(builder: Builder) -> list[Function]:
    """The text gives the likely names. The compiler says which are functions, and of what type."""
    headers, target = builder.headers, builder.headers.target
    named = {path.resolve() for path in headers.paths}
    declarations = functions_in(headers.text)
    files = {file for file in {each.place.file for each in declarations.values()}
             if Path(target.folder, file).resolve() in named}
    has_library = bool(target.sources or target.objects or target.linked)
    likely = [each for each in declarations.values() if not headers.is_internal(each.name) and (
        each.place.file in files or _may_have_code(each, has_library))]
    typed = Builder(headers, dwarf.FLAGS).compile_together("", {
        _VARIABLE + each.name: f"__typeof__(&{each.name}) {_VARIABLE}{each.name} = 0;"
        for each in likely})
    types = dwarf.variable_types(f"{target.arch.triple}-objdump", typed)
    return [Function(each, f"({each.name})" if each.name in headers.macros else each.name,
                     signature.target or VOID, signature.parameters, each.place.file in files)
            for each in likely if (signature := types.get(_VARIABLE + each.name, VOID).target)
            and signature.kind == "function"]

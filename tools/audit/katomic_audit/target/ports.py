# SPDX-License-Identifier: MIT
"""What a port tells the audit's driver, in arch/NAME/audit/, and how that is loaded."""

import functools
import importlib.util
from dataclasses import dataclass
from types import ModuleType
from typing import NamedTuple

from katomic import ROOT


@dataclass(frozen=True)
class Arch:
    name: str
    triple: str
    # The engine's names for the decoder and for the memory model.
    decoder: str
    model: str
    word: int
    # The compiler defines all of these macros for it: NAME, or NAME=VALUE.
    macros: tuple[str, ...]
    # What starts a comment in objdump's output.
    comment: str
    # What readelf calls the machine, and the first word of its litmus files.
    machine: str
    title: str
    big_endian: bool = False
    # What its triple's tools need to be told, where one triple serves two word sizes.
    cflags: tuple[str, ...] = ()
    ldflags: tuple[str, ...] = ()
    # A 32-bit argument is sign-extended to the register, even if it is unsigned.
    sign_extends_words: bool = False
    # A caller extends a narrower argument to this many bytes, and may leave anything above them.
    extends_to: int = 8
    # Under arch/.
    folder: str = ""


class Patterns(NamedTuple):
    """Regular expressions for the start of an instruction, as objdump shows it."""
    barrier: str = ""
    # All or half of a read-modify-write.
    atomic: str = ""
    # A plain return, padding or a prefetch. It must match the whole instruction.
    free: str = ""
    call: str = ""
    jump: str = ""
    branch: str = ""
    trap: str = ""
    # It may change an interrupt mask.
    mask: str = ""
    # It jumps to where a register or a table says, and is no return.
    table_jump: str = ""
    # An address that is relative to the stack or the code.
    private: str = ""


# A pattern at the start of an instruction, and each thing that is one step weaker.
Weakenings = list[tuple[str, tuple[str, ...]]]


class Ordering(NamedTuple):
    """How --minimal and --repair know an order in a program's code, and how they add one."""
    # For acquire, release and full.
    fences: dict[str, str]
    # For acquire and release: a pattern at the start of an access, and what takes its place.
    suffixes: dict[str, list[tuple[str, str]]] = {}
    # The orders that a compiler gives an access by just that fence, where no suffix does.
    by_fence: tuple[str, ...] = ()
    # Patterns for an access that acquires, and for the halves of an exclusive pair.
    acquires: str = "$^"
    load_half: str = "$^"
    store_half: str = "$^"


def port_folders() -> list[str]:
    return sorted(path.parts[-3] for path in ROOT.glob("arch/*/audit/facts.py"))


@functools.cache
def port_module(folder: str, name: str) -> ModuleType | None:
    path = ROOT / "arch" / folder / "audit" / f"{name}.py"
    spec = importlib.util.spec_from_file_location(f"{folder}_{name}", path)
    if not spec or not spec.loader or not path.is_file():
        return None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module

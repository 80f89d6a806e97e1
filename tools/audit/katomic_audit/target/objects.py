# SPDX-License-Identifier: MIT
"""Code that is already built: which architecture is it for, and can the audit use it?"""

import re
from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import NamedTuple

from katomic.errors import UserError
from katomic.toolchain import ToolError, run_tool
from katomic_audit.target.arches import ARCHES, Arch

OBJECT_SUFFIXES = (".o", ".a", ".so")
_MAGICS = (b"\x7fELF", b"!<arch>\n", b"!<thin>\n")
_BITCODE = b"BC\xc0\xde"
_HEADER = re.compile(r"(?:File: (.*)\n)?ELF Header:\n.*\n +Class: +ELF(\d+)\n"
                     r" +Data: .* (\w+) endian\n(?:.*\n){3} +Type: +(\w+).*\n +Machine: +(.*)")


class Built(NamedTuple):
    arch: Arch
    # An executable or a shared library.
    is_linked: bool


def _start(path: Path) -> bytes:
    with open(path, "rb") as file:
        return file.read(8)


def is_built(path: Path) -> bool:
    return path.is_file() and _start(path).startswith(_MAGICS)


def _has_only_lto(path: Path) -> bool:
    with open(path, "rb") as file, mmap(file.fileno(), 0, access=ACCESS_READ) as content:
        return content.find(b"__gnu_lto_slim") >= 0


def identify(path: Path, name: str, wanted: Arch | None = None) -> Built:
    """Every member of an archive is looked at: a linker would pass over a foreign one.

    An error starts with name.
    """
    no_code = UserError(f"{name} was built with -flto, and has no machine code")
    if path.exists() and not path.is_file():
        raise UserError(f"{name} is not a regular file")
    if _start(path).startswith(_BITCODE):
        raise no_code
    try:
        headers = _HEADER.findall(run_tool(["readelf", "-h", str(path.absolute())], Path(".")))
    except ToolError as error:
        raise UserError(f"{name} is not an ELF object or an archive of them: "
                        f"{str(error).partition('Error: ')[2] or error}") from None
    for member, bits, order, kind, machine in headers:
        arch = next((each for each in ARCHES.values() if (int(bits), order == "big", machine) ==
                     (8 * each.word, each.big_endian, each.machine)), None)
        wanted = wanted or arch
        which = name + member.removeprefix(str(path.absolute()))
        if not arch or arch != wanted:
            raise UserError(f"{which} is for another machine than "
                            f"{wanted.name if wanted else ', '.join(ARCHES)}: {machine}, "
                            f"{bits}-bit, {order}-endian")
        if kind not in ("REL", "EXEC", "DYN"):
            raise UserError(f"{which} is not an object, an executable or a shared library")
    if not wanted:
        raise UserError(f"{name} has no ELF object in it")
    is_linked = any(kind != "REL" for _, _, _, kind, _ in headers)
    if not is_linked and _has_only_lto(path):
        raise no_code
    return Built(wanted, is_linked)


def not_a_target(path: Path) -> UserError:
    """For a built file that is given in a target's place."""
    arch, header = identify(path, str(path)).arch, path.name.partition(".")[0]
    return UserError(
        f"{path}:1: this is built code for {arch.name}, not a target. `audit sites {path}` lists "
        "its atomic operations and barriers. To judge its functions, write a .toml file beside it "
        "that also names a header which declares them, and give that as the target:\n"
        f'    arch = "{arch.name}"\n    objects = ["{path.name}"]\n    headers = ["{header}.h"]')

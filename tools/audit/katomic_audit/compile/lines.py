# SPDX-License-Identifier: MIT
"""The source line of an instruction, through the functions that were inlined there."""

import functools
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from katomic import ROOT
from katomic.toolchain import run_tool
from katomic_audit.target.arches import Arch

_COMPILERS = re.compile(r"/lib(64)?/(gcc(-cross)?/[^/]+|clang)/[\d.]+[^/]*/include(-fixed)?/"
                        r"|/include/c\+\+/|/libgcc/config/|/compiler-rt/lib/builtins/")
_IMPORTED = re.compile(r"(?:^|/)atomic/(?:(?:arch|generated|generic|internal)/[\w-]+|([\w-]+))\.h$")
_PLACE = re.compile(r"(.*):(\d+|\?)(?: \(discriminator \d+\))?")


class Frame(NamedTuple):
    """Without debugging information, the file is empty and the line is 0."""
    function: str = ""
    file: str = ""
    line: int = 0


@functools.cache
def is_library(file: str) -> bool:
    """Is it one of the compiler's headers, or of katomic's?"""
    if _COMPILERS.search(file):
        return True
    if not (imported := _IMPORTED.search(file)):
        return bool(re.match(rf"{re.escape(str(ROOT))}/(arch/\w+/)?include/", file))
    if os.path.isfile(file) and os.access(file, os.R_OK):
        with open(file, "rb") as header:
            return b"katomic" in header.read(4096).lower()
    # It was built elsewhere, so there is only the name to go by.
    return not imported[1] or (ROOT / "include/atomic" / f"{imported[1]}.h").is_file()


def _frame(function: str, place: str) -> Frame:
    found = _PLACE.fullmatch(place)
    name = "" if function == "??" else function
    if not found or found[1] == "??" or not found[2].strip("0?"):
        return Frame(name)
    return Frame(name, os.path.normpath(found[1]), int(found[2]))


def frames_at(path: Path, arch: Arch, addresses: Iterable[int],
              section: str = "") -> dict[int, list[Frame]]:
    """For each address, the innermost frame first. In a .o file, name the addresses' section."""
    asked = list(dict.fromkeys(addresses))
    if not asked:
        return {}
    answer = run_tool([f"{arch.triple}-addr2line", "-aifC", "-e", str(path.absolute()),
                       *["-j", section] * bool(section)],
                      path.parent, "".join(f"{address:#x}\n" for address in asked))
    groups = [group.splitlines() for group in re.split(r"^0x[0-9a-f]+\n", answer, flags=re.M)[1:]]
    return {address: list(map(_frame, rows[::2], rows[1::2]))
            for address, rows in zip(asked, groups)}


def own_frame(frames: Sequence[Frame]) -> Frame | None:
    """The innermost one outside the compiler's headers and katomic's.

    There is none in a library function that was not inlined: ask again at the call.
    """
    return next((frame for frame in frames if frame.line and not is_library(frame.file)), None)


def source_lines(path: Path, arch: Arch, addresses: Iterable[int]) -> dict[int, Frame]:
    """The own_frame() of each address that has one, in a program that was built with -g."""
    return {address: frame for address, frames in frames_at(path, arch, addresses).items()
            if (frame := own_frame(frames))}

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
# The symbolizer keeps each unit that it has read. A kernel's would take more than 1 GiB together.
_BATCH = 8192


class Frame(NamedTuple):
    """Without debugging information, the file is empty and the line is 0."""
    function: str = ""
    file: str = ""
    line: int = 0
    column: int = 0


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


@functools.lru_cache(1 << 16)
def _frame(function: str, place: str) -> Frame:
    file, line, column = place.rsplit(":", 2)
    return Frame("" if function == "??" else function,
                 "" if file == "??" else os.path.normpath(file), int(line), int(column))


def frames_at(path: Path, arch: Arch, addresses: Iterable[int]) -> dict[int, list[Frame]]:
    """For each address in a linked file, the innermost frame first."""
    asked = sorted(set(addresses))
    found = {}
    for start in range(0, len(asked), _BATCH):
        batch = asked[start:start + _BATCH]
        answer = run_tool(["llvm-symbolizer", f"--obj={path.absolute()}"], path.parent,
                          "".join(f"{address:#x}\n" for address in batch))
        for address, group in zip(batch, answer.split("\n\n")):
            rows = group.split("\n")
            found[address] = list(map(_frame, rows[::2], rows[1::2]))
    return found


def own_frame(frames: Sequence[Frame]) -> Frame | None:
    """The innermost one outside the compiler's headers and katomic's.

    There is none in a library function that was not inlined: ask again at the call.
    """
    return next((frame for frame in frames if frame.line and not is_library(frame.file)), None)


def source_lines(path: Path, arch: Arch, addresses: Iterable[int]) -> dict[int, Frame]:
    """The own_frame() of each address that has one, in a program that was built with -g."""
    return {address: frame for address, frames in frames_at(path, arch, addresses).items()
            if (frame := own_frame(frames))}

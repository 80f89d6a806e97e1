# SPDX-License-Identifier: MIT
"""Where in its source a program's instructions, and the steps of an execution, belong."""

import os
from collections.abc import Sequence
from difflib import SequenceMatcher
from functools import cache, cached_property
from pathlib import Path

from katomic import ROOT
from katomic_audit.compile.lines import Frame, frames_at, is_library, own_frame
from katomic_audit.compile.listing import Function
from katomic_audit.verify.image import Image


def lines_of(file: str) -> list[str]:
    try:
        return Path(file).read_text("utf-8-sig", "replace").split("\n") \
            if os.path.isfile(file) else []
    except OSError:
        return []


def short(frame: Frame) -> str:
    return f"{os.path.basename(frame.file)}:{frame.line}" if frame.line else ""


class Places:
    def __init__(self, image: Image) -> None:
        self.image = image
        self.code = {address: text for address, text in image.listing.code.items()
                     if not image.is_runtime(address)}
        self.frames = frames_at(image.path, image.arch, self.code)
        self.own = cache(self.find_own)
        self.original_lines = cache(self.match_lines)

    def find_own(self, address: int) -> Frame | None:
        """Its innermost line outside the compiler's headers and katomic's, if it has one."""
        frame = own_frame(self.frames.get(address, []))
        return frame and self.as_shown(frame)

    def as_shown(self, frame: Frame) -> Frame:
        """In katomic's tree, and not its import; and named the way that the program was."""
        source, path = self.image.source, Path(frame.file)
        if path.is_relative_to(self.image.imported):
            copy, path = path, ROOT / path.relative_to(self.image.imported)
            frame = frame._replace(file=str(path),
                                   line=self.original_lines(copy, path).get(frame.line, 0))
        if frame.file == os.path.abspath(source):
            return frame._replace(file=str(source))
        is_near = not source.is_absolute() and any(
            path.is_relative_to(os.path.abspath(folder)) for folder in (Path(), source.parent))
        return frame._replace(file=os.path.relpath(path)) if is_near else frame

    @staticmethod
    def match_lines(copy: Path, original: Path) -> dict[int, int]:
        """An import adds lines to a file of lib/, and leaves others out."""
        matcher = SequenceMatcher(None, lines_of(str(copy)), lines_of(str(original)), False)
        return {new + line: old + line for new, old, size in matcher.get_matching_blocks()
                for line in range(1, size + 1)}

    def own_instruction(self, calls: Sequence[int], path: Sequence[int] = ()) -> int:
        """The first of calls that has a line, or 0. A tail call is found only on the path."""
        if calls and not self.own(calls[0]):
            last = next((address for address in reversed(path) if self.own(address)), 0)
            if last and ("<" in self.code[last] or
                         self.function_at(last) == self.function_at(calls[0])):
                return last
        return next((address for address in calls if self.own(address)), 0)

    def of(self, calls: Sequence[int], path: Sequence[int] = ()) -> Frame:
        return self.own(self.own_instruction(calls, path)) or Frame()

    @cached_property
    def functions(self) -> dict[int, str]:
        return {address: name for name, function in self.image.listing.functions.items()
                for address in function.code}

    def function_at(self, address: int) -> str:
        return self.functions.get(address, "")

    def library_frames(self, address: int) -> list[Frame]:
        """The functions of katomic's or the compiler's that its line called, outermost first."""
        frames = self.frames.get(address, [])
        own = own_frame(frames)
        inner = frames[:frames.index(own)] if own else frames
        return [self.as_shown(each) for each in reversed(inner) if is_library(each.file)]

    def nearest(self, address: int) -> Frame | None:
        """Its own line; or, if the compiler gave it none, the last before it in its function."""
        code = self.image.listing.functions.get(self.function_at(address), Function("")).code
        return self.own(address) or next(
            filter(None, (self.own(at) for at in reversed(code) if at < address)), None)

    def users_of(self, address: int) -> list[Frame]:
        """Its own line; or, in a library function that was not inlined, those of the calls."""
        if frame := self.nearest(address):
            return [frame]
        names, found = [self.function_at(address)], []
        for name in names:
            for at in (at for at, text in self.code.items() if text.endswith(f"<{name}>")):
                if frame := self.own(at):
                    found.append(frame._replace(column=0))
                elif self.function_at(at) not in names:
                    names.append(self.function_at(at))
        return list(dict.fromkeys(found)) or [Frame(names[0], str(self.image.source))]

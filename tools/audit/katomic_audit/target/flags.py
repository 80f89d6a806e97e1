# SPDX-License-Identifier: MIT
"""A project's compiler flags: which the audit uses, and what it says of the others."""

import os
import re
import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from katomic.errors import UserError
from katomic.files import read_text

# It also bounds how deep they nest.
MAX_RESPONSE_FILES = 64
_DROPPED = re.compile("|".join((
    # They write files, or choose another language.
    r"-[cSE]|-M.*|-Wp,-M.*|-o.+|-x.+|-std=.*\+\+.*|--?save-temps.*|-f(stack-usage|dump-).*"
    r"|-gsplit-dwarf|--",
    # They change the messages that the audit reads.
    r"-w|-W(?![apl],|no-).*|-pedantic.*"
    r"|-f(diagnostics-|color-diag|message-length|max-errors|error-limit).*",
    # They add calls or state that are no part of an operation. A call would hide a missing clobber.
    r"-pg?|-m(fentry|record-mcount|nop-mcount|profile-kernel)|--coverage"
    r"|-f(profile-arcs|test-coverage|profile-(instr-)?generate.*|instrument-functions.*)"
    r"|-fstack-protector.*|-fsanitize-coverage.*|-fsanitize=(shadow-call-stack|fuzzer-no-link)")))
_DROPPED_WITH_VALUE = ("-o", "-x", "-MF", "-MT", "-MQ", "-MJ", "--serialize-diagnostics")
_TAKES_PATH = "-I|-isystem|-iquote|-idirafter|-include|-imacros"


class Flags(NamedTuple):
    kept: list[str]
    dropped: list[str]


def words_of(text: str, place: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError as error:
        raise UserError(f"{place}: {error}") from None


def _expanded(flags: list[str], folder: Path, place: str) -> Iterator[str]:
    """As for the compiler, a response file that another names is relative to folder too."""
    waiting, files = flags[::-1], 0
    while waiting:
        flag = waiting.pop()
        if not flag.startswith("@"):
            yield flag
            continue
        files += 1
        if files > MAX_RESPONSE_FILES:
            raise UserError(f"{place}: more response files than the limit of {MAX_RESPONSE_FILES}; "
                            f"does {flag[1:]} name itself?")
        if not os.path.isfile(folder / flag[1:]):
            raise UserError(f"{place}: there is no response file {flag[1:]!r}")
        waiting += words_of(read_text(folder / flag[1:]), place)[::-1]


def sorted_flags(flags: list[str], folder: Path, place: str) -> Flags:
    found = Flags([], [])
    remaining = _expanded(flags, folder, place)
    for flag in remaining:
        if flag in _DROPPED_WITH_VALUE:
            found.dropped.append(f"{flag} {next(remaining, '')}")
        elif flag in ("-Xclang", "-Xassembler", "-Xpreprocessor", "-mllvm"):
            found.kept.extend([flag, next(remaining, "")])
        else:
            listed = re.fullmatch(r"(-fsanitize=)(.*)", flag)
            for each in [listed[1] + name for name in listed[2].split(",")] if listed else [flag]:
                (found.dropped if _DROPPED.fullmatch(each) else found.kept).append(each)
    return found


def anchored(flags: list[str], folder: Path) -> Iterator[str]:
    """The flags, with the paths that are relative to folder made good for anywhere."""
    for before, flag in zip(["", *flags], flags):
        joined = re.fullmatch(rf"({_TAKES_PATH})(.+)", flag)
        option, name = joined.groups() if joined else ("", flag)
        is_path = (joined or re.fullmatch(_TAKES_PATH, before)) and os.path.exists(folder / name)
        yield f"{option}{(folder / name).absolute()}" if is_path else flag


def lto_flag(compiler: list[str]) -> str:
    """The flag that asks for link-time optimisation, unless a later one takes it back."""
    last = [flag for flag in compiler if re.fullmatch(r"-flto(=.*)?|-fno-lto", flag)][-1:]
    return "".join(flag for flag in last if flag != "-fno-lto")

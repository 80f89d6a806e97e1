# SPDX-License-Identifier: MIT
"""A target's compiler and flags: as its user names them, or from a compile_commands.json."""

import json
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from katomic.errors import UserError
from katomic.files import line_at, read_text
from katomic.toolchain import MAX_SECONDS, ToolError, require, run_tool
from katomic_audit.target.flags import sorted_flags, words_of

MAX_DATABASE_BYTES = 256 << 20
_LAUNCHER = re.compile(r"\w+=.*|(.*/)?(s?ccache|distcc|icecc|env)")


def _runnable(command: list[str], folder: Path, triple: str, place: str) -> list[str]:
    """A path is relative to folder. clang is told the machine; a later --target wins."""
    if not command:
        raise UserError(f"{place}: it names no compiler")
    if "/" in command[0]:
        command = [str((folder / command[0]).absolute()), *command[1:]]
    try:
        require(command[0])
    except UserError as error:
        raise UserError(f"{place}: {error}") from None
    names = " ".join(Path(word).name for word in command if not word.startswith("-"))
    if "clang" not in names and "gcc" not in names:
        try:
            names = run_tool([*command, "--version"], folder)
        except ToolError as error:
            raise UserError(f"{place}: {command[0]} is neither gcc nor clang: {error}") from None
    first_flag = next((at for at, word in enumerate(command) if word.startswith("-")), len(command))
    return [*command[:first_flag], *[f"--target={triple}"] * ("clang" in names),
            *command[first_flag:]]


def named_compiler(text: str, folder: Path, triple: str, place: str) -> list[str]:
    is_path = "/" in text and os.path.isfile(folder / text)
    return _runnable([text] if is_path else words_of(text, place), folder, triple, place)


def chosen_compiler(text: str, triple: str) -> list[str]:
    """For --cc, where one name serves all targets: gcc-13 is each one's own gcc-13."""
    if re.fullmatch(r"(gcc|clang)(-[\d.]+)?", text, re.I):
        text = text.lower()
        if text == "gcc" or shutil.which(f"{triple}-{text}"):
            text = f"{triple}-{text}"
    return named_compiler(text, Path("."), triple, "--cc")


def include_path(compiler: list[str], folder: Path) -> list[Path]:
    said = subprocess.run([*compiler, "-E", "-v", "-x", "c", os.devnull], cwd=folder,
                          capture_output=True, encoding="utf-8", errors="replace",
                          timeout=MAX_SECONDS, env={**os.environ, "LC_ALL": "C"}).stderr
    listed = said.partition("search starts here:")[2].partition("End of search list")[0]
    return [(folder / name).absolute() for name in re.findall(r"^ (.*)", listed, re.M)]


@dataclass(frozen=True)
class Entry:
    """How one file is built."""
    folder: Path
    file: Path
    command: list[str]
    flags: list[str]
    dropped_flags: list[str]
    place: str

    def compiler(self, triple: str) -> list[str]:
        return _runnable(self.command, self.folder, triple, self.place)


class Database:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = read_text(path, MAX_DATABASE_BYTES)
        try:
            entries = json.loads(self.text)
        except (ValueError, RecursionError) as error:
            cause = "it nests too deeply" if isinstance(error, RecursionError) else \
                getattr(error, "msg", str(error))
            raise UserError(f"{path}:{getattr(error, 'lineno', 1)}: {cause}") from None
        if not isinstance(entries, list) or not all(
                isinstance(each, dict) and isinstance(each.get("file"), str) for each in entries):
            raise UserError(f'{path}:1: expected a list of entries, each with a "file"')
        self.entries: list[dict[str, Any]] = entries

    def place(self, number: int) -> str:
        keys = [key.start() for key in re.finditer(r'"file"\s*:', self.text)]
        return f"{self.path}:{line_at(self.text, keys[number]) if number < len(keys) else 1}"

    def folder(self, number: int) -> Path:
        name = self.entries[number].get("directory", ".")
        if not isinstance(name, str) or "\0" in name + self.entries[number]["file"]:
            raise UserError(f'{self.place(number)}: "directory" and "file" must be paths')
        return (self.path.parent / name).absolute()

    def find(self, path: Path, ending: str = "") -> list[int]:
        """The first entry for that file; or else the first for each file with that ending."""
        files: dict[str, int] = {}
        for number, entry in enumerate(self.entries):
            if os.path.basename(entry["file"]) == path.name:
                files.setdefault(os.path.realpath(self.folder(number) / entry["file"]), number)
        if os.path.realpath(path) in files:
            return [files[os.path.realpath(path)]]
        return [number for file, number in files.items() if ending and
                (file.endswith(f"/{ending}") or self.entries[number]["file"] == ending)]

    def entry(self, number: int) -> Entry:
        entry, place, folder = self.entries[number], self.place(number), self.folder(number)
        words = entry.get("arguments")
        if words is None and isinstance(entry.get("command"), str):
            words = words_of(entry["command"], place)
        if not isinstance(words, list) or \
                not all(isinstance(word, str) and "\0" not in word for word in words):
            raise UserError(f'{place}: expected "command", or a list of strings as "arguments"')
        if not os.path.isdir(folder):
            raise UserError(f"{place}: there is no directory {str(folder)!r}")
        while words and _LAUNCHER.fullmatch(words[0]):
            words = words[1:]
        file = folder / entry["file"]
        kept, dropped = sorted_flags(words[1:], folder, place)
        return Entry(folder, file, words[:1], [
            flag for flag in kept
            if os.path.realpath(folder / flag) != os.path.realpath(file)], dropped, place)

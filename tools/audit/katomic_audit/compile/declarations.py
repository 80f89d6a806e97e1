# SPDX-License-Identifier: MIT
"""The functions and macros in preprocessed C, and where each stands in its source."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from katomic_audit.target.contract import LETTERS

_NAME = re.compile(f"(?![0-9])[{LETTERS}]")
_MARKER = re.compile(r'# (\d+) "(.*)"((?: \d)*)$')
_TOKEN = re.compile(r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[(){}\[\];=*]|""" f"[{LETTERS}]+")
# What follows one of these in brackets declares nothing.
_OPERATORS = re.compile(r"(__)?(attribute|asm|typeof|declspec)(__)?$|_(Atomic|Alignas|Static_as)")
_CLOSERS = {"(": ")", "{": "}", "[": "]"}


class Place(NamedTuple):
    file: str
    line: int
    # Whether the compiler counts the file as a system header.
    is_system: bool = False


@dataclass(frozen=True)
class Declaration:
    name: str
    place: Place
    has_body: bool
    is_static: bool


def _lines(text: str) -> Iterator[tuple[str, Place]]:
    file, number, is_system = "", 0, False
    for line in text.split("\n"):
        if marker := _MARKER.match(line):
            file = os.fsdecode(re.sub(rb"\\([0-7]{3}|.)", _unescape, marker[2].encode()))
            number, is_system = int(marker[1]), "3" in marker[3]
            continue
        if line:
            yield line, Place(file, number, is_system)
        number += 1


def _unescape(found: re.Match[bytes]) -> bytes:
    return bytes([int(found[1], 8)]) if len(found[1]) == 3 else found[1]


def macros_in(text: str) -> dict[str, Place]:
    """text is the output of cc -E -dD."""
    return {found[1]: place for line, place in _lines(text)
            if (found := re.match(r"#define ([^\s(]+)", line))}


class _Scanner:
    def __init__(self, text: str) -> None:
        self.words: list[str] = []
        self.places: list[Place] = []
        for line, place in _lines(text):
            if not line.lstrip().startswith("#"):
                words = _TOKEN.findall(line)
                self.words += words
                self.places += [place] * len(words)
        self.at = 0

    def ahead(self, count: int) -> str:
        return self.words[self.at + count] if self.at + count < len(self.words) else ";"

    def skip_brackets(self) -> None:
        opener, depth = self.ahead(0), 0
        while opener in _CLOSERS and self.at < len(self.words):
            depth += (self.words[self.at] == opener) - (self.words[self.at] == _CLOSERS[opener])
            self.at += 1
            if not depth:
                return

    def at_function_name(self) -> bool:
        """As in f(int) or (f)(int), but not the type in either t (*p)(int) or t (f)(int)."""
        if self.ahead(1) == ")":
            return self.ahead(-1) == self.ahead(2) == "("
        return self.ahead(1) == "(" and self.ahead(2) not in "*(" and \
            (self.ahead(3), self.ahead(4)) != (")", "(")

    def declaration(self) -> list[Declaration]:
        """Reads up to a semicolon, or to the end of a function's body."""
        words: set[str] = set()
        named: list[tuple[str, Place]] = []
        has_body = False
        while (word := self.ahead(0)) != ";":
            if word in "{[":
                has_body = word == "{" and bool(named) and "=" not in words
                self.skip_brackets()
                if has_body:
                    break
                continue
            words.add(word)
            is_operator = _OPERATORS.match(word)
            is_name = _NAME.match(word) is not None and not is_operator and \
                "=" not in words and self.at_function_name()
            if is_name:
                named.append((word, self.places[self.at]))
            self.at += 1 + (is_name and self.ahead(1) == ")")
            if is_name or is_operator:
                self.skip_brackets()
        self.at += not has_body
        return [Declaration(name, place, has_body, "static" in words) for name, place in named
                if "typedef" not in words]


def functions_in(text: str) -> dict[str, Declaration]:
    """In the order of the text. A definition takes the place of a declaration."""
    scanner = _Scanner(text)
    found: dict[str, Declaration] = {}
    while scanner.at < len(scanner.words):
        for each in scanner.declaration():
            if each.has_body or each.name not in found:
                found[each.name] = each
    return found

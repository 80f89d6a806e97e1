# SPDX-License-Identifier: MIT
"""The tokens of a C litmus test."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from katomic.errors import UserError

MAX_NESTING = 64
MAX_TOKENS = 20000
CLOSERS = {"(": ")", "[": "]", "{": "}"}

_BLANK = re.compile(r"(?:\s+|//[^\n]*|/\*.*?\*/)*", re.DOTALL)
_HERD_COMMENT_MARK = re.compile(r"\(\*|\*\)")
_TOKEN = re.compile(r"""\w+ | "(?:\\.|[^"\\\n])*" | '(?:\\.|[^'\\\n])+' | /\\ | \\/ | => | ->
                        | \+\+ | -- | && | \|\| | (?:<<|>>)=? | [-+*/%&|^<>=!]=?
                        | [][(){};,:?~.]""", re.VERBOSE | re.ASCII)
_NUMBER = re.compile(r"(0x[0-9a-f]{1,32}|[0-9]{1,32})u?l{0,2}", re.IGNORECASE)


@dataclass
class Token:
    text: str  # Empty at the end of the file.
    line: int
    blank: str  # The white space and comments before it.

    @property
    def is_name(self) -> bool:
        return self.text.isidentifier()


class Scanner:
    """Reads one token at a time, because "(*" opens a comment only outside a thread's body."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self._text = text
        self._offset = 0
        self._line = 1
        self._count = 0
        self.next = self._scan()

    def fail(self, message: str, line: int = 0) -> NoReturn:
        raise UserError(f"{self.path}:{line or self.next.line}: {message}")

    def expected(self, what: str) -> NoReturn:
        found = f"'{self.next.text[:40]}'" if self.next.text else "the end of the file"
        self.fail(f"expected {what}, found {found}")

    def check_nesting(self, depth: int) -> None:
        if depth > MAX_NESTING:
            self.fail(f"nested deeper than the limit of {MAX_NESTING}")

    def take(self, in_body: bool = False) -> Token:
        token, self.next = self.next, self._scan(in_body)
        return token

    def accept(self, *texts: str) -> bool:
        return self.next.text in texts and bool(self.take())

    def expect(self, text: str) -> None:
        if not self.accept(text):
            self.expected(f"'{text}'")

    def name(self, what: str) -> str:
        if not self.next.is_name:
            self.expected(what)
        return self.take().text

    def number(self) -> int:
        sign = -1 if self.accept("-") else 1
        match = _NUMBER.fullmatch(self.next.text)
        if not match:
            self.expected("a number")
        value = sign * int(match[1], 16 if "x" in match[1].lower() else 10)
        if not -(1 << 63) <= value < 1 << 64:
            self.fail(f"{value} does not fit in 64 bits")
        self.take()
        return value

    def rest_of_line(self) -> str:
        """Returns the text that follows the next token on its line, and moves past it."""
        rest = re.split(r"\n|\(\*|/\*|//", self._text[self._offset:], maxsplit=1)[0]
        self._advance(self._offset + len(rest))
        self.take()
        return rest

    def body(self) -> list[Token]:
        """Reads a block of C, with its braces."""
        if self.next.text != "{":
            self.expected("'{'")
        tokens: list[Token] = []
        opened: list[Token] = []
        while opened or not tokens:
            if self.next.text in CLOSERS:
                opened.append(self.next)
                self.check_nesting(len(opened))
            elif self.next.text in ("", *CLOSERS.values()):
                opener = opened.pop()
                if self.next.text != CLOSERS[opener.text]:
                    self.expected(f"'{CLOSERS[opener.text]}' to match line {opener.line}")
            tokens.append(self.take(in_body=bool(opened)))
        return tokens

    def _advance(self, offset: int) -> None:
        self._line += self._text.count("\n", self._offset, offset)
        self._offset = offset

    def _skip_blank(self, in_body: bool) -> None:
        while True:
            blank = _BLANK.match(self._text, self._offset)
            assert blank
            self._advance(blank.end())
            if self._text.startswith("/*", self._offset):
                self.fail("this comment never ends", self._line)
            if in_body or not self._text.startswith("(*", self._offset):
                return
            depth = 0
            for mark in _HERD_COMMENT_MARK.finditer(self._text, self._offset):
                depth += 1 if mark[0] == "(*" else -1
                if not depth:
                    self._advance(mark.end())
                    break
            else:
                self.fail("this comment never ends", self._line)

    def _scan(self, in_body: bool = False) -> Token:
        start, line = self._offset, self._line
        self._skip_blank(in_body)
        blank = self._text[start:self._offset]
        if self._offset == len(self._text):
            return Token("", line, blank)
        match = _TOKEN.match(self._text, self._offset)
        if not match:
            self.fail(f"unexpected character {self._text[self._offset]!r}", self._line)
        self._count += 1
        if self._count > MAX_TOKENS:
            self.fail(f"more than the limit of {MAX_TOKENS} tokens", self._line)
        self._offset = match.end()
        return Token(match[0], self._line, blank)

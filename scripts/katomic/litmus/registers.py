# SPDX-License-Identifier: MIT
"""Turns a thread's locals into registers: in scope for the whole thread, and zero at first."""

from collections.abc import Iterator
from itertools import pairwise

from katomic.litmus.tokens import CLOSERS, Scanner, Token
from katomic.litmus.types import ALIASES, TYPE_WORDS, spell

_TYPEOF = {"typeof", "__typeof", "__typeof__"}
_AUTO = "__auto_type"
_UPDATES = {"=", "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "<<=", ">>=", "++", "--"}


class Body:
    """A thread's code, with each declaration of a scalar reduced to its assignment."""

    def __init__(self, scanner: Scanner, tokens: list[Token], parameters: list[str],
                 preset: dict[str, tuple[str, int]]) -> None:
        """preset has the registers of the initial state; a declaration overrides their types."""
        self._scanner = scanner
        self._tokens = tokens
        self._parameters = parameters
        self._left_in_place: set[str] = set()
        self.line = tokens[0].line
        self.names = {token.text for token in tokens if token.is_name}
        # Each register's type and line, in an order in which they can be declared.
        self.registers: dict[str, tuple[str, int]] = {}
        for index in range(1, len(tokens)):
            if self._starts_declaration(index):
                self._hoist(index)
        self.registers = preset | self.registers
        self._infer_undeclared()

    def text(self, on_return: str) -> str:
        spelling = {**ALIASES, "return": on_return}
        return "{" + "".join(token.blank + spelling.get(token.text, token.text)
                             for token in self._tokens[1:])

    def _words(self, start: int, end: int) -> list[str]:
        return [token.text for token in self._tokens[start:end] if token.text]

    def _find(self, index: int, *stops: str) -> int:
        """The index of the first stop at this depth, or of the bracket that ends this depth."""
        depth = 0
        while True:
            text = self._tokens[index].text
            if not depth and (text in stops or text in CLOSERS.values()):
                return index
            depth += (text in CLOSERS) - (text in CLOSERS.values())
            index += 1

    def _starts_declaration(self, index: int) -> bool:
        text = self._tokens[index].text
        return (text in TYPE_WORDS or text in _TYPEOF or text == _AUTO) and (
            self._tokens[index - 1].text in ("{", "}", ";", ":")
            or self._words(index - 2, index) == ["for", "("])

    def _hoist(self, start: int) -> None:
        tokens, index = self._tokens, start
        while tokens[index].text in TYPE_WORDS or tokens[index].text == _AUTO \
                or (tokens[index].text in _TYPEOF and tokens[index + 1].text == "("):
            index = (self._find(index + 2) if tokens[index].text in _TYPEOF else index) + 1
        base, erased = self._words(start, index), tokens[start:index]
        declared: list[tuple[Token, str]] = []
        scalar = True
        while True:
            first = index
            while tokens[index].text == "*" or tokens[index].text in TYPE_WORDS:
                index += 1
            name, end = tokens[index], self._find(index, ",", ";")
            if not name.is_name:
                return
            declared.append((name, spell(base + self._words(first, index))))
            rest = self._words(index + 1, end)
            scalar &= not rest or (rest[0] == "=" and "{" not in rest[1:2])
            erased += tokens[first:index]
            if not rest:
                erased.append(name)
            index = end + 1
            if tokens[end].text != ",":
                break
        if not scalar or any(ctype in ("atomic_t", "spinlock_t") for _, ctype in declared):
            self._left_in_place.update(name.text for name, _ in declared)
            return
        for name, ctype in declared:
            if ctype != _AUTO:
                self._declare(name, ctype)
        for token in erased:
            # A name with no initialiser may stand between commas, where C needs an expression.
            token.text = "(void)0" if any(token is name for name, _ in declared) else ""

    def _declare(self, name: Token, ctype: str) -> None:
        if name.text in self._parameters:
            self._scanner.fail(f"{name.text} is both a parameter and a local", name.line)
        earlier, line = self.registers.setdefault(name.text, (ctype, name.line))
        if earlier != ctype:
            self._scanner.fail(f"{name.text} has another type on line {line}", name.line)

    def _updates(self) -> Iterator[tuple[Token, list[str]]]:
        """Each undeclared name that the code changes, with the expression it assigns, if any."""
        known = {*self._parameters, *self.registers, *self._left_in_place}
        for index, token in enumerate(self._tokens[1:-1], 1):
            before, after = self._tokens[index - 1].text, self._tokens[index + 1].text
            if not token.is_name or token.text in known or before in (".", "->"):
                continue
            if after == "=" and before != "*":
                yield token, self._words(index + 2, self._find(index + 2, ",", ";"))
            elif (after in _UPDATES and token.text not in ("else", "do")) or before in ("++", "--"):
                yield token, []

    def _infer_undeclared(self) -> None:
        """Gives each the type of the first value it gets that is more than a constant."""
        updates = list(self._updates())
        pending = {name.text: name for name, _ in updates}
        for name, words in updates:
            mentioned = {word for word in words if word.isidentifier() and word not in ALIASES}
            if name.text in pending and mentioned and not mentioned & pending.keys():
                self._declare(pending.pop(name.text), f"__typeof__(({spell(words)}) + 0)")
        addressed = {token.text for before, token in pairwise(self._tokens) if before.text == "&"}
        for name in pending.values():
            # atomic_try_cmpxchg() and its kin take the address of an int.
            self._declare(name, "int" if name.text in addressed else "long long")

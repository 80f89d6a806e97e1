# SPDX-License-Identifier: MIT
"""Reads a template, which is C with named holes. docs/porting.md has the syntax."""

import difflib
import functools
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from katomic.errors import UserError
from katomic.files import read_text

Lines = list[tuple[str, str]]
HOLE = re.compile(r"\$(?:\{(\w+)\}|(\w+)(\()?)?")
COMPARISON = re.compile(r"(\w+) *(?:([=!]=) *([^ ]+)|in *\((.*)\))")
NAME = r"(\w+)(?:\((\w+(?:, *\w+)*)\))?"
OPERAND_LISTS = ("@out", "@in", "@clobber")
IN_BODY = ("@if", "@elif", "@else", "@end", "@asm", *OPERAND_LISTS)


class Use(NamedTuple):
    """A hole in a text. In a condition, words are the values that make it hold."""
    place: str
    name: str
    arguments: list["Text"]
    words: Sequence[str] = ()


Text = list[str | Use]
# It holds if all the tests of one of its lists come out as wanted.
Condition = list[list[tuple[bool, "Use | Condition"]]]
ALWAYS: Condition = [[]]


class Statement(NamedTuple):
    """A line of C, or a directive with its text or with the body of each of its branches."""
    word: str
    text: Text
    branches: Sequence[tuple[Condition, list["Statement"]]] = ()
    indent: str = ""


class Definition(NamedTuple):
    place: str
    params: list[str]
    condition: Condition
    text: Text
    body: Sequence[Statement] = ()


def unknown(place: str, what: str, word: str, known: Collection[str]) -> UserError:
    near = difflib.get_close_matches(word, known, 1)
    hint = f"did you mean '{near[0]}'?" if near else "expected one of: " + " ".join(sorted(known))
    return UserError(f"{place}: unknown {what} '{word}'; {hint}")


def split(place: str, text: str, separator: str) -> tuple[list[str], str]:
    """Splits outside brackets, up to one that closes and was not opened. Returns the rest too."""
    parts, start, depth = [], 0, 0
    for mark in re.finditer(rf"[()]|{re.escape(separator)}", text):
        depth += {"(": 1, ")": -1}.get(mark[0], 0)
        if depth < 0 or not depth and mark[0] == separator:
            parts.append(text[start:mark.start()].strip())
            start = mark.end()
        if depth < 0:
            return parts, text[start:]
    raise UserError(f"{place}: a bracket is not closed in '{text.removesuffix(')')}'")


def numbered_lines(path: Path) -> Lines:
    return [(f"{path}:{number}", line.rstrip())
            for number, line in enumerate(read_text(path).split("\n"), 1)]


def read_rows(lines: Lines) -> Iterator[tuple[str, dict[str, str]]]:
    """The first line names the columns. Two spaces or a tab end a cell, and - is an empty one."""
    table = [(place, re.split(r"\s{2,}|\t", line.strip())) for place, line in lines if line]
    for place, cells in table[1:]:
        if len(cells) != len(row := dict(zip(table[0][1], cells))) or len(row) != len(table[0][1]):
            raise UserError(f"{place}: expected a cell under each of: " + " ".join(table[0][1]))
        yield place, {head: "" if cell == "-" else cell for head, cell in row.items()}


@dataclass(eq=False)
class Template:
    """Of the definitions of one name, the first whose condition holds is taken."""
    sections: dict[str, list[Definition]] = field(default_factory=dict)
    holes: dict[str, list[Definition]] = field(default_factory=dict)
    uses: list[Use] = field(default_factory=list)
    # Those of the definition that is being read.
    params: list[str] = field(default_factory=list)
    # Whether operands may stand here. A macro may be meant for an @asm.
    in_asm: bool = False

    def use(self, place: str, name: str, arguments: list[Text], words: Sequence[str] = ()) -> Use:
        if name not in self.params or arguments or words:
            self.uses.append(Use(place, name, arguments, words))
        return Use(place, name, arguments, words)

    def text(self, place: str, rest: str) -> Text:
        text: Text = []
        while hole := HOLE.search(rest):
            text.append(rest[:hole.start()])
            if hole[0] == "$":
                raise UserError(f"{place}: expected $NAME, ${{NAME}} or $NAME(...), "
                                f"found '{rest[hole.start():]}'")
            arguments, rest = split(place, rest[hole.end():], ",") if hole[3] else \
                ([], rest[hole.end():])
            text.append(self.use(place, hole[1] or hole[2],
                                 [self.text(place, each) for each in arguments]))
        return [piece for piece in (*text, rest) if piece]

    def test(self, place: str, source: str) -> tuple[bool, Use | Condition]:
        if source.startswith("!"):
            wanted, test = self.test(place, source[1:])
            return not wanted, test
        if source.startswith("(") and source.endswith(")"):
            return True, self.condition(place, source[1:-1])
        if match := COMPARISON.fullmatch(source):
            words = [word.strip(' "') for word in (match[3] or match[4]).split(",")]
            return match[2] != "!=", self.use(place, match[1], [], words)
        text = self.text(place, f"${source}") if re.match(r"\w", source) else []
        if len(text) != 1 or isinstance(text[0], str):
            raise UserError(f"{place}: expected NAME, NAME == WORD, NAME != WORD or NAME in "
                            f"(WORD, ...), joined by && or ||, found '{source}'")
        return True, text[0]

    def condition(self, place: str, source: str | None) -> Condition:
        if source in (None, "otherwise"):
            return ALWAYS
        either, rest = split(place, f"{source})", "||")
        if rest:
            raise UserError(f"{place}: a bracket is not opened in '{source}'")
        return [[self.test(place, test) for test in split(place, f"{each})", "&&")[0]]
                for each in either]

    def body(self, lines: Lines, opened: str = "", ends: Sequence[str] = ()) -> list[Statement]:
        """Takes lines up to the directive that ends the body, which it leaves."""
        body = []
        while lines and (word := "".join(lines[0][1].split()[:1])) not in ends:
            place, line = lines.pop(0)
            indent, rest = line[:line.index(word)], line.strip().removeprefix(word).strip()
            if word == "@if":
                branches = []
                while word != "@end":
                    test = self.condition(place, None if word == "@else" and not rest else rest)
                    branches.append((test, self.body(lines, f"{place}: {word} without @end",
                                                     IN_BODY[1 if word != "@else" else 3:4])))
                    place, line = lines.pop(0)
                    word, rest = line.split()[0], "".join(line.split(None, 1)[1:])
                body.append(Statement("@if", [], branches))
            elif word == "@asm":
                self.in_asm = True
                inner = self.body(lines, f"{place}: @asm without @clobber", ["@clobber"])
                inner += self.body([lines.pop(0)])
                self.in_asm = False
                body.append(Statement(word, self.text(place, rest), [(ALWAYS, inner)], indent[1:]))
            elif word in OPERAND_LISTS and self.in_asm:
                items, _, condition = rest.partition(" if ")
                listed = [Statement(word, self.text(place, item))
                          for item in split(place, f"{items})", ",")[0]]
                test = self.condition(place, condition or None)
                body.append(Statement("@if", [], [(test, listed)]))
            elif word.startswith("@"):
                raise UserError(f"{place}: {word} is out of place here")
            else:
                body.append(Statement("", self.text(place, line.removeprefix("\t"))))
        if opened and not lines:
            raise UserError(opened)
        return body

    def add_table(self, lines: Lines) -> None:
        seen, heading = set(), next((place for place, line in lines if line), "")
        for place, row in read_rows(lines):
            (key, case), *cells = row.items()
            if case in seen or "otherwise" in seen:
                raise UserError(f"{place}: the row '{case}' is hidden by one above")
            seen.add(case)
            self.params = []
            if key != "when":
                self.use(heading, key, [])
            fits = self.condition(place, case if key == "when" or case == "otherwise"
                                  else f"{key} in ({case})")
            for head, cell in cells:
                if not (name := re.fullmatch(NAME, head)):
                    raise UserError(f"{heading}: '{head}' cannot name a column")
                self.params = re.findall(r"\w+", name[2] or "")
                self.holes.setdefault(name[1], []).append(
                    Definition(heading, self.params, fits, self.text(place, cell)))

    def add(self, place: str, head: str, lines: Lines) -> None:
        self.params, self.in_asm = [], head.startswith("@macro")
        while lines and not lines[-1][1]:
            lines.pop()
        if head == "@table":
            self.add_table(lines)
        elif match := re.fullmatch(r"@define +(.+?)(?: if (.+))?", head):
            section = Definition(place, [], self.condition(place, match[2]), [], self.body(lines))
            for name in match[1].split():
                self.sections.setdefault(name, []).append(section)
        elif (match := re.fullmatch(r"@flag +(\w+)(?: if (.+))?", head)) and not lines:
            self.holes.setdefault(match[1], []).extend([
                Definition(place, [], self.condition(place, match[2]), ["yes"]),
                Definition(place, [], ALWAYS, [])])
        elif (match := re.fullmatch(rf"@macro +{NAME}(?: += *(.*))?", head)) and \
                (match[3] is None or not lines):
            self.params = re.findall(r"\w+", match[2] or "")
            self.holes.setdefault(match[1], []).append(Definition(
                place, self.params, ALWAYS, self.text(place, match[3] or ""), self.body(lines)))
        elif head and head.split()[0] not in (starts := ("@define", "@table", "@flag", "@macro")):
            raise unknown(place, "directive", head.split()[0], starts + IN_BODY)
        elif head or lines:
            place, line = next((each for each in lines if each[1]), (place, head))
            raise UserError(f"{place}: expected @define NAMES, @table, @flag NAME or @macro NAME, "
                            f"found '{line.strip()}'")


@functools.cache
def read_template(path: Path) -> Template:
    blocks: list[tuple[str, str, Lines]] = [("", "", [])]
    for place, line in numbered_lines(path):
        line = " ".join(line.split()) if line.startswith("@") else line
        if line.startswith("@") and line.split()[0] not in IN_BODY:
            blocks.append((place, line, []))
        elif not line.startswith("//"):
            blocks[-1][2].append((place, line))
    template = Template()
    # From the last, since a misspelt directive also leaves the block before it unfinished.
    for place, head, lines in sorted(blocks, key=lambda block: block[1].startswith(
            ("@define ", "@table", "@flag ", "@macro "))):
        try:
            template.add(place, head, lines)
        except RecursionError:
            raise UserError(f"{place}: it is nested too deeply") from None
    return template

# SPDX-License-Identifier: MIT
"""The architectures and their back ends, as each arch/*/backends.tbl lists them."""

import functools
import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from katomic import ROOT
from katomic.errors import UserError
from katomic.gen.template import numbered_lines, read_rows, unknown

GENERIC = ROOT / "include/asm-generic"
ARCH_COLUMNS = ("symbol", "compiler", "backends")
BACKEND_COLUMNS = ("backend", "option", "templates", "widest", "title")
WIDEST = ("0", "8", "16", "32", "64", "128")


@dataclass(frozen=True, eq=False)
class Backend:
    name: str
    # The Kconfig symbols that choose it, without CONFIG_.
    symbols: tuple[str, ...]
    # Their names, most specific first. "a|b" is a where the CPU has the feature, and else b.
    templates: tuple[str, ...]
    # The widest lock-free operand, in bits, and what katomic_backend() returns. Where one is empty,
    # a template gives it.
    widest: str
    title: str
    folder: Path = GENERIC

    @property
    def sides(self) -> list[str]:
        return next((name.split("|") for name in self.templates if "|" in name), [])

    @property
    def test(self) -> str:
        """The preprocessor's condition for it, among those of its folder."""
        return f"defined(CONFIG_{self.symbols[-1]})"

    def paths(self, side: str) -> list[Path]:
        names = [side if "|" in name else name for name in self.templates]
        return [self.folder / f"{name}.tmpl" for name in names if name]


@dataclass(frozen=True)
class Architecture:
    name: str
    folder: str
    # The preprocessor's condition for a compiler that targets it.
    compiler: str
    # The first is the baseline, which needs no option.
    backends: tuple[Backend, ...]


LOCKED = Backend("locked", ("KATOMIC_LOCKED",), (), "0", "")
BUILTIN = Backend("builtin", ("KATOMIC_BUILTIN",), ("builtin",), "64", '"compiler builtins"')
PORT = Backend("port", ("KATOMIC_PORT",), ("port",), "", '"compare-and-swap"')


@functools.cache
def option_names() -> list[str]:
    texts = [path.read_text() for path in (ROOT / "lib/Kconfig", *ROOT.glob("arch/*/Kconfig"))]
    return [f"CONFIG_{name}" for name in re.findall(r"^config (\w+)", "".join(texts), re.M)]


def check_words(place: str, what: str, words: Iterable[str], known: Collection[str]) -> None:
    for word in words:
        if word not in known:
            raise unknown(place, what, word, known)


def title_of(cell: str) -> str:
    """As a C expression."""
    first, _, second = cell.partition("|")
    return f'(__katomic_use_feature() ? "{first}" : "{second}")' if second else f'"{first}"'


def read_architectures(path: Path) -> Iterator[Architecture]:
    lines = [(place, line) for place, line in numbered_lines(path) if line and line[0] != "#"]
    split = next((at for at, (_, line) in enumerate(lines) if "templates" in line.split() or
                  line.startswith("backend")), 0)
    for table, columns in (lines[split:], BACKEND_COLUMNS), (lines[:split], ARCH_COLUMNS):
        place, heading = table[0] if table else (f"{path}:1", "")
        check_words(place, "column", heading.split(), columns)
        if len(set(heading.split())) != len(columns):
            raise UserError(f"{place}: expected the columns " + " ".join(columns))
    folder, symbols = path.parent / "include", [name[len("CONFIG_"):] for name in option_names()]
    rows = {}
    for place, row in read_rows(lines[split:]):
        check_words(place, "option", row["option"].split(), symbols)
        check_words(place, "template", row["templates"].replace("|", " ").split(),
                    [each.stem for each in folder.glob("*.tmpl")])
        check_words(place, "width", [row["widest"]], WIDEST)
        rows[row["backend"]] = row
    for place, arch in read_rows(lines[:split]):
        check_words(place, "option", [arch["symbol"]], symbols)
        check_words(place, "back end", arch["backends"].split() or ["-"], rows)
        yield Architecture(
            arch["symbol"].removeprefix("KATOMIC_").lower(), path.parent.name, arch["compiler"],
            tuple(Backend(name, (arch["symbol"], *row["option"].split()),
                          tuple(row["templates"].split()), row["widest"], title_of(row["title"]),
                          folder)
                  for name, row in rows.items() if name in arch["backends"].split()))


@functools.cache
def architectures() -> dict[str, Architecture]:
    return {arch.name: arch for path in sorted(ROOT.glob("arch/*/backends.tbl"))
            for arch in read_architectures(path)}


def all_backends() -> list[Backend]:
    return [LOCKED, BUILTIN, PORT,
            *(backend for arch in architectures().values() for backend in arch.backends)]

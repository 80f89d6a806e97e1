# SPDX-License-Identifier: MIT
"""A table of figures. One Markdown layout serves the terminal and the manual."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    headings: list[str]
    rows: list[list[str]]
    note: str = ""

    def markdown(self) -> str:
        widths = [max(map(len, column)) for column in zip(self.headings, *self.rows)]
        lines = [self.headings, ["-" * width for width in widths], *self.rows]
        text = "".join(f"| {' | '.join(map(str.ljust, cells, widths))} |\n" for cells in lines)
        return text + (f"\n{self.note}\n" if self.note else "")

# SPDX-License-Identifier: MIT
"""Keeps each part's last table, and writes the tables into the manual."""

import json
import re
from dataclasses import asdict
from pathlib import Path

from katomic.errors import UserError
from katomic.files import read_text, write_if_changed
from katomic_bench import chart
from katomic_bench.table import Table


def save(part: str, table: Table, work: Path) -> None:
    write_if_changed(work / "results" / f"{part}.json", json.dumps(asdict(table), indent=1))


def update(page: Path, work: Path) -> list[str]:
    """Returns the parts that it replaced: those that have been measured in work."""
    tables = {path.stem: Table(**json.loads(read_text(path)))
              for path in sorted(work.glob("results/*.json"))}
    if not tables:
        raise UserError(f"{work} has no results: run `make bench` first")
    text = read_text(page)
    for part, table in tables.items():
        place = re.search(rf"<!-- bench: {part} -->\n(.*?)<!-- end -->", text, re.DOTALL)
        if not place:
            raise UserError(f"{page}: no place is marked <!-- bench: {part} -->")
        text = f"{text[:place.start(1)]}\n{table.markdown()}\n{text[place.end(1):]}"
    write_if_changed(page, text)
    if "counts" in tables:
        write_if_changed(page.with_suffix(".svg"), chart.svg(tables["counts"]))
    return list(tables)

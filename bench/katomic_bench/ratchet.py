# SPDX-License-Identifier: MIT
"""The recorded counts, which may fall but not rise."""

import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from katomic.errors import UserError
from katomic.files import read_text, write_if_changed
from katomic_audit import CONTRACTS
from katomic_bench import callers, counts
from katomic_bench.counts import Count

# By configuration, then by operation.
Counts = dict[str, dict[str, Count]]

HEADER = """\
# SPDX-License-Identifier: MIT
# Instructions/uncontended/barriers with Debian 12's gcc. `bench/ratchet --update` writes this.
"""


def of_configuration(config: str) -> dict[str, Count]:
    found = {f"{contract}:{name}": count for contract in CONTRACTS
             for name, count in counts.of_target(f"{config}:{contract}").items()}
    if config in counts.TARGETS:
        found |= {f"caller:{name}": count for name, count in callers.of_target(config).items()}
    return found


def measure(configs: list[str]) -> Counts:
    with ThreadPoolExecutor(2) as pool:
        return dict(zip(configs, pool.map(of_configuration, configs)))


def read(path: Path) -> Counts:
    lines = [(number, line.split()) for number, line in enumerate(read_text(path).split("\n"), 1)
             if line.strip() and not line.startswith("#")]
    recorded: Counts = {config: {} for config in lines[0][1][1:]} if lines else {}
    for number, (name, *cells) in lines[1:]:
        if len(cells) != len(recorded) or \
                not all(re.fullmatch(r"[0-9]{1,9}(/[0-9]{1,9}){2}|-", cell) for cell in cells):
            raise UserError(f"{path}:{number}: expected a name and {len(recorded)} counts "
                            "such as 6/6/1")
        for config, cell in zip(recorded, cells):
            if cell != "-":
                recorded[config][name] = Count(*map(int, cell.split("/")))
    return recorded


def write(path: Path, recorded: Counts) -> None:
    rows = [["operation", *recorded]]
    for name in sorted({name for column in recorded.values() for name in column}):
        rows.append([name, *("/".join(map(str, column[name])) if name in column else "-"
                             for column in recorded.values())])
    write_if_changed(path, HEADER + "".join("\t".join(row) + "\n" for row in rows))


def regressions(recorded: Counts, measured: Counts) -> list[str]:
    """An operation that is on one side only counts too, or it would escape."""
    found = []
    for config, now in measured.items():
        before = recorded.get(config, {})
        for name in sorted(now.keys() | before.keys()):
            if name not in now or name not in before:
                found.append(f"{config} {name}: {'not recorded' if name in now else 'gone'}")
                continue
            found += [f"{config} {name}: {field} rose from {old} to {new}"
                      for field, old, new in zip(Count._fields, before[name], now[name])
                      if new > old]
    return found

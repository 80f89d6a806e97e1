# SPDX-License-Identifier: MIT
"""The cost of callers.c, by the audit's method."""

import re
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from katomic.errors import UserError
from katomic_audit.compile.headers import Headers
from katomic_audit.compile.linking import Builder
from katomic_audit.compile.listing import Listing
from katomic_audit.compile.session import Session, Test
from katomic_audit.check import cost
from katomic_audit.target.targets import load_target
from katomic_bench import linux
from katomic_bench.counts import Count
from katomic_bench.table import Table
from katomic_bench.tools import BENCH

SOURCE = BENCH / "callers.c"
# Each member of struct object: its offset, its size, and a value that takes the common path.
OBJECT = [(0, 4, 5), (4, 4, 5), (8, 4, 0), (16, 8, 0), (24, 4, 0)]


def common_path(name: str, listing: Listing, session: Session) -> list[str]:
    """The instructions that run when no other CPU interferes."""
    start = listing.symbols["audit_memory"]
    cells = "".join(f"cell {start + offset:x} {size:x} {value:x}\n"
                    for offset, size, value in OBJECT)
    test = Test(listing.arch.model, cells, (f"call {listing.entry(name):x} {start:x}\npath\n",))
    # A state of zero is that of a run with a retry.
    state = max(session.run([test])[0].states, default=(0,))
    if not state[0]:
        raise UserError(f"{SOURCE}: {name}() does not finish without a retry")
    return [listing.code[address] for address in session.witness(test, state)[0].path]


def of_target(target: str | Path) -> dict[str, Count]:
    source, counts = SOURCE.read_text(), {}
    with TemporaryDirectory() as scratch:
        headers = Headers(load_target(str(target)), Path(scratch))
        builder = Builder(headers, [*cost.FLAGS, f"-I{scratch}/include"])
        listing = builder.link([builder.compile(source)])
        with closing(Session(listing, headers)) as session:
            for name in re.findall(r"(\w+)\(struct object \*object\)\n{", source):
                instructions, barriers = cost.count(
                    text for part in listing.reachable(name) for text in part.code.values())
                path = cost.count(common_path(name, listing, session))[0]
                counts[name] = Count(instructions, path, barriers)
    return counts


def measure(work: Path) -> Table:
    sides = {config: (of_target(config), of_target(linux.prepare(config, work)))
             for config in linux.KERNELS}
    rows = [[name, *(f"{ours[name].uncontended} / {theirs[name].uncontended} "
                     f"({ours[name].instructions} / {theirs[name].instructions})"
                     for ours, theirs in sides.values())] for name in sides["x86_64"][0]]
    return Table(["caller", *sides], rows,
                 "Instructions on the common path, katomic / Linux; in brackets, all of them.")

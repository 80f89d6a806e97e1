# SPDX-License-Identifier: MIT
"""Audits mutants of right headers. Fails if one stays ok, and is not known to be harmless."""

import argparse
import re
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[3]
sys.path += [str(ROOT / each) for each in ("scripts", "tools/audit", "tests/audit", "tests/tools")]

from harmless import excuse  # noqa: E402
from hunt import mutants_of, tally  # noqa: E402
from libraries import load  # noqa: E402

LOCK_FREE = "(?!spin_).*"
LOCKED = "atomic_(set|add|fetch_or|cmpxchg)"
SPINLOCK = "spin_(un|try)?lock"
# The library, the machine, the operations, how many of those, and the rounds. In a round each
# operation gets a change, or where they share a lock, one of them.
HUNTS = [
    *(("katomic", config, LOCK_FREE, 100, 1) for config in (
        "arm64_llsc", "arm64_lse", "arm64_builtin", "arm_v7", "ppc64", "riscv64", "x86_32")),
    *((name, arch, LOCK_FREE, 30, 2) for name in ("ck_pr", "atomic_ops")
      for arch in ("arm64", "arm", "ppc64", "x86_64")),
    ("katomic", "arm64_locked", LOCKED, 4, 16), ("katomic", "arm_v7", SPINLOCK, 3, 6),
    ("ck_spinlock", "arm64", SPINLOCK, 2, 6)]

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--seed", type=int, default=1)
parser.add_argument("--scale", type=float, default=1, help="so many times the usual rounds")
parser.add_argument("--width", type=int, default=1000, help="at most so many operations of each")
parser.add_argument("--only", default="", help="a pattern for 'LIBRARY MACHINE'")
parser.add_argument("--verbose", action="store_true", help="list every mutant that is not broken")
args = parser.parse_args()

total = Counter()
for name, machine, pattern, width, rounds in HUNTS:
    if not re.search(args.only, f"{name} {machine}"):
        continue
    with TemporaryDirectory(prefix="katomic-mutants-") as scratch:
        folder = Path(scratch)
        mutants = mutants_of(load(name, machine, folder), pattern, min(width, args.width),
                             max(1, round(rounds * args.scale)), pattern != LOCK_FREE,
                             f"{args.seed} {name} {machine}", folder)
        excuses = {id(each): excuse(each, folder) for each in mutants
                   if each.row["verdict"] == "ok"}
    for each in mutants:
        if excuses.get(id(each)) == "" or args.verbose and each.row["verdict"] != "broken":
            said = excuses.get(id(each), each.row.get("reason")) or "UNEXPLAINED"
            print(f"{name} {machine} {each}\n    {each.row['verdict']}: {said}", flush=True)
    total += tally(mutants, excuses)
for outcome, count in [*sorted(total.items()), ("mutants", total.total())]:
    print(f"{count:5} {outcome}")
sys.exit(not total or "ok: UNEXPLAINED" in total)

# SPDX-License-Identifier: MIT
"""When a test runs: `make test` leaves out those marked `ci`, CI runs all, and
`make test-unsampled` also takes every case of which the other two take a sample."""

import csv
import os
import random

import pytest

from katomic import ROOT

SHARED = ROOT.parent / "shared"
IS_UNSAMPLED = bool(os.environ.get("KATOMIC_UNSAMPLED"))

ci = pytest.mark.ci
# In make test only: a test marked ci checks all that this one does.
stand_in = pytest.mark.stand_in
# A race, which runs after the other tests, with the cores to itself.
alone = pytest.mark.alone
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason=f"needs the folder {SHARED}")


def sample(items, count, seed=1):
    """The same few of items on each run, in their order; all of them in `make test-unsampled`."""
    items = list(items)
    if IS_UNSAMPLED or count >= len(items):
        return items
    return [items[index] for index in sorted(random.Random(seed).sample(range(len(items)), count))]


def tiered(cases, quick):
    """Parameters of which `make test` runs the quick ones, and CI all.

    quick is a function that picks them, or how many to draw. Each case is one argument.
    """
    cases = list(cases)
    picked = list(filter(quick, cases)) if callable(quick) else sample(cases, quick)
    return [pytest.param(case, marks=() if case in picked else ci) for case in cases]


def shared_rows(name):
    """The rows of a table in SHARED. With no such folder, one case that skips."""
    if not SHARED.is_dir():
        return [pytest.param({}, marks=needs_shared, id="absent")]
    with open(SHARED / name, newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))

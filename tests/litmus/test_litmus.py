# SPDX-License-Identifier: MIT
"""The audit against herd7's verdicts; docs/litmus.md says how they were obtained."""

import csv
import functools
import re
from pathlib import Path

import pytest

from batches import on_all_cores, selected
from importing import succeed
from katomic import ROOT
from katomic.config import defconfigs
from katomic.litmus.reader import read_c_litmus

HERE = Path(__file__).parent
PROMISES = {"~exists": "Never", "forall": "Always"}


def read_table(folder):
    with open(folder / "expected.tsv") as file:
        return {folder / row.pop("file"): row for row in csv.DictReader(file, delimiter="\t")}


ASSEMBLY = read_table(HERE / "assembly")
CLASSICS = read_table(HERE)
TABULATED = list(next(iter(CLASSICS.values())))


@functools.cache
def promise(path):
    return PROMISES.get(read_c_litmus(path).quantifier)


def audit(paths, *options):
    """Each file's verdict and number of states."""
    output = succeed(ROOT / "scripts/audit", "litmus", *options, *paths)
    blocks = re.findall(r"^States (\d+)$.*?^Observation (\S+) (\w+)", output, re.M | re.S)
    return {name: (verdict, states) for states, name, verdict in blocks}


def expected_verdicts(config):
    """Outside the table only the promises are known. The pairings add nothing but time there."""
    if config in TABULATED:
        return {path: row[config] for path, row in CLASSICS.items()}
    return {path: promise(path) for path in CLASSICS
            if promise(path) and not path.name.startswith("pairing-")}


@pytest.fixture(scope="module")
def audits(request):
    return on_all_cores(lambda config: audit(expected_verdicts(config), "--target", config),
                        selected(request, "config"))


def test_every_file_has_a_verdict():
    assert set(HERE.rglob("*.litmus")) == {*ASSEMBLY, *CLASSICS}


def test_the_table_keeps_each_promise():
    for path, row in CLASSICS.items():
        assert not promise(path) or set(row.values()) == {promise(path)}, path


@pytest.mark.parametrize("model", sorted({row["model"] for row in ASSEMBLY.values()}))
def test_assembly(model):
    rows = {path: row for path, row in ASSEMBLY.items() if row["model"] == model}
    assert audit(rows, *(["--model", model] if model == "aarch32" else [])) == {
        path.stem: (row["verdict"], row["states"]) for path, row in rows.items()}


@pytest.mark.parametrize("config", sorted(defconfigs()))
def test_classics(audits, config):
    assert {name: verdict for name, (verdict, _) in audits[config].result().items()} == {
        path.stem: verdict for path, verdict in expected_verdicts(config).items()}

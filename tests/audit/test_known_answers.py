# SPDX-License-Identifier: MIT
"""The audit against the known answers in ../shared."""

import re

import pytest

from auditing import audit, observations, results
from batches import on_all_cores
from katomic.config import defconfigs
from tiers import SHARED, ci, needs_shared, shared_rows

pytestmark = [ci, needs_shared]


@pytest.mark.parametrize("table, model", [
    *(("assembly", model) for model in ("armv8", "aarch32", "armv7", "power", "tso")),
    ("mixed", "armv8"), ("mixed", "tso"), ("riscv", "riscv")])
def test_assembly(table, model):
    tests = [row for row in shared_rows(f"litmus/{table}.tsv") if row["model"] == model]
    answer = audit("litmus", *["--model", model] * (model == "aarch32"),
                   *(row["file"] for row in tests), cwd=SHARED / "litmus")
    found = re.findall(r"^States (\d+)$.*?^Observation \S+ (\w+)", answer.stdout, re.M | re.S)
    assert tests and not answer.stderr
    assert found == [(row["states"], row["verdict"]) for row in tests]


def test_c():
    tests = shared_rows("litmus/c.tsv")
    files = [SHARED / "litmus" / row["file"] for row in tests]
    found = on_all_cores(lambda config: observations("--target", config, *files), defconfigs())
    for config, job in found.items():
        verdicts = job.result()
        assert len(verdicts) == len(tests), config
        shown = [row for row, verdict in zip(tests, verdicts) if verdict != "Never"]
        assert [row["file"] for row in shown if row["verdict"] == "Never"] == [], config
        if config == "ppc64":
            assert 2 * len(shown) > sum(row["verdict"] == "Sometimes" for row in tests)


@pytest.mark.parametrize("row", shared_rows("headers/expected.tsv"), ids=lambda row: row["target"])
def test_header(row):
    verdict = results("check", SHARED / "headers" / row["target"])[row["op"]]["verdict"]
    assert verdict != "ok" if row["verdict"] == "not-ok" else verdict == row["verdict"]


@pytest.mark.parametrize("row", shared_rows("reports/expected.tsv"), ids=lambda row: row["target"])
def test_header_written_after_a_bug_report(row):
    found = results("check", SHARED / "reports" / row["target"])
    # A lock's fault may be laid at either of its operations.
    names = [row["op"], *["spin_unlock"] * (row["op"] == "spin_lock")]
    verdicts = {found[name]["verdict"] for name in names}
    assert "broken" in verdicts if row["verdict"] == "broken" else verdicts == {row["verdict"]}

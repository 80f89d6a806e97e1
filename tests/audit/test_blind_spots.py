# SPDX-License-Identifier: MIT
"""The audit against the headers in ../shared that an earlier release misjudged."""

from functools import cache

import pytest

from auditing import results
from tiers import SHARED, ci, shared_rows

pytestmark = ci


@cache
def verdicts(target):
    return {name: row["verdict"]
            for name, row in results("check", SHARED / "blind-spots" / target).items()}


@pytest.mark.parametrize("row", shared_rows("blind-spots/expected.tsv"),
                         ids=lambda row: f"{row.get('target')} {row.get('op')}")
def test_verdict(row):
    found = verdicts(row["target"])
    worst = min(found.values(), key=["broken", "unchecked", "ok"].index)
    assert (worst if row["op"] == "*" else found[row["op"]]) == row["verdict"]

# SPDX-License-Identifier: MIT
"""A sample of `make test-mutants`: right headers, each with one mistake put in."""

import re
import sys

import pytest

from importing import run
from katomic import ROOT
from tiers import ci


@ci
@pytest.mark.parametrize("only", ["katomic arm64_llsc", "ck_pr arm64"])
def test_no_mutant_passes_unless_it_is_harmless(only):
    answer = run(sys.executable, ROOT / "tests/audit/mutation/mutate.py", "--only", only,
                 "--scale", "0.5")
    assert answer.returncode == 0, answer.stdout + answer.stderr
    assert int(re.findall(r"(\d+) broken", answer.stdout)[0]) >= 10

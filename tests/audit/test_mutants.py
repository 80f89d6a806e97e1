# SPDX-License-Identifier: MIT
"""A sample of `make test-mutants`: right headers, each with one mistake put in."""

import re
import sys

import pytest

from importing import run
from katomic import ROOT
from tiers import ci


@ci
@pytest.mark.parametrize("only", ["katomic arm_v7$", "ck_pr ppc64", "atomic_ops arm64"])
def test_no_mutant_passes_unless_it_is_harmless(only):
    answer = run(sys.executable, ROOT / "tests/audit/mutation/mutate.py", "--only", only,
                 "--width", "16", "--scale", "0.2")
    assert answer.returncode == 0, answer.stdout + answer.stderr
    assert int(re.findall(r"(\d+) broken", answer.stdout)[0]) >= 4

# SPDX-License-Identifier: MIT
"""The audit on every configuration.

-O2 gets every operation. The rest get a sample, but for `make test-unsampled`.
"""

import re

import pytest

from auditing import check_all, check_every_operation, check_minimal
from katomic.config import defconfigs
from katomic_audit.target.tables import load_contract
from test_configurations import NOT_IN_ASSEMBLY, SAMPLE
from tiers import IS_UNSAMPLED, ci, sample

pytestmark = ci

IS_SAMPLED = not IS_UNSAMPLED
SAMPLE_SIZE = 40
# Operations that every configuration has.
COMMON = "(?!.*(local|cmpxchg64))(atomic|cmpxchg|xchg|test_and_|smp_|refcount_|spin_)"
OF_FLAVOUR = {"xen": ["*cmpxchg*", "*_atomic", "*_timeout", "*_add_unless", "*_and_*"],
              "qemu": ["qatomic_*", "smp_*"]}


def some_operations(seed):
    names = [name for name in load_contract("linux", 4) if re.match(COMMON, name)]
    return sample(names, SAMPLE_SIZE, seed) if IS_SAMPLED else []


@pytest.mark.parametrize("cc", ["gcc", "clang"])
def test_every_operation(cc):
    check_every_operation(list(defconfigs()), "--cc", cc)


@pytest.mark.parametrize("cc", ["gcc", "clang"])
def test_for_size(cc):
    check_all("--cc", cc, "--opt", "Os", operations=some_operations(cc))


@pytest.mark.parametrize("contract", ["xen", "qemu"])
def test_flavour(contract):
    check_all("--contract", contract, operations=OF_FLAVOUR[contract] * IS_SAMPLED)


def test_every_mutant_is_caught_in_the_assembly_back_ends():
    whole = ["arm64_llsc", "arm_v7", "riscv64"]
    check_minimal(whole)
    check_minimal([name for name in defconfigs() if name not in (*whole, *NOT_IN_ASSEMBLY)],
                  SAMPLE * IS_SAMPLED)

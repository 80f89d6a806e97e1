# SPDX-License-Identifier: MIT
"""Every operation on every configuration, beyond the gcc -O2 that `make test` covers."""

import pytest

from auditing import check_all


@pytest.mark.parametrize("cc, level", [("gcc", "Os"), ("clang", "O2"), ("clang", "Os")])
def test_compiler(cc, level):
    check_all("--cc", cc, "--opt", level)


@pytest.mark.parametrize("contract", ["xen", "qemu"])
def test_flavour(contract):
    check_all("--contract", contract)

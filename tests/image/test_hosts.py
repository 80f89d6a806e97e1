# SPDX-License-Identifier: MIT
"""Linux on arm64 boots on katomic. `make test-hosts` does every architecture."""

import subprocess

from katomic import ROOT
from tiers import ci

pytestmark = ci


def test_linux_boots_on_arm64(tmp_path):
    result = subprocess.run(["make", "test-hosts", "HOSTS=arm64", f"O={tmp_path}"], cwd=ROOT,
                            capture_output=True, text=True)
    # The source is over a gigabyte, and pytest keeps its folders.
    subprocess.run(["rm", "-rf", *tmp_path.glob("hosts/adopted"), *tmp_path.glob("hosts/linux-*")])
    assert result.returncode == 0, result.stdout + result.stderr
    for lock in ("spin_lock", "rw_lock", "mutex_lock", "rwsem_lock"):
        assert f"arm64: {lock}: passed" in result.stdout

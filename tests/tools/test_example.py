# SPDX-License-Identifier: MIT
"""examples/el2-host imports katomic through its own Makefile and Kconfig, and boots."""

import os
import shutil

from importing import run
from katomic import ROOT


def test_example_boots_on_the_back_end_that_its_kconfig_chooses(tmp_path):
    host = shutil.copytree(ROOT / "examples/el2-host", tmp_path / "my host",
                           ignore=shutil.ignore_patterns("katomic", "*config.*", "*.[od]", ".*"))

    def boot(cpu):
        result = run("make", "-s", "boot", f"CPU={cpu}", f"IMPORT={ROOT}/scripts/import", cwd=host,
                     env={"PATH": os.environ["PATH"]})
        assert (host / "boot.log").exists(), result.stderr
        return result.returncode == 0, result.stdout.splitlines()[-1]

    assert boot("cortex-a57") == (True, "passed at EL2 on LL/SC")
    (host / ".config").write_text("CONFIG_KATOMIC_ARM64_LSE=y\n")
    assert boot("neoverse-n1") == (True, "passed at EL2 on LSE")
    assert boot("cortex-a57") == (False, "failed: this CPU lacks LSE")
    (host / ".config").write_text("CONFIG_KATOMIC_LOCKED=y\nCONFIG_KATOMIC_DEBUG_ALIGNMENT=y\n")
    assert boot("cortex-a57") == (True, "passed at EL2 on hashed locks")

# SPDX-License-Identifier: MIT
"""The generated functions against Linux's own signatures."""

from importing import succeed
from katomic import ROOT
from tiers import SHARED, needs_shared


@needs_shared
def test_every_signature_is_linuxs():
    succeed(ROOT / "scripts/check-api", SHARED / "peers/linux-api.tsv")

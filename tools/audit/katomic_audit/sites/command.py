# SPDX-License-Identifier: MIT
"""The command itself. A site is never a fault, so it ends with 0 whenever it can read its files."""

import sys
from argparse import Namespace

from katomic_audit.report.sites import sites_report
from katomic_audit.sites.comparison import compare
from katomic_audit.sites.reading import sites_of


def run_sites(args: Namespace) -> int:
    images = {name: sites_of(name) for name in args.targets}
    report = sites_report(images, *compare(list(images.values())))
    sys.stdout.buffer.write(report.render(args.format).encode(errors="replace"))
    return 0

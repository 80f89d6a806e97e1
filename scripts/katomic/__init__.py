# SPDX-License-Identifier: MIT
"""The generator, the importer and the build drivers."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

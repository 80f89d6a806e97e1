# SPDX-License-Identifier: MIT
"""The audit's driver. The engine, in C, runs the code; this decides what to ask it."""

from pathlib import Path

HOME = Path(__file__).resolve().parents[1]
CONTRACTS = ("linux", "xen", "qemu")

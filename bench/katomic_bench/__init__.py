# SPDX-License-Identifier: MIT
"""The measurements behind `make bench` and docs/performance.md."""

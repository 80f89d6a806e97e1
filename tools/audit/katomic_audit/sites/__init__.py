# SPDX-License-Identifier: MIT
"""The sites command: the atomic operations and barriers of a built file, found by reading it."""

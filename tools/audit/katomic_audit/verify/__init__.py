# SPDX-License-Identifier: MIT
"""Whole programs: building them, having the engine explore them, and explaining what it finds."""

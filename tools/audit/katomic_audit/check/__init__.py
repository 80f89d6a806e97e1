# SPDX-License-Identifier: MIT
"""The commands that hold a target against its contract: check, table and cost."""

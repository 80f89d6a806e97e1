# SPDX-License-Identifier: MIT
"""Locks and sequence counts, which are judged by verifying small programs that use them."""

# SPDX-License-Identifier: MIT
"""The parts of the reader of C litmus tests; katomic.clitmus is its interface."""

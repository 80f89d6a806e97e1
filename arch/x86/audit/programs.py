# SPDX-License-Identifier: MIT
"""What `audit verify` knows of x86: how a program orders, and where a thread's data is."""

from katomic_audit.target.ports import Ordering

ORDERINGS = {"tso": Ordering({"full": "mfence"})}


def thread_data_offset(size: int, alignment: int) -> int:
    return -size // alignment * alignment

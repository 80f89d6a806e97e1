# SPDX-License-Identifier: MIT
"""What `audit verify` knows of POWER: how a program orders, and where a thread's data is."""

from katomic_audit.target.ports import Ordering

# A compiler may make an acquire of a branch and an ISYNC, which orders less than the fence.
ORDERINGS = {"power": Ordering({"acquire": "lwsync", "release": "lwsync", "full": "sync"},
                               by_fence=("release",), load_half="l[bhwdq]arx",
                               store_half="st[bhwdq]cx")}


def thread_data_offset(size: int, alignment: int) -> int:
    return -0x7000

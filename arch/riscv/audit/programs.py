# SPDX-License-Identifier: MIT
"""What `audit verify` knows of RISC-V: how a program orders, and where a thread's data is."""

from katomic_audit.target.ports import Ordering

ORDERINGS = {"rvwmo": Ordering(
    {"acquire": "fence r,rw", "release": "fence rw,w", "full": "fence rw,rw"},
    {"acquire": [(r"((?:amo\w+|lr)\.[wd])(?:\.(rl))? ", r"\1.aq\2 ")],
     "release": [(r"((?:amo\w+|sc)\.[wd])\.aq ", r"\1.aqrl "),
                 (r"((?:amo\w+|sc)\.[wd]) ", r"\1.rl ")]},
    ("acquire", "release"), r"\S+\.aq", r"lr\.", r"sc\.")}


def thread_data_offset(size: int, alignment: int) -> int:
    return 0

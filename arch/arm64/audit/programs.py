# SPDX-License-Identifier: MIT
"""What `audit verify` knows of AArch64: how a program orders, and where a thread's data is."""

from katomic_audit.target.ports import Ordering

_UPDATE = r"(casp?|swp|ld(?:add|clr|set|eor|[su]max|[su]min))"
_PLAIN = r"([bh]?)(?= [wx]\w+, \[[^\]]*\]$)"
ORDERINGS = {"armv8": Ordering(
    {"acquire": "dmb ishld", "release": "dmb ish", "full": "dmb ish"},
    {"acquire": [(f"{_UPDATE}(?!a)", r"\1a"), ("ldx", "ldax"), (f"ldu?r{_PLAIN}", r"ldar\1")],
     "release": [(f"{_UPDATE}(a?)(?![al])", r"\1\2l"), ("(st(?:add|clr|set|eor))(?!l)", r"\1l"),
                 ("stx", "stlx"), (f"stu?r{_PLAIN}", r"stlr\1")]},
    acquires=f"lda(?!dd)|{_UPDATE}a", load_half="lda?x[rp]", store_half="stl?x[rp]")}


def thread_data_offset(size: int, alignment: int) -> int:
    return max(16, alignment)

# SPDX-License-Identifier: MIT
"""What `audit verify` knows of AArch32: how a program orders, and where a thread's data is."""

from katomic_audit.target.ports import Ordering

_V7 = Ordering(dict.fromkeys(("acquire", "release", "full"), "dmb ish"),
               by_fence=("acquire", "release"), acquires="lda", load_half="ld[ra]ex",
               store_half="st[rl]ex")
_PLAIN = r"([bh]?)(?:\.w)?(?= \w+, \[[^\]]*\]$)"
ORDERINGS = {"armv7": _V7, "armv8": _V7._replace(
    fences=_V7.fences | {"acquire": "dmb ishld"}, by_fence=(),
    suffixes={"acquire": [("ldrex", "ldaex"), (f"ldr{_PLAIN}", r"lda\1")],
              "release": [("strex", "stlex"), (f"str{_PLAIN}", r"stl\1")]})}


def thread_data_offset(size: int, alignment: int) -> int:
    return max(8, alignment)

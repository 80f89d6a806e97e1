# SPDX-License-Identifier: MIT
"""What the audit's driver knows of POWER: its tools, its barriers and how to weaken them."""

from katomic_audit.target.ports import Arch, Patterns, Weakenings

ARCHES = [
    Arch("ppc64", "powerpc64-linux-gnu", "ppc64", "power", 8, ("__powerpc64__", "__BIG_ENDIAN__"),
         "#", "PowerPC64", "PPC", big_endian=True),
    Arch("ppc64le", "powerpc64le-linux-gnu", "ppc64", "power", 8,
         ("__powerpc64__", "__LITTLE_ENDIAN__"), "#", "PowerPC64", "PPC"),
]

PATTERNS = Patterns(barrier="(hw|lw|i)?sync|eieio", atomic="l[bhwdq]arx|st[bhwdq]cx",
                    free=r"blr|dcbt\w* .*", call="bl", jump="b", trap="trap",
                    mask="mtmsr|wrtee", table_jump="bctr$",
                    private=r".*\(r[12]\)")

WEAKENINGS: Weakenings = [(r"(?:hw)?sync$", ("nop", "lwsync"))]

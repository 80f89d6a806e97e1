# SPDX-License-Identifier: MIT
"""What the audit's driver knows of AArch64: its tools, its barriers and how to weaken them."""

from katomic_audit.target.ports import Arch, Patterns, Weakenings

ARCHES = [Arch("arm64", "aarch64-linux-gnu", "arm64", "armv8", 8, ("__AARCH64EL__", "__LP64__"),
               "//", "AArch64", "AArch64", extends_to=0)]

# What it shares with AArch32 is in arch/arm.
PATTERNS = Patterns(atomic=r"(ld|st)(x[rp]|add|clr|set|eor|[su]max|[su]min)|cas|swp",
                    free="ret|prfm .*", trap="brk", table_jump="br ",
                    private=r".*\[x29\b")

_UPDATE = r"(?:casp?|swpp?|ld(?:add|clrp?|setp?|eor|[su]max|[su]min))"
WEAKENINGS: Weakenings = [
    (rf"({_UPDATE})al", (r"\1a", r"\1l")),
    (rf"({_UPDATE}|st(?:add|clr|set|eor))[al]", (r"\1",)),
    (r"ldiapp", ("ldp",)),
    (r"stilp", ("stp",)),
    (r"ldax", ("ldx",)),
    (r"stlx", ("stx",)),
]

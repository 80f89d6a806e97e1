# SPDX-License-Identifier: MIT
"""What the audit's driver knows of AArch32: its tools, its barriers and how to weaken them."""

from katomic_audit.target.ports import Arch, Patterns, Weakenings

ARCHES = [Arch("arm", "arm-linux-gnueabihf", "arm", "armv7", 4, ("__ARMEL__",), r"[@;]", "ARM",
               "ARM")]

# These also serve AArch64, where it has the same mnemonic. ARMv6 has its barriers as writes to the
# system control coprocessor.
PATTERNS = Patterns(
    barrier=r"dmb|dsb|isb|mcr(?= 15, 0, \w+, cr7)", atomic=r"(ld|st)rex",
    free=r"bx lr|udf #0|pldw? \[.*", call="blx?", jump=r"b|b\.[nw]", trap="udf",
    mask=r"cpsi[de]|msr\S* (?i:[cp]|fault|daif)",
    table_jump=r"tb[bh]|(add|ldr|mov)\S* pc, (?!lr|\[sp)|bx\S* (?!lr)|bl .*<__gnu_thumb1_case",
    private=r".*(\[(sp|pc|fp)\b| sp!)")

WEAKENINGS: Weakenings = [
    (r"d[ms]b (?:ish|osh|sy)$", ("nop", "dmb ishld", "dmb ishst")),
    (r"ldaex", ("ldrex",)),
    (r"stlex", ("strex",)),
    (r"lda(?:p?r)?(?=[bh]? )", ("ldr",)),
    (r"stlr?(?=[bh]? )", ("str",)),
]

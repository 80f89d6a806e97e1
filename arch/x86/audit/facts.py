# SPDX-License-Identifier: MIT
"""What the audit's driver knows of x86: its tools, its barriers and how to weaken them."""

from katomic_audit.target.ports import Arch, Patterns, Weakenings

ARCHES = [
    Arch("x86_32", "i686-linux-gnu", "x86_32", "tso", 4, ("__i386__",), "#", "Intel 80386", "X86"),
    Arch("x86_64", "x86_64-linux-gnu", "x86_64", "tso", 8, ("__x86_64__", "__LP64__"), "#",
         "Advanced Micro Devices X86-64", "X86_64", extends_to=4),
]

PATTERNS = Patterns(
    barrier="mfence", atomic=r"lock |xchg\w* .*\(",
    free=r"ret[lq]?|(data16 |cs )*nop[wl]?\b.*|xchg %ax,%ax|lea 0x0\(%e[sd]i(,%eiz,1)?\),%e[sd]i"
         r"|prefetch\w+ .*",
    call="call[lq]?", jump="jmp", trap="ud2", mask="cli|sti|popf",
    table_jump=r"(notrack )?jmp \*", private=r"lea|.*\(%[er][si]p\)")

WEAKENINGS: Weakenings = [(r"lock ", ("",))]

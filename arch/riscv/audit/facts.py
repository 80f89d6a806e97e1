# SPDX-License-Identifier: MIT
"""What the audit's driver knows of RISC-V: its tools, its barriers and how to weaken them."""

from katomic_audit.target.ports import Arch, Patterns, Weakenings

ARCHES = [
    Arch("riscv32", "riscv64-linux-gnu", "riscv32", "rvwmo", 4, ("__riscv", "__riscv_xlen=32"), "#",
         "RISC-V", "RISCV", cflags=("-march=rv32imac", "-mabi=ilp32"), ldflags=("-melf32lriscv",)),
    Arch("riscv64", "riscv64-linux-gnu", "riscv64", "rvwmo", 8, ("__riscv", "__riscv_xlen=64"), "#",
         "RISC-V", "RISCV", sign_extends_words=True),
]

# objdump may show PAUSE as a fence before nothing.
PATTERNS = Patterns(
    barrier=r"fence(?!\.i| w,unknown)", atomic=r"amo|(lr|sc)\.", free=r"ret|unimp|prefetch\.\w .*",
    call="jalr?", jump="jr?", branch="b(eq|ne|lt|ge|gt|le)[uz]?", trap="ebreak|unimp",
    mask=r"csrr?[wsc]i? .*status", table_jump=r"jr \w+$", private=r".*\(sp\)")

WEAKENINGS: Weakenings = [
    (r"fence\.tso", ("nop", "fence r,rw", "fence rw,w")),
    (r"fence(?: i?o?rw,i?o?rw)?$", ("nop", "fence.tso", "fence w,rw", "fence rw,r")),
    (r"fence i?o?rw,(.*)", ("nop", r"fence r,\1", r"fence w,\1")),
    (r"fence (.*),i?o?rw", ("nop", r"fence \1,r", r"fence \1,w")),
    (r"(\w+\.[bhwdq])\.aqrl", (r"\1.aq", r"\1.rl")),
    (r"(\w+\.[bhwdq])\.(?:aq|rl)", (r"\1",)),
]

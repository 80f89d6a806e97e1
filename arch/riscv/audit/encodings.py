# SPDX-License-Identifier: MIT
"""What objdump 2.40 shows only as numbers: Zacas, Zabha, Zcb, Zicond, and what -march left out."""

_REGISTERS = "zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 " \
    "s10 s11 t3 t4 t5 t6".split()
_AMOS = {0: "add", 1: "swap", 4: "xor", 5: "cas", 8: "or", 12: "and", 16: "min", 20: "max",
         24: "minu", 28: "maxu"}
_CSRS = {0x100: "sstatus", 0x140: "sscratch", 0x300: "mstatus", 0x301: "misa", 0x340: "mscratch",
         0xf14: "mhartid"}
_ORDERS = ("", ".rl", ".aq", ".aqrl")
_UNARY = {0x9c61: "zext.b", 0x9c65: "sext.b", 0x9c69: "zext.h", 0x9c6d: "sext.h", 0x9c71: "zext.w",
          0x9c75: "not"}


def _compressed(half: int) -> str | None:
    first, second = _REGISTERS[8 + (half >> 7 & 7)], _REGISTERS[8 + (half >> 2 & 7)]
    high, low = half >> 5 & 1, half >> 6 & 1
    if unary := _UNARY.get(half & 0xfc7f):
        return f"{unary} {first},{first}"
    return {0x8000: f"lbu {second},{2 * high + low}({first})",
            0x8400: f"{'lh' if low else 'lhu'} {second},{2 * high}({first})",
            0x8800: f"sb {second},{2 * high + low}({first})",
            0x8c00: None if low else f"sh {second},{2 * high}({first})",
            0x9c01: f"mul {first},{first},{second}" if low > high else None}.get(half & 0xfc03)


def text_of(word: int) -> str | None:
    if word & 3 != 3:
        return _compressed(word) if word < 1 << 16 else None
    target, first, second = (_REGISTERS[word >> at & 31] for at in (7, 15, 20))
    width, amo = word >> 12 & 7, _AMOS.get(word >> 27)
    if word & 0x7f == 0x2f and amo and width <= (4 if amo == "cas" else 3):
        return f"amo{amo}.{'bhwdq'[width]}{_ORDERS[word >> 25 & 3]} {target},{second},({first})"
    if word & 0xf000607f == 0x1000202f and (word >> 27 == 3 or second == "zero"):
        name, stored = ("sc", f"{second},") if word >> 27 == 3 else ("lr", "")
        return f"{name}.{'bhwd'[width]}{_ORDERS[word >> 25 & 3]} {target},{stored}({first})"
    if word & 0x7f == 0x73 and width & 3 and (csr := _CSRS.get(word >> 20)):
        source = str(word >> 15 & 31) if width & 4 else first
        return f"csrr {target},{csr}" if (width, source) == (2, "zero") else \
            f"csrr{' wsc'[width & 3]} {target},{csr},{source}"
    if word == 0x8330000f:
        return "fence.tso"
    if word & 0xfe00507f == 0x0e005033:
        return f"czero.{'nez' if width == 7 else 'eqz'} {target},{first},{second}"
    return None

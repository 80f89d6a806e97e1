# SPDX-License-Identifier: MIT
"""The instructions of LSE128 and RCPC3, which objdump before 2.42 shows only as numbers."""

_PAIR_UPDATES = {0x19201000: "ldclrp", 0x19203000: "ldsetp", 0x19208000: "swpp"}


def text_of(word: int) -> str | None:
    size = 8 if word >> 30 == 3 or word >> 24 == 0x19 else 4
    first, second = (f"{'x' if size == 8 else 'w'}{'zr' if number == 31 else number}"
                     for number in (word & 31, word >> 16 & 31))
    base = "sp" if word >> 5 & 31 == 31 else f"x{word >> 5 & 31}"
    if update := _PAIR_UPDATES.get(word & 0xff20fc00):
        return f"{update}{('', 'l', 'a', 'al')[word >> 22 & 3]} {first}, {second}, [{base}]"
    pairs = {0x99401800: f"ldiapp {first}, {second}, [{base}]",
             0x99400800: f"ldiapp {first}, {second}, [{base}], #{2 * size}",
             0x99001800: f"stilp {first}, {second}, [{base}]",
             0x99000800: f"stilp {first}, {second}, [{base}, #-{2 * size}]!"}
    singles = {0x99c00800: f"ldapr {first}, [{base}], #{size}",
               0x99800800: f"stlr {first}, [{base}, #-{size}]!"}
    return pairs.get(word & 0xbfe0fc00) or singles.get(word & 0xbffffc00)

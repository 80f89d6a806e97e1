# SPDX-License-Identifier: MIT
"""AArch32's constraint letters and operand modifiers."""

import re
from copy import copy

from katomic_audit.compile.asm.machine import (ANY_MODE, BASE, FLAGS, OFFSET, Address, Machine,
                                               between, numbered, rotations)
from katomic_audit.compile.asm.values import signed, unsigned
from katomic_audit.compile.headers import Headers


class Arm(Machine):
    names = {"sb": 9, "sl": 10, "fp": 11, "ip": 12, **numbered("r", range(15)), "sp": 13, "lr": 14,
             "cpsr": FLAGS, "cc": FLAGS}
    modes = {"Q": (BASE,), "o": (BASE, OFFSET), "m": ANY_MODE}
    ending = ".ltorg"

    def __init__(self, headers: Headers) -> None:
        super().__init__(headers)
        # An assembler macro may count on how the compiler spells these two.
        if not headers.is_clang:
            self.names = {"r11": 11, "r12": 12, **self.names}
        self.has_thumb2 = headers.macros.get("__ARM_ARCH_ISA_THUMB") == "2"
        self.enter_state("__thumb__" in headers.macros)

    def for_target(self, target: str) -> Machine:
        other = copy(self)
        for state in re.findall(r'[",](arm|thumb)(?=[",])', target):
            other.enter_state(state == "thumb")
        return other

    def enter_state(self, thumb: bool) -> None:
        self.thumb = thumb
        general = (*range(13), 14)
        self.classes = {"r": general, "l": general[:8] if self.thumb else general}
        self.awkward = (8,) * self.thumb
        self.constants = {"I": self.is_encoded, "L": lambda number: self.is_encoded(-number),
                          "K": lambda number: self.is_encoded(~number), "J": between(-4095, 4095),
                          "j": between(0, 65535), "M": lambda number: 0 <= number <= 32 or
                          unsigned(number, 4).bit_count() == 1}
        if thumb and not self.has_thumb2:
            self.constants = {
                "I": between(0, 255), "J": between(-255, -1), "L": between(-7, 7),
                "K": lambda number: 0 < unsigned(number, 4) < 256 * (number & -number),
                "M": lambda number: 0 <= number <= 1020 and not number % 4, "N": between(0, 31),
                "O": lambda number: abs(number) <= 508 and not number % 4}

    def is_encoded(self, number: int) -> bool:
        bits = unsigned(number, 4)
        if number not in (bits, signed(bits, 4)):
            return False
        if not self.thumb:
            return min(rotations(bits, 32, 2)) < 256
        return bits < 256 * (bits & -bits or 1) or bits in (
            (bits & 0xff) * 0x10001, (bits & 0xff00) * 0x10001, (bits & 0xff) * 0x1010101)

    def register(self, registers: tuple[int, ...], modifier: str, size: int) -> str | None:
        step = {"": 0, "Q": 0, "R": 1, "H": 1}.get(modifier)
        return None if step is None else self.name(registers[0] + step)

    def constant(self, number: int, modifier: str) -> str | None:
        return {"": f"#{number}", "B": str(~number), "L": str(number & 0xffff),
                "Q": f"#{signed(number, 4)}", "R": f"#{signed(number >> 32, 4)}"}.get(modifier)

    def address(self, address: Address, modifier: str, size: int) -> str | None:
        return {"": self.bracketed(address), "m": self.name(address.registers[0])}.get(modifier)


MACHINE = Arm

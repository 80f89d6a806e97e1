# SPDX-License-Identifier: MIT
"""A target's [registers]: the values of system registers that its code reads and never sets."""

import re

from katomic_audit.target.settings import Settings

MAX_CPUS = 64


def read_registers(table: Settings) -> dict[str, list[int]]:
    registers: dict[str, list[int]] = {}
    for name, given in table.values.items():
        values = given if isinstance(given, list) else [given]
        if not re.fullmatch(r"[a-z]\w{0,31}", name, re.A | re.I):
            raise table.error(name, f"{name[:40]!r} is not the name of a register")
        if not 0 < len(values) <= MAX_CPUS or \
                not all(type(value) is int and 0 <= value < 1 << 64 for value in values):
            raise table.error(name, f"{name} must be a number of up to 64 bits, or a list with "
                              f"one for each of at most {MAX_CPUS} CPUs")
        if registers.setdefault(name.lower(), values) != values:
            raise table.error(name, f"{name.lower()} is given twice")
    return registers


def registers_command(registers: dict[str, list[int]]) -> str:
    """For the engine; see its decode/arch/system.c."""
    return "registers " + " ".join(f"{name} {' '.join(f'{value:x}' for value in values)} ;"
                                   for name, values in registers.items())

# SPDX-License-Identifier: MIT
"""Reads a statement's constraints: for each operand, all that the compiler may choose from."""

import re
from dataclasses import dataclass, field
from functools import cache

from katomic_audit.compile.asm import values
from katomic_audit.compile.asm.machine import FLAGS, Admits, Machine, Mode
from katomic_audit.compile.asm.statement import ALL_BITS, Statement, Unjudgeable, Use
from katomic_audit.compile.asm.values import Value

REFERENCE = re.compile(r"%([a-zA-Z]?)(\d+)|%([%={|}])|%(.?)|([{|}])", re.S)
# What a caller may pass, those first that fewest instructions can encode.
EDGES = (4097, 0x123456789abcdef, 0, -1, 5, 0x80000000, 0x55555555, 33, 0xfff000, -4095, 65535,
         0xff000000, 32767, -32768, 4095, 0xffff0000, 0x5555555555555555, 2047, -2048, 255, -256,
         63, 31, 1, -2, 0x7fffffff, -0x80000000, 0xffffffff, 5 << 32, 1 << 32, 0x00ff00ff)
MAX_CONSTANTS = 5


@dataclass
class Slot:
    """An operand, together with the input that is tied to it."""
    number: int
    size: int
    is_output: bool
    is_early: bool
    use: Use
    # The operand whose value it starts with.
    source: int | None
    # Whether the template names it.
    is_named: bool = False
    used_bits: int = ALL_BITS
    registers: tuple[int, ...] = ()
    modes: list[Mode] = field(default_factory=list)
    admits: list[Admits] = field(default_factory=list)

    @property
    def in_memory(self) -> bool:
        return bool(self.modes) and not self.registers

    def takes(self, number: int) -> bool:
        return any(admits(number) for admits in self.admits)


def alternatives(statement: Statement) -> list[Statement]:
    """One statement for each of "a,b"."""
    choices = [operand.constraint.lstrip("=").split(",") for operand in statement.operands]
    return [statement._replace(operands=tuple(
        operand._replace(constraint="=" * operand.constraint.startswith("=") +
                         choice[number % len(choice)])
        for operand, choice in zip(statement.operands, choices)))
        for number in range(max(map(len, choices), default=1))]


def letters_of(constraint: str, machine: Machine) -> list[str]:
    plain = re.sub(r"#.*|[=&%?!*^$<> ]", "", constraint).replace("g", "imr")
    longer = [name for name in machine.modes if len(name) > 1]
    return re.findall("|".join([*longer, "@cc", r"\d+", "."]), plain)


def read_letters(slot: Slot, constraint: str, machine: Machine) -> None:
    for letter in letters_of(constraint, machine):
        if letter in machine.classes:
            slot.registers = tuple(dict.fromkeys(slot.registers + machine.classes[letter]))
        elif letter in machine.modes:
            slot.modes += [mode for mode in machine.modes[letter] if mode not in slot.modes]
        elif letter in machine.constants or letter in "in":
            slot.admits.append(machine.constants.get(letter, lambda number: True))
        elif letter == "@cc":
            slot.registers = (FLAGS,)
        elif slot.is_named or letter != "X":
            raise Unjudgeable(f'the audit does not know the constraint "{constraint}"')


def slots_of(statement: Statement, machine: Machine) -> list[Slot]:
    """One for each operand; a tied input has its output's."""
    named = {int(found[2]) for found in REFERENCE.finditer(statement.template) if found[2]}
    slots: list[Slot] = []
    for number, operand in enumerate(statement.operands):
        tie = re.fullmatch(r"%?(\d+)", operand.constraint)
        if tie and int(tie[1]) < number:
            slots.append(slots[int(tie[1])])
            slots[-1].source = number
            slots[-1].is_named |= number in named
            continue
        is_output = operand.constraint.startswith("=")
        slot = Slot(number, operand.size, is_output, "&" in operand.constraint, operand.use,
                    None if is_output else number, number in named, operand.used_bits)
        read_letters(slot, operand.constraint, machine)
        if operand.register and slot.registers:
            if (first := machine.names.get(operand.register)) is None:
                raise Unjudgeable(f"the audit does not know the register {operand.register}")
            slot.registers = (first, first + 1)[:1 + (slot.size > machine.word)]
            slot.modes, slot.admits = [], []
        if slot.registers and slot.size > 2 * machine.word:
            raise Unjudgeable(f"%{number} needs more than two registers")
        slots.append(slot)
    return slots


def value_of(slot: Slot, given: tuple[Value, ...]) -> Value:
    if slot.in_memory:
        return given[slot.number]
    value = values.NO_VALUE if slot.source is None else given[slot.source]
    return ("free", -1 - slot.number) if values.is_address(value) else value


@cache
def reachable(value: Value, size: int) -> list[int]:
    return list(dict.fromkeys(values.signed(values.with_all((value,), edge)[0], size)
                              for edge in EDGES))


def constants_for(slot: Slot, givens: list[tuple[Value, ...]]) -> list[int]:
    """Some that a caller can bring about and the constraint admits, with the least and greatest."""
    found = [number for number in dict.fromkeys(
        number for given in givens for number in reachable(value_of(slot, given), slot.size))
        if slot.takes(number)]
    return list(dict.fromkeys([*found[:MAX_CONSTANTS], min(found), max(found)])) if found else []


def is_fixed(slot: Slot, givens: list[tuple[Value, ...]]) -> bool:
    """Whether it is written as a constant wherever the statement occurs."""
    numbers = (values.constant_in(value_of(slot, given)) for given in givens)
    return bool(slot.admits) and not slot.is_output and (not slot.registers or all(
        number is not None and slot.takes(values.signed(number, slot.size)) for number in numbers))


def the_constant(slot: Slot, given: tuple[Value, ...]) -> int:
    number = values.constant_in(value_of(slot, given))
    if number is None:
        raise Unjudgeable(f"the audit cannot tell which constant %{slot.number} is")
    return values.signed(number, slot.size)

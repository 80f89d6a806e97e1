# SPDX-License-Identifier: MIT
"""Assembles the forms of some statements, and has the engine try them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum, IntFlag
from pathlib import Path
from typing import NamedTuple

from katomic.toolchain import ToolError
from katomic_audit.compile.asm.forms import Change, Form, Plan
from katomic_audit.compile.asm.machine import Address, Choice
from katomic_audit.compile.asm.slots import Slot
from katomic_audit.compile.asm.statement import ALL_BITS, Unjudgeable, Use
from katomic_audit.compile.asm.values import is_address
from katomic_audit.compile.linking import Builder
from katomic_audit.compile.listing import Listing
from katomic_audit.compile.session import Refusal, Session
from katomic_audit.target.arches import CALL

# These three follow the engine's asm/statement.h.
Role = IntFlag("Role", "IS_INPUT IS_OUTPUT IS_EARLY IN_MEMORY IS_USED IS_ALWAYS_USED")
Trait = IntFlag("Trait", "LOADS STORES ACQUIRES RELEASES MASKS RESERVES COMPLETES")
Kind = IntEnum("Kind", "CLOBBERS_REGISTER OVERWRITES_INPUT READS_UNDEFINED LEAVES_UNWRITTEN "
                       "CANNOT_SHARE UNPREDICTABLE REACHES_OUTSIDE WRITES_INPUT READS_OUTPUT "
                       "CLOBBERS_STACK CHANGES_MEANING", start=0)
MAX_INPUTS = 256
_ERRORS = re.compile(r"^audit_form_(\d+):[\d:]+ [Ee]rror: (.*)", re.M)


class Finding(NamedTuple):
    kind: Kind
    slot: Slot | None
    # A second slot's place in the plan, a register, or the size of an access; or -1.
    other: int
    instruction: str
    form: Form
    forced: bool


@dataclass
class Result:
    traits: Trait = Trait(0)
    findings: list[Finding] = field(default_factory=list)
    # Why the engine could not say.
    refusal: str = ""


def mask(registers: tuple[int, ...] | set[int]) -> int:
    return sum(1 << each for each in set(registers))


def role_of(slot: Slot) -> int:
    use = Use.NEVER if slot.in_memory else slot.use
    return (Role.IS_INPUT * (slot.source is not None) | Role.IS_OUTPUT * slot.is_output |
            Role.IS_EARLY * slot.is_early | Role.IN_MEMORY * slot.in_memory |
            Role.IS_USED * (use > Use.NEVER) | Role.IS_ALWAYS_USED * (use == Use.ALWAYS))


def place_of(choice: Choice | None, big_endian: bool) -> str:
    if choice is None or isinstance(choice, int):
        return "0 0"
    offset, registers = (choice.offset, choice.registers) if isinstance(choice, Address) else \
        (0, choice.registers[::-1 if big_endian else 1])
    return " ".join(f"{each:x}" for each in (offset, len(registers), *registers))


def command(plan: Plan, forms: list[Form]) -> str:
    machine, statement = plan.machine, plan.statement
    inputs = list(dict.fromkeys(plan.inputs()))[:MAX_INPUTS]
    numbers = [mask(machine.classes["r"] + machine.special), mask(plan.clobbered),
               "memory" in statement.clobbers, machine.red_zone, statement.label_count,
               len(plan.slots)]
    for slot in plan.slots:
        admitted = machine.classes[machine.base_class] if slot.in_memory else slot.registers
        numbers += [role_of(slot), slot.size, mask(set(admitted) - plan.clobbered),
                    slot.used_bits if slot.size <= machine.word else ALL_BITS]
    numbers += [len(inputs), *(each for known, row in inputs for each in (known, *row)), len(forms)]
    words = [f"{each:x}" for each in numbers]
    for form in forms:
        constant = form.choices.get(form.constant)
        changed = f"{plan.slots.index(plan.slot_of[form.constant]) + 1:x} {constant % 2 ** 128:x}" \
            if isinstance(constant, int) else "0 0"
        words += [f"{form.entry:x} {form.end:x} {changed}",
                  *(place_of(form.choices.get(slot.number), machine.big_endian)
                    for slot in plan.slots)]
    return f"asm {' '.join(words)}\n"


def comparable(plan: Plan) -> list[Form]:
    """The forms that the engine can hold against each other; the first stands for them all."""
    forms = [form for form in plan.forms if not form.refusal and form.change is not Change.MEMORY]
    return [] if forms and forms[0].constant >= 0 else forms


def copied_objects(plan: Plan, listing: Listing) -> Iterator[Finding]:
    """x86's atomic instructions also take a register, and then work on the compiler's copy."""
    for form in plan.forms:
        if form.change is Change.MEMORY and not form.refusal and \
                plan.slot_of[form.operand].is_output and \
                any(is_address(given[form.operand]) for given in plan.givens):
            address = plan.spell(form, form.operand)
            if any(form.entry <= at < form.end and text.startswith(("lock", "xchg")) and
                   address in text for at, text in listing.code.items()):
                yield Finding(Kind.CHANGES_MEANING, None, -1, "",
                              Form(plan.forms[0].choices, Change.REGISTER, form.operand), False)


class Trials:
    def __init__(self, builder: Builder, target: str) -> None:
        self.builder = builder
        self.attribute = f"__attribute__((__target__({target})))" * bool(target)

    def statement(self, number: int, text: str) -> str:
        """Either assembler then puts the form's name before its errors."""
        place = f'1 "audit_form_{number}"\n'
        text = re.sub(r'["\\?]', r"\\\g<0>",
                      text if self.builder.headers.is_clang else f"\n# {place}{text}")
        return f'#line {place}__asm__("' + text.replace("\n", "\\n").replace("\r", "\\r") + '");\n'

    def compile(self, texts: dict[Form, str]) -> Path:
        """Notes in each form what the assembler has against it, and leaves it out."""
        forms = list(texts)
        while True:
            body = "".join(self.statement(number, texts[form])
                           for number, form in enumerate(forms) if not form.refusal)
            try:
                return self.builder.compile(
                    f"{self.attribute} void audit_forms(void);\n"
                    f"{self.attribute} void audit_forms(void) {{\n{body}}}\n")
            except ToolError as error:
                refusals = {forms[int(number)]: message
                            for number, message in reversed(_ERRORS.findall(error.output))}
                # clang does not always say where a label comes again.
                if label := re.search(r"symbol '(.*)' is already defined", error.output):
                    again = [form for form in forms if f"{label[1]}:" in texts[form]][1:]
                    refusals.update(dict.fromkeys(again, label[0]))
                if all(form.refusal for form in refusals):
                    raise
                for form, message in refusals.items():
                    form.refusal = message

    def link(self, texts: dict[Form, str]) -> Listing:
        code = self.compile(texts)
        listing = self.builder.link([code])
        if self.builder.headers.target.sources and any(map(CALL.match, listing.code.values())):
            return self.builder.link([code, *self.builder.compile_support()])
        return listing

    def run(self, plans: list[Plan]) -> list[Result]:
        results = [Result() for _ in plans]
        texts: dict[Form, str] = {}
        for plan, result in zip(plans, results):
            try:
                texts.update({form: plan.text(form, f"audit_form_{len(texts) + number}")
                              for number, form in enumerate(plan.forms)})
            except Unjudgeable as reason:
                result.refusal = str(reason)
        try:
            listing = self.link(texts) if texts else None
        except ToolError as error:
            # The tools did not say whose fault it is.
            half = len(plans) // 2
            return self.run(plans[:half]) + self.run(plans[half:]) if half else \
                [Result(refusal=f"it cannot be built by itself: {error}")]
        if listing:
            for number, form in enumerate(texts):
                form.entry, form.end = (listing.symbols.get(f"audit_form_{number}{end}", 0)
                                        for end in ("", "_end"))
            session = Session(listing, self.builder.headers)
            try:
                for plan, result in zip(plans, results):
                    if not result.refusal and (forms := comparable(plan)):
                        self.ask(session, plan, forms, result)
                        result.findings += copied_objects(plan, listing)
            finally:
                session.close()
        return results

    @staticmethod
    def ask(session: Session, plan: Plan, forms: list[Form], result: Result) -> None:
        code = session.listing.code
        try:
            _, traits, *findings = session.ask(command(plan, forms))[0].split()
        except Refusal as refusal:
            text = code.get(refusal.address, "")
            result.refusal = f"{refusal}, at '{text}'" if text not in str(refusal) else str(refusal)
            return
        result.traits = Trait(int(traits, 16))
        for finding in findings:
            kind, slot, other, address, form, forced = map(int, finding.split(","))
            result.findings.append(Finding(Kind(kind), plan.slots[slot] if slot >= 0 else None,
                                           other, code.get(address, ""), forms[form], bool(forced)))

# SPDX-License-Identifier: MIT
"""Why a mutant that the audit passes is still right."""

import re
from collections import Counter

from hunt import Mutant
from katomic_audit.target.arches import BARRIER, weakenings

MARKER = '__asm__ __volatile__("/* reached */");'
# Which of these a caller's code shows depends on the caller.
IN_OTHER_CALLERS = ("clobber", "constraint", "volatile")


def ordering(text):
    """The mnemonics that order, and the barriers."""
    lines = [" ".join(line.split()) for line in re.split(r"[;\n]|\w+:", text)]
    return Counter(line if BARRIER.match(line) else line.split()[0]
                   for line in lines if weakenings(line))


def is_written_first(mutant):
    """Whether the first instruction that names the changed operand only writes it."""
    before = mutant.statement[0][:mutant.change.start - mutant.statement.start()]
    operand = "%{}\\b".format(len(re.findall(r'"[=+]', before)))
    first = re.search(rf"(\w+) (?=%)([^;]*{operand}[^;]*)", before)
    return bool(first and re.fullmatch("ld.*|strex|add|sub|mov", first[1]) and
                re.match(operand, first[2]) and len(re.findall(operand, first[2])) == 1)


def excuse(mutant, folder):
    """Empty if none is known."""
    kind = mutant.change.kind
    before, after = Mutant(mutant.library, mutant.op).assembly(folder), mutant.assembly(folder)
    if kind not in IN_OTHER_CALLERS and before == after:
        return "the machine code is the same"
    if "/* reached */" not in mutant.assembly(folder, MARKER):
        return "the operation never reaches it"
    statement = mutant.statement[0] if mutant.statement else ""
    if kind == "volatile" and statement and (
            not re.search(r'"[=+]', statement) or re.search(r'"\+&?[mQAZ]"|"=m".*"memory"',
                                                            statement)):
        return "the asm has no output, or writes memory, so it stays"
    operation = mutant.library.contract[mutant.op]
    if kind == "clobber" and '"memory"' in mutant.changed and operation.order == "none" and \
            "lock" not in mutant.function and re.search(r'[mQAZ]" ?\(', statement):
        return "the operation promises no order, and its asm names the object"
    if mutant.function.endswith("_read") and operation.writes and operation.condition == "-" and \
            mutant.row["values"] == "proved":
        return "it is only the first guess of a compare-and-swap loop"
    if kind == "constant" and statement and "%" not in statement:
        return "no instruction uses that operand"
    if kind == "constraint" and mutant.changed == '"+' and is_written_first(mutant):
        return "the asm writes that operand before it reads it"
    rest = mutant.library.functions[mutant.function][mutant.change.end:]
    start = mutant.library.functions[mutant.function][:mutant.change.start]
    if kind == "volatile" and \
            re.search(r"(__atomic_\w+\( ?|volatile \w+ \*\w+ = )\((const )?$", start):
        return "the access is still atomic or volatile"
    if kind == "volatile" and re.search(r'\("" : "\+r"\(\w+\)\)', statement):
        return "the asm only hides a value from the compiler"
    if kind == "order" and operation.condition == "v == old" and rest.startswith(")") and \
            "compare" in mutant.function and operation.failed_order == "none":
        return "a failure promises no order"
    if kind == "order" and ordering(before) < ordering(after):
        return "the compiler makes it stronger"
    if kind in ("comparison", "constant", "type") and mutant.row["values"] == "proved":
        return "the values are proved to be the same"
    return ""

# SPDX-License-Identifier: MIT
"""Why a mutant that the audit passes is still right."""

import re

from changes import STRING
from hunt import Mutant
from katomic_audit.target.arches import BARRIER, weakenings

MARKER = '__asm__ __volatile__("/* reached */");'
# Which of these a caller's code shows depends on the caller.
IN_OTHER_CALLERS = ("clobber", "constraint", "volatile")


def ordering(text):
    """The mnemonics that order, and the barriers."""
    lines = [" ".join(line.split()) for line in re.split(r"[;\n]|\w+:", text)]
    return {line if BARRIER.match(line) else line.split()[0] for line in lines if weakenings(line)}


def statement_of(mutant):
    """The asm statement that was changed, as it was; empty if the change lies in none."""
    text = mutant.library.functions[mutant.function]
    return next((found[0] for found in re.finditer(rf"__asm(?:{STRING}|[^;])*", text)
                 if found.start() <= mutant.change.start <= found.end()), "")


def excuse(mutant, folder):
    """Empty if none is known."""
    kind = mutant.change.kind
    before, after = Mutant(mutant.library, mutant.op).assembly(folder), mutant.assembly(folder)
    if kind not in IN_OTHER_CALLERS and before == after:
        return "the machine code is the same"
    if "/* reached */" not in mutant.assembly(folder, MARKER):
        return "the operation never reaches it"
    statement = statement_of(mutant)
    if kind == "volatile" and statement and (
            not re.search(r'"[=+]', statement) or re.search(r'"\+&?[mQAZ]"', statement)):
        return "the asm has no output, or updates memory, so it stays"
    if kind == "constant" and statement and "%" not in statement:
        return "no instruction uses that operand"
    if kind == "order" and ordering(before) < ordering(after):
        return "the compiler makes it stronger"
    if kind in ("comparison", "constant", "type") and mutant.row["values"] == "proved":
        return "the values are proved to be the same"
    return ""

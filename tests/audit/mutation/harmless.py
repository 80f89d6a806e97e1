# SPDX-License-Identifier: MIT
"""Why a mutant that the audit passes is still right."""

import re

from changes import STRING
from hunt import Mutant
from katomic.toolchain import run_tool
from katomic_audit.target.arches import BARRIER, weakenings

MARKER = '__asm__ __volatile__("/* reached */");'
# Which of these a caller's code shows depends on the caller.
IN_OTHER_CALLERS = ("clobber", "constraint", "volatile")


def callers(mutant, name, marker=""):
    """Of the operation, with variables and with constants. Results are widened."""
    operation = mutant.library.contract[mutant.op]
    value = operation.type.value
    types = {"v": "void *", "oldp": "void *", "oldbit": "int *", "nr": "unsigned long"}
    parameters = ", ".join(f"{types.get(each, value)} {each}" for each in operation.parameters)
    call = operation.call.replace(mutant.op, name)
    calls = [call, *(re.sub(r"\b(i|old|u|nr)\b", each, call) for each in ("1", "-1", "4097"))]
    result = "{}; return 0" if operation.returns == "-" else \
        "__auto_type r = {}; return r ^ (r < 0)"
    return mutant.source(name, marker) + "".join(
        f"long long {name}_caller{number}({parameters or 'void'}) {{ {result.format(each)}; }}\n"
        for number, each in enumerate(calls))


def assembly(mutant, folder, marker=""):
    library = mutant.library
    text = run_tool([*library.compiler, "-w", "-S", "-o", "-", "-x", "c", "-"], folder,
                    library.declarations + callers(mutant, "subject", marker))
    return re.sub(r'(?m)^\W+ \d+ ".*', "", text)


def ordering(text):
    """The mnemonics that order, and the barriers."""
    lines = [" ".join(line.split()) for line in re.split(r"[;\n]|\w+:", text)]
    return {line if BARRIER.match(line) else line.split()[0] for line in lines if weakenings(line)}


def statement_of(mutant):
    """The asm statement that was changed, as it was; empty if the change lies in none."""
    text = mutant.library.functions[mutant.function]
    return next((found[0] for found in re.finditer(rf"__asm__(?:{STRING}|[^;])*", text)
                 if found.start() <= mutant.change.start <= found.end()), "")


def excuse(mutant, folder):
    """Empty if none is known."""
    kind = mutant.change.kind
    before, after = assembly(Mutant(mutant.library, mutant.op), folder), assembly(mutant, folder)
    if kind not in IN_OTHER_CALLERS and before == after:
        return "the machine code is the same"
    if "/* reached */" not in assembly(mutant, folder, MARKER):
        return "the operation never reaches it"
    statement = statement_of(mutant)
    if kind == "volatile" and statement and (
            not re.search(r'"[=+]', statement) or re.search(r'"\+&?[mQAZ]"', statement)):
        return "the asm has no output, or updates memory, so it stays"
    if kind == "order" and ordering(before) < ordering(after):
        return "the compiler makes it stronger"
    if kind in ("comparison", "constant", "type") and mutant.row["values"] == "proved":
        return "the values are proved to be the same"
    return ""

# SPDX-License-Identifier: MIT
"""Makes wrong headers out of right ones, and sees whether the audit still says ok.

A mutant is a copy of one operation, and of all that it calls, with one change. So one header can
hold a mutant of each operation. Those that share a lock get a header each.
"""

import json
import random
import re
from collections import Counter
from dataclasses import dataclass

from auditing import results
from changes import STRING, Change, changes_in
from katomic.toolchain import ToolError, run_tool
from libraries import Library


@dataclass
class Mutant:
    library: Library
    op: str
    function: str = ""
    change: Change = None
    row: dict = None

    @property
    def changed(self):
        return self.library.functions[self.function][self.change.start:self.change.end]

    @property
    def statement(self):
        """Matches the asm statement that is changed, if one is."""
        text = self.library.functions[self.function]
        return next((found for found in re.finditer(rf"__asm(?:{STRING}|[^;])*", text)
                     if found.start() <= self.change.start <= found.end()), None)

    def source(self, name, marker=""):
        """With its entry under that name. marker goes before the changed asm, or function body."""
        functions = {each: self.library.functions[each]
                     for each in self.library.reached_from(self.op)}
        if self.change:
            text = self.change.applied(functions[self.function])
            at = self.statement.start() if self.statement else text.index("{") + 1
            functions[self.function] = text[:at] + marker + text[at:]
        heads = "".join(text.partition("{")[0] + ";\n" for text in functions.values())
        return re.sub(rf"\b({'|'.join(functions)})\b", lambda found: name if found[0] == self.op
                      else f"{found[0]}_of_{name}", heads + "\n".join(functions.values())) + "\n"

    def with_callers(self, marker=""):
        """One with variables, and some with constants. Each widens the result."""
        operation = self.library.contract[self.op]
        types = {"v": "void *", "oldp": "void *", "oldbit": "int *", "nr": "unsigned long"}
        parameters = ", ".join(f"{types.get(each, operation.type.value)} {each}"
                               for each in operation.parameters)
        call = operation.call.replace(self.op, "subject")
        calls = [call, *(re.sub(r"\b(i|old|u|nr)\b", each, call) for each in ("1", "-1", "4097"))]
        body = "{}; return 0" if operation.returns == "-" else \
            "__auto_type r = {}; return r ^ (r < 0)"
        return self.library.declarations + self.source("subject", marker) + "".join(
            f"long long caller{number}({parameters or 'void'}) {{ {body.format(each)}; }}\n"
            for number, each in enumerate(dict.fromkeys(calls)))

    def assembly(self, folder, marker=""):
        text = run_tool([*self.library.compiler, "-w", "-S", "-o", "-", "-x", "c", "-"], folder,
                        self.with_callers(marker))
        return re.sub(r'(?m)^\W+ \d+ ".*', "", text)

    def builds(self, folder):
        """One that the compiler refuses needs no audit, and would stop that of the others."""
        try:
            run_tool([*self.library.compiler, "-c", "-o", "mutant.o", "-x", "c", "-"], folder,
                     self.with_callers())
        except ToolError:
            return False
        return True

    def __str__(self):
        text, (kind, start, end, new) = self.library.functions[self.function], self.change
        return " ".join(f"{self.op}: {kind} in {self.function}: {text[max(start - 40, 0):start]}"
                        f"[[{text[start:end]} => {new}]]{text[end:end + 30]}".split())


def draw(library, op, chance, drawn):
    """Each kind of change is as likely as any other. Returns None once all have been made."""
    by_kind = {}
    for function in library.reached_from(op):
        for change in changes_in(library.functions[function]):
            if function not in library.adapters and (op, function, change) not in drawn:
                by_kind.setdefault(change.kind, []).append((op, function, change))
    if not by_kind:
        return None
    drawn.add(choice := chance.choice(by_kind[chance.choice(sorted(by_kind))]))
    return Mutant(library, *choice)


def audited(library, mutants, folder):
    (folder / "mutants.h").write_text(
        library.declarations + "".join(each.source(each.op) for each in mutants))
    names = {each.op for each in mutants}
    left_out = "".join(f"{name} = false\n" for name in library.contract if name not in names and
                       re.search(rf"\b{name}\b", library.declarations))
    (folder / "mutants.toml").write_text(
        f'arch = "{library.arch}"\nheaders = ["mutants.h"]\ncflags = {json.dumps(library.cflags)}\n'
        f"[operations]\n{left_out}")
    return results("check", folder / "mutants.toml")


def mutants_of(library, pattern, width, rounds, is_alone, seed, folder):
    """Each round takes at most width of the operations that match, and changes all but one; or
    if is_alone, just one. The others have to stay ok, unless they share its lock."""
    chance = random.Random(seed)
    names = [name for name in library.contract if re.fullmatch(pattern, name)]
    # Other tests show that all of katomic's own are ok.
    if is_alone or not library.is_ours:
        rows = audited(library, [Mutant(library, name) for name in names], folder)
        assert {row["verdict"] for row in rows.values()} == {"ok"}, rows
    drawn, made = set(), []
    for _ in range(rounds):
        *victims, control = taken = chance.sample(names, min(width, len(names)))
        batch = [mutant for name in (victims[:1] if is_alone else victims)
                 if (mutant := draw(library, name, chance, drawn)) and mutant.builds(folder)]
        others = [name for name in taken if all(each.op != name for each in batch)]
        rows = audited(library, batch + [Mutant(library, name) for name in others], folder)
        assert is_alone or rows[control]["verdict"] == "ok", rows[control]
        for mutant in batch:
            # The fault of one part of a lock may be laid at another.
            mutant.row = min((rows[name] for name in (taken if is_alone else [mutant.op])),
                             key=lambda row: ["broken", "unchecked", "ok"].index(row["verdict"]))
        made += batch
    return made


def tally(mutants, excuses):
    def outcome(mutant):
        if mutant.row.get("probe") == "compile":
            return "does not build"
        if mutant.row["verdict"] != "ok":
            return mutant.row["verdict"]
        return f"ok: {excuses[id(mutant)] or 'UNEXPLAINED'}"

    return Counter(map(outcome, mutants))

# SPDX-License-Identifier: MIT
"""Headers that are right, each as separate functions under the names of Linux's contract."""

import re
from dataclasses import dataclass, field

from changes import STRING, WEAKER
from katomic.config import load_config
from katomic.toolchain import run_tool, toolchain
from katomic.tree import import_files
from katomic_audit.target.arches import ARCHES
from katomic_audit.target.tables import load_contract

ORDER_NAMES = [f"-U__ATOMIC_{name}" for name in (*WEAKER, "RELAXED")]
# A function between these two lines only gives another its name, and is not changed.
ADAPTERS = "int adapters_begin;\n{}\nint adapters_end;\n"
TYPES = """typedef struct { int counter; } atomic_t;
typedef struct { long long counter __attribute__((aligned(8))); } atomic64_t;
"""


def adapter(result, name, parameters, call):
    return f"static inline {result} {name}({parameters}) {{ " \
        f"{'return ' * (result != 'void')}{call}; }}\n"


def concurrency_kit(word):
    text = ""
    for prefix, value, kind, own in [("atomic", "int", "int", "int"),
                                     ("atomic64", "long long", "64", "uint64_t")][:word // 4]:
        one, at = f"{prefix}_t *v", f"({own} *)&v->counter"
        text += "".join(adapter("void", f"{prefix}_{name}", f"{value} i, {one}",
                                f"ck_pr_{name}_{kind}({at}, i)")
                        for name in ("add", "sub", "and", "or", "xor"))
        text += "".join(adapter("void", f"{prefix}_{name}", one, f"ck_pr_{name}_{kind}({at})")
                        for name in ("inc", "dec"))
        text += adapter(value, f"{prefix}_read", one, f"ck_pr_load_{kind}({at})")
        text += adapter("void", f"{prefix}_set", f"{one}, {value} i",
                        f"ck_pr_store_{kind}({at}, i)")
        text += adapter(value, f"{prefix}_fetch_add_relaxed", f"{value} i, {one}",
                        f"ck_pr_faa_{kind}({at}, i)")
        text += adapter(value, f"{prefix}_xchg_relaxed", f"{one}, {value} i",
                        f"ck_pr_fas_{kind}({at}, i)")
        text += adapter("_Bool", f"{prefix}_try_cmpxchg_relaxed",
                        f"{one}, {value} *oldp, {value} i",
                        f"({{ {own} was; "
                        f"_Bool done = ck_pr_cas_{kind}_value({at}, *oldp, i, &was); "
                        "if (!done) *oldp = was; done; })")
    return text + "".join(adapter("void", name, "void", f"ck_pr_fence_{kind}()") for name, kind in (
        ("smp_mb", "memory"), ("smp_rmb", "load"), ("smp_wmb", "store")))


def ticket_lock(word):
    return "".join(adapter("void", name, "spinlock_t *v", f"ck_spinlock_ticket_{own}(v)")
                   for name, own in (("spin_lock", "lock"), ("spin_unlock", "unlock")))


def libatomic_ops(word):
    one, at = "atomic_t *v", "(unsigned *)&v->counter"
    text = adapter("void", "smp_mb", "void", "AO_nop_full()")
    for ours, theirs in ("", ""), ("_acquire", "_acquire"):
        text += adapter("int", f"atomic_read{ours}", one, f"AO_int_load{theirs}({at})")
    for ours, theirs in ("", ""), ("_release", "_release"):
        text += adapter("void", f"atomic_set{ours}", f"{one}, int i",
                        f"AO_int_store{theirs}({at}, i)")
    text += "".join(adapter("void", f"atomic_{name}", f"int i, {one}", f"AO_int_{name}({at}, i)")
                    for name in ("and", "or", "xor"))
    for ours, theirs in ("_relaxed", ""), ("_acquire", "_acquire"), ("_release", "_release"):
        text += adapter("int", f"atomic_fetch_add{ours}", f"int i, {one}",
                        f"AO_int_fetch_and_add{theirs}({at}, i)")
        text += adapter("int", f"atomic_fetch_inc{ours}", one,
                        f"AO_int_fetch_and_add1{theirs}({at})")
        text += adapter("int", f"atomic_fetch_dec{ours}", one,
                        f"AO_int_fetch_and_sub1{theirs}({at})")
        text += adapter("int", f"atomic_cmpxchg{ours}", f"{one}, int old, int i",
                        f"AO_int_fetch_compare_and_swap{theirs}({at}, old, i)")
    return text


FOREIGN = {"ck_pr": ("#include <ck_pr.h>\n", concurrency_kit),
           "ck_spinlock": ("#include <ck_spinlock.h>\ntypedef ck_spinlock_ticket_t spinlock_t;\n",
                           ticket_lock),
           "atomic_ops": ("#include <atomic_ops.h>\n", libatomic_ops)}
# Interrupts are left alone, so that the audit takes these headers for anyone's.
OURS = """#define katomic_irq_save no_mask
#define katomic_irq_restore no_unmask
#include <atomic/atomic.h>
#include <atomic/bitops.h>
#include <atomic/spinlock.h>
#define __weak__ __unused__
#include "lib/refcount.c"
"""
NO_MASKS = "unsigned long no_mask(void) { return 0; }\nvoid no_unmask(unsigned long was) { }"


def top_level(text):
    """Each declaration or definition, with the name of the function that it defines."""
    start = depth = 0
    name = None
    for token in re.finditer(rf"{STRING}|'(?:[^'\\]|\\.)+'|[{{}};]", text):
        if token[0] == "{" and not depth:
            head = re.sub(r"__attribute__ ?(\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\))", "",
                          text[start:token.start()])
            found = re.search(r"(\w+) ?\(.*\)\s*$", head, re.S)
            name = found and found[1]
        depth += (token[0] == "{") - (token[0] == "}")
        if not depth and (token[0] == ";" or token[0] == "}" and name):
            yield name, text[start:token.end()].strip()
            start, name = token.end(), None


@dataclass
class Library:
    arch: str
    cflags: list
    is_ours: bool = False
    declarations: str = ""
    functions: dict = field(default_factory=dict)
    adapters: set = field(default_factory=set)

    def read(self, source, folder):
        text = run_tool([*self.compiler, *ORDER_NAMES, "-E", "-P", "-Iinclude", "-x", "c", "-"],
                        folder, source)
        text = re.sub(rf"{STRING}(\s*{STRING})*", lambda found: '"{}"'.format("".join(
            each[1:-1] for each in re.findall(STRING, found[0]))), re.sub(r"(?m)^\s*#.*", "", text))
        is_adapter = False
        for name, item in top_level(text):
            is_adapter ^= item.startswith("int adapters_")
            if name:
                item = re.sub(r"\s*\n\s*", " ", item)
                is_static = "static " in item.partition("{")[0]
                self.functions[name] = item if is_static else f"static {item}"
                self.adapters |= {name} if is_adapter else set()
            elif table := re.fullmatch(r"static (struct .*\b(\w+_locks)\[.*;)", item, re.S):
                self.declarations += f"{table[1]} __typeof__({table[2]}) {table[2]}_other; " \
                    f"static __typeof__({table[2]}) {table[2]}_static;\n"
            else:
                self.declarations += item + "\n"
        return self

    @property
    def compiler(self):
        return [f"{ARCHES[self.arch].triple}-gcc", "-O2", *self.cflags]

    @property
    def contract(self):
        contract = load_contract("linux", ARCHES[self.arch].word)
        return {name: rows[0] for name, rows in contract.items() if name in self.functions}

    def reached_from(self, name):
        """Callees come before their callers."""
        found = {name}
        for caller in (waiting := [name]):
            new = self.functions.keys() & set(re.findall(r"\w+", self.functions[caller])) - found
            found |= new
            waiting += new
        return [each for each in self.functions if each in found]


def load(name, machine, folder):
    """machine is a configuration for katomic, and an architecture for the others."""
    if name != "katomic":
        include, adapters = FOREIGN[name]
        flags = {"arm": ["-march=armv7-a+fp"], "ppc64": ["-D__ppc64__"],
                 "arm64": ["-mno-outline-atomics"]}.get(machine, [])
        # Debian configures Concurrency Kit for the host.
        flags += ["-DCK_MD_RMO"] * (machine != "x86_64")
        return Library(machine, flags).read(
            include + TYPES + ADAPTERS.format(adapters(ARCHES[machine].word)), folder)
    config = load_config(machine)
    for path, text in import_files(config).items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(text)
    source = "#define __KATOMIC_NATIVE\n" + OURS + '#include "lib/locks.c"\n' \
        if machine.endswith("_locked") else OURS
    return Library(config.arch, toolchain(config).cflags, is_ours=True).read(
        source + ADAPTERS.format(NO_MASKS), folder)

# SPDX-License-Identifier: MIT
"""Functions of one operation each, for `sites` and `describe` to agree on; and retry loops."""

import json
from itertools import product

from auditing import audit, fetch_add
from importing import run
from katomic_audit.target.arches import ARCHES

FLAGS = {"arm": ["-march=armv7-a+fp"], "riscv32": ["-march=rv32imac", "-mabi=ilp32"],
         "x86_32": ["-march=i686"]}
C11 = ("RELAXED", "ACQUIRE", "RELEASE", "ACQ_REL", "SEQ_CST")


def compiler(arch, cc="gcc"):
    triple = ARCHES[arch].triple
    return [f"{triple}-gcc"] if cc == "gcc" else \
        ["clang", f"--target={triple.replace('riscv64', arch)}"]


def build(path, source, arch, *flags, cc="gcc"):
    path.with_suffix(".c").write_text(source)
    made = run(*compiler(arch, cc), "-O2", "-g", *FLAGS.get(arch, []), path.with_suffix(".c"),
               *flags, *["-c"] * (path.suffix == ".o"), "-o", path)
    assert not made.returncode, made.stderr
    return path


def sites(*images):
    answer = audit("sites", "--format", "json", *images)
    assert not answer.returncode and not answer.stderr, answer.stderr
    return json.loads(answer.stdout)


def function(name, kind, call, result=None):
    parameters = "".join(f", {kind} {each}" for each in ("o", "i") if f" {each}" in call or
                         f"({each}," in call or f"&{each}" in call)
    pointer = "atomic_t" if call.startswith("atomic_") else kind
    return f"static inline {result or kind} f_{name}({pointer} *v{parameters}) " \
        f"{{ {'return ' * (result != 'void')}{call}; }}\n"


def builtins(kinds=("int",)):
    for kind, order in product(kinds, C11):
        name, model = f"{kind.split()[-1]}_{order}", f"__ATOMIC_{order}"
        for op in "add", "sub", "and", "or", "xor", "nand":
            yield function(f"{op}_{name}", kind, f"__atomic_fetch_{op}(v, i, {model})")
        yield function(f"dec_{name}", kind, f"__atomic_sub_fetch(v, 1, {model})")
        yield function(f"xchg_{name}", kind, f"__atomic_exchange_n(v, i, {model})")
        yield function(f"cas_{name}", kind,
                       f"__atomic_compare_exchange_n(v, &o, i, 0, {model}, 0)", "int")
        if "REL" not in order.replace("RELAXED", ""):
            yield function(f"load_{name}", kind, f"__atomic_load_n(v, {model})")
        if "ACQ" not in order:
            yield function(f"store_{name}", kind, f"__atomic_store_n(v, i, {model})", "void")
        if order != "RELAXED" and kind == "int":
            yield f"static inline void f_{order}(void) {{ __atomic_thread_fence({model}); }}\n"
    yield function("sync_add", "int", "__sync_fetch_and_add(v, i)")
    yield function("sync_cas", "int", "__sync_val_compare_and_swap(v, o, i)")
    yield function("sync_tas", "int", "__sync_lock_test_and_set(v, i)")


def katomics():
    for order in "", "_relaxed", "_acquire", "_release":
        for op in "add", "sub", "and", "or", "xor", "andnot":
            yield function(f"{op}{order}", "int", f"atomic_fetch_{op}{order}(i, v)")
        yield function(f"dec{order}", "int", f"atomic_dec_return{order}(v)")
        for kind in "unsigned char", "short", "int":
            name = kind.split()[-1] + order
            yield function(f"xchg_{name}", kind, f"xchg{order}(v, i)")
            yield function(f"cas_{name}", kind, f"cmpxchg{order}(v, o, i)")
    for op in "add", "sub", "and", "or":
        yield function(f"void_{op}", "int", f"atomic_{op}(i, v)", "void")
    yield function("read", "int", "atomic_read_acquire(v)")
    yield function("set", "int", "atomic_set_release(v, i)", "void")
    yield function("unless", "int", "atomic_add_unless(v, i, o)")
    for name in "mb", "rmb", "wmb":
        yield f"static inline void f_{name}(void) {{ smp_{name}(); }}\n"


def sequences(arch):
    """Every pairing of fences and ordered accesses round one addition, right or wrong."""
    arm64_fences, arm_fences = ("", "dmb ish", "dmb ishld", "dmb ishst", "isb"), ("", "dmb", "isb")
    cores, fences, memory = {
        "arm64": ([f"1: ld{a}xr %w[old], %[v]; add %w[new], %w[old], %w[i]; st{r}xr %w[status], "
                   "%w[new], %[v]; cbnz %w[status], 1b" for a, r in product(("", "a"), ("", "l"))] +
                  [f"ldadd{each} %w[i], %w[old], %[v]" for each in ("", "a", "l", "al")],
                  arm64_fences, "Q"),
        "arm": ([f"1: ld{a}ex %[old], %[v]; add %[new], %[old], %[i]; st{r}ex %[status], %[new], "
                 "%[v]; teq %[status], #0; bne 1b" for a, r in product("ra", "rl")],
                (*arm_fences, "dmb ishst"), "Q"),
        "ppc64": (["1: lwarx %[old], %y[v]; add %[new], %[old], %[i]; stwcx. %[new], %y[v]; "
                   "bne 1b"], ("", "sync", "lwsync", "isync", "eieio"), "Z"),
        "riscv64": ([f"1: lr.w{a} %[old], %[v]; add %[new], %[old], %[i]; sc.w{r} %[status], "
                     "%[new], %[v]; bnez %[status], 1b"
                     for a, r in product(("", ".aq", ".aqrl"), ("", ".rl", ".aqrl"))] +
                    [f"amoadd.w{each} %[old], %[i], %[v]" for each in ("", ".aq", ".rl", ".aqrl")],
                    ("", "fence rw,rw", "fence r,rw", "fence rw,w", "fence.tso"), "A")}[arch]
    for number, parts in enumerate(product(fences, cores, fences)):
        yield fetch_add(f"f_{number}", "; ".join(filter(None, parts)), memory,
                        clobbers='"memory"' + ', "cc"' * (arch != "riscv64"))


# Each function is named for what a failure leads to. CAS gives whether it succeeded, and VAL the
# value that it found; neither orders a failure. MB is a full barrier.
FAILURES = """
#define LOAD(x) (*(volatile __typeof__(x) *)&(x))
struct node { struct node *next; int count, data; };
int global, data;
void report(void);
void retry_with_result(int *v) { int o = LOAD(*v); while (!CAS(v, &o, o * 3)) ; }
void retry_with_load(int *v) { int o; do o = LOAD(*v); while (VAL(v, o, o * 3) != o); }
void retry_with_value(int *v)
{ int o = LOAD(*v), found; while ((found = VAL(v, o, o * 3)) != o) o = found; }
void retry_global(void) { int o; do o = LOAD(global); while (VAL(&global, o, o * 3) != o); }
void retry_spinning(int *v) { while (VAL(v, 0, 1)) while (LOAD(*v)) ; data = 1; }
void retry_in_list(struct node *n)
{ for (int o; n; n = n->next) do o = LOAD(n->count); while (VAL(&n->count, o, o * 3) != o); }
void retry_past_barrier(int *v)
{
    while (VAL(v, 0, 1))
        MB();
}
int barrier_then_read(int *v)
{
    if (!VAL(v, 0, 1))
        return 0;
    MB();
    return LOAD(data);
}
int barrier_either_way(int *v, int o)
{
    int done = CAS(v, &o, 1);
    MB();
    return done;
}
int other_reads(int *v) { return VAL(v, 0, 1) ? LOAD(data) : 0; }
int other_returns(int *v, int o) { return CAS(v, &o, 1); }
void other_calls(int *v) { while (VAL(v, 0, 1)) report(); }
void other_counts(int *v) { while (VAL(v, 0, 1)) LOAD(data) = 1; }
void other_reads_neighbour(struct node *n) { while (VAL(&n->count, 0, LOAD(n->data))) ; }
void other_object(int *v) { while (VAL(v, 0, 1)) v++; }
int other_gives_up(int *v)
{ int o = LOAD(*v); while (o) if (CAS(v, &o, o * 3)) return 1; return 0; }
int other_tires(int *v) { for (int n = 0; n < 1000; n++) if (!VAL(v, 0, 1)) return 1; return 0; }
int other_reads_before_barrier(int *v)
{
    if (!VAL(v, 0, 1))
        return 0;
    int seen = LOAD(data);
    MB();
    return seen;
}
int other_barrier_on_success(int *v)
{
    if (VAL(v, 0, 1))
        return LOAD(data);
    MB();
    return 0;
}
void other_loops_on_success(int *v) { while (!VAL(v, 0, 1)) ; }
"""
WITH_BUILTINS = """
#define CAS(v, o, n) __atomic_compare_exchange_n(v, o, n, WEAK, __ATOMIC_RELEASE, __ATOMIC_RELAXED)
#define VAL(v, o, n) ({ int seen_ = o; __atomic_compare_exchange_n(v, &seen_, n, 0, 0, 0); seen_; })
#define MB() __sync_synchronize()
"""
WITH_KATOMIC = """
#include <atomic/atomic.h>
#define CAS try_cmpxchg
#define VAL cmpxchg
#define MB smp_mb
"""

# SPDX-License-Identifier: MIT
"""Right and wrong headers. Each wrong one must be caught, and by the probe that is about it."""

import pytest

from auditing import (arm64_loop, arm_loop, assembly, audit, fetch_add, observations, power_loop,
                      results, write_target)

FULL, ACQUIRE, RELEASE, RELAXED = (
    f"atomic_fetch_add{suffix}" for suffix in ("", "_acquire", "_release", "_relaxed"))
ARMV8 = {"cflags": ["-march=armv8-a", "-mfloat-abi=soft"]}
DMB = '__asm__ __volatile__("dmb ish" : : : "memory");'
LOOP = arm64_loop("add")
ARMV6 = {"cflags": ["-marm", "-march=armv6k", "-mfloat-abi=soft"]}
CP15_DMB, CP15_ISB = "mcr p15, 0, r0, c7, c10, 5", "mcr p15, 0, r0, c7, c5, 4"
POWER10 = {"cflags": ["-mcpu=power10"]}


def lse(name, instruction, result="%w[old]"):
    return fetch_add(name, f"{instruction} %w[i], {result}, %[v]")


def x86_add(name, lock="lock ", clobbers='"cc", "memory"'):
    return f"static inline int {name}(int i, atomic_t *v) {{" + assembly(
        f"{lock}xaddl %0, %1", '"+r"(i), "+m"(v->counter) :', clobbers) + "return i; }\n"


def cas(before="", instruction="casal", after=""):
    return "static inline int atomic_cmpxchg(atomic_t *v, int old, int new) {" + assembly(
        f"{before}; {instruction} %w0, %w2, %1; {after}",
        '"+r"(old), "+Q"(v->counter) : "r"(new)') + "return old; }\n"


def function(name, body, signature="int {}(int i, atomic_t *v)"):
    return f"static inline {signature.format(name)} {{ {body} }}\n"


def locked(take="__ATOMIC_ACQUIRE", store=None):
    section = f"while (__atomic_exchange_n(&guard, 1, {take})); {{}}; " \
        "__atomic_store_n(&guard, 0, __ATOMIC_RELEASE);"
    counter = "*(volatile int *)&v->counter"
    return "int guard;\n" + \
        function(RELAXED, "int old;" + section.format(f"old = {counter}; {counter} = old + i") +
                 "return old;") + \
        function("atomic_set", (store or section).format(f"{counter} = i"),
                 "void {}(atomic_t *v, int i)")


TWO_SIDES = "#define CONFIG_KATOMIC_ARM64_AUTO 1\n_Bool __katomic_has_feature;\n" + \
    locked().replace(RELAXED, "under_lock").replace("atomic_set", "unused") + LOOP + \
    function(RELAXED, "return __katomic_has_feature ? add(i, v) : under_lock(i, v);")
BIT = "_Bool {}(unsigned long nr, unsigned long *p)"
SET_BIT = "return __atomic_fetch_or(p + nr / 64, 1UL << nr % 64, __ATOMIC_SEQ_CST) >> nr % 64 & 1;"
READ64 = function("atomic64_read", "return *(volatile long long *)&v->counter;",
                  "long long {}(atomic64_t *v)")
SET64 = function("atomic64_set", "volatile int *p = (void *)v; p[0] = i; p[1] = i >> 32;",
                 "void {}(atomic64_t *v, long long i)")
ASM_READ = function("atomic_read", "int seen;" + assembly(
    "ldr %w0, %1", '"=r"(seen) : "Q"(v->counter)', "") + "return seen;", "int {}(atomic_t *v)")
TRY_CMPXCHG = function(
    "atomic_try_cmpxchg", "int expected = *old, seen = __sync_val_compare_and_swap(&v->counter, "
    "expected, i); if (seen != expected) *old = seen; return seen == expected;",
    "_Bool {}(atomic_t *v, int *old, int i)")
SETE = function("atomic_dec_and_test", "char zero;" + assembly(
    "lock decl %0; sete %b1", '"+m"(v->counter), "=q"(zero) :') + "return zero;",
    "int {}(atomic_t *v)")
LOCK = """typedef struct { int held; } spinlock_t;
static inline void spin_lock(spinlock_t *s) { while (__atomic_exchange_n(&s->held, 1, %s)); }
static inline void spin_unlock(spinlock_t *s) { __atomic_store_n(&s->held, 0, %s); }
"""

# The name, which starts with the row of the known faults if it has one; the architecture; the
# header; what the audit must say; and more keys for the target.
CASES = [
    ("full", "arm64", arm64_loop(FULL, store="stlxr", after="dmb ish"), "ok"),
    ("O1 acquire plus release", "arm64", arm64_loop(FULL, "", "ldaxr", "stlxr"), "write-read"),
    ("no release", "arm64", arm64_loop(FULL, after="dmb ish"), "release"),
    ("O3 load fence", "arm64", arm64_loop(FULL, "", "ldxr", "stlxr", "dmb ishld"), "write-read"),
    ("O3 store fence", "arm64", arm64_loop(RELEASE, "dmb ishst"), "read-release"),
    ("O3 non-shareable", "arm64", arm64_loop(ACQUIRE, after="dmb nsh"), "acquire"),
    ("O3 smp_rmb", "arm64", f"#define smp_rmb() {DMB.replace('ish', 'ishst')[:-1]}", "read-read"),
    ("isb", "arm64", arm64_loop(ACQUIRE, after="isb"), "acquire"),
    ("load fence", "arm64", arm64_loop(ACQUIRE, after="dmb ishld"), "ok"),
    ("lse", "arm64", lse(FULL, "ldaddal"), "ok"),
    ("lse acquire", "arm64", lse(FULL, "ldadda"), "release"),
    ("v7", "arm", arm_loop(FULL, "dmb ish", after="dmb ish"), "ok"),
    ("O3 v7 store fence", "arm", arm_loop(FULL, "dmb ish", after="dmb ishst"), "acquire"),
    ("v6", "arm", arm_loop(FULL, CP15_DMB, after=CP15_DMB), "ok", ARMV6),
    ("v6 isb", "arm", arm_loop(FULL, CP15_ISB, after=CP15_DMB), "release", ARMV6),
    ("v8", "arm", arm_loop(FULL, store="stlex", after="dmb ish"), "ok", ARMV8),
    ("O1 v8", "arm", arm_loop(FULL, "", "ldaex", "stlex"), "write-read", ARMV8),
    ("power", "ppc64", power_loop(FULL, "sync", "sync"), "ok"),
    ("power acquire", "ppc64le", power_loop(ACQUIRE, after="isync"), "ok"),
    ("O2", "ppc64", power_loop(FULL, "lwsync", "isync"), "write-read"),
    ("O2 before", "ppc64le", power_loop(FULL, "lwsync", "sync"), "write-opread"),
    ("O2 after", "ppc64", power_loop(FULL, "sync", "lwsync"), "opwrite-read"),
    ("eieio", "ppc64", power_loop(RELEASE, "eieio"), "read-release"),
    ("power10", "ppc64le", power_loop(FULL, "sync", "sync"), "ok", POWER10),
    ("C1 power10", "ppc64le", power_loop(FULL, "sync", "sync").replace(', "memory"', ""),
     "compiler barrier", POWER10),
    ("stack protector", "arm64", lse(FULL, "ldaddal"), "ok",
     {"cflags": ["-march=armv8.1-a", "-fstack-protector-all"]}),
    ("older ppc64 ABI", "ppc64", "#define smp_mb() __sync_synchronize()", "ok"),
    ("x87", "x86_32", READ64.replace("*(volatile long long *)&v->counter",
                                     "__atomic_load_n(&v->counter, 0)"), "ok"),
    ("x86", "x86_32", x86_add(FULL), "ok"),
    ("no lock prefix", "x86_64", x86_add(RELAXED, lock=""), "atomicity"),
    ("one cpu", "x86_64", x86_add(FULL, lock=""), "ok", {"smp": False}),
    ("one cpu, two instructions", "arm64",
     function(RELAXED, "volatile int *p = &v->counter; int old = *p; *p = old + i; return old;"),
     "atomicity", {"smp": False}),
    ("C1", "x86_64", x86_add(FULL, clobbers='"cc"'), "compiler barrier"),
    ("C1 acquire", "arm64", arm64_loop(ACQUIRE, load="ldaxr", clobbers='"cc"'), "compiler barrier"),
    ("C1 no strict aliasing", "x86_32", x86_add(RELEASE, clobbers='"cc"'), "compiler barrier",
     {"cflags": ["-fno-strict-aliasing"]}),
    ("C1 barrier", "ppc64", '#define smp_mb() __asm__ __volatile__("sync" : :)',
     "compiler barrier"),
    ("test_and_set_bit", "arm64", function("test_and_set_bit", SET_BIT, BIT), "ok"),
    ("O4", "arm64",
     function("test_and_set_bit", "if (*(volatile long *)&p[nr / 64] >> nr % 64 & 1) "
              f"return 1; {SET_BIT}", BIT), "acquire"),
    ("cas", "arm64", cas(), "ok"),
    ("cas for xen", "arm64", cas("dmb ish"), "ok", {"contract": "xen"}),
    ("O5", "arm64", cas(after="dmb ish"), "write-opread", {"contract": "xen"}),
    ("O6", "arm64",
     function(
         "atomic_xchg_acquire", "i = __atomic_exchange_n(&v->counter, i, 0); "
         "__atomic_thread_fence(__ATOMIC_ACQUIRE); return i;",
         "int {}(atomic_t *v, int i)"), "acquire", {"cc": "clang"}),
    ("O7", "arm64", TWO_SIDES, "atomicity"),
    ("seq_cst", "arm64", "#define qatomic_fetch_add(p, i) __atomic_fetch_add(p, i, 5)", "ok",
     {"contract": "qemu", "cflags": ["-mno-outline-atomics"]}),
    ("acq_rel for seq_cst", "ppc64", "#define qatomic_fetch_add(p, i) __atomic_fetch_add(p, i, 4)",
     "seq-cst", {"contract": "qemu", "cflags": ["-mcpu=power8"]}),
    ("no retry", "arm64", arm64_loop(RELAXED).replace("cbnz %w[status], 1b", "nop"), "value"),
    ("new for old", "arm64", arm64_loop(RELAXED).replace("return old", "return new"), "value"),
    ("fast path", "arm64",
     LOOP + function(FULL, f"if (!i) return add(i, v); {DMB} i = add(i, v); "
                     f"{DMB} return i;"), "acquire"),
    ("magic constant", "arm64",
     LOOP + function(FULL, f"if (i != 1234) {DMB} i = add(i, v); {DMB} "
                     "return i;"), "release"),
    ("rare path", "arm64",
     LOOP + function(FULL, f"if (i * i != 1522756) {DMB} i = add(i, v); {DMB} "
                     "return i;"), "release"),
    ("lock", "arm64", locked(), "ok"),
    ("lock that does not acquire", "arm64", locked("__ATOMIC_RELAXED"), "atomicity"),
    ("P4", "arm64", locked(store="{};"), "atomicity"),
    ("T1 load", "x86_32", READ64, "atomicity", {"cflags": ["-mgeneral-regs-only"]}),
    ("T1 ldrd", "arm", READ64, "atomicity"),
    ("ldrd with lpae", "arm", READ64, "ok", {"cflags": ["-march=armv7ve", "-mfloat-abi=soft"]}),
    ("T1 store", "arm64", SET64, "torn"),
    ("P2", "arm64", arm64_loop(RELAXED).replace("add %w[new]",
                                                "str xzr, [sp, #-8]\\nadd %w[new]"), "progress"),
    ("plain load", "arm64", READ64.replace("volatile ", ""), "once"),
    ("plain store", "riscv64", "#define WRITE_ONCE(x, i) ((x) = (i))", "once"),
    ("plain bit test", "ppc64", "#define test_bit(nr, p) ((p)[(nr) / 64] >> (nr) % 64 & 1)", "once",
     {"cc": "clang"}),
    ("asm load", "arm64", ASM_READ, "ok"),
    ("asm load that is not volatile", "arm64", ASM_READ.replace("__volatile__", ""), "once"),
    ("try_cmpxchg", "x86_64", TRY_CMPXCHG, "ok"),
    ("V2", "x86_64", TRY_CMPXCHG.replace("if (seen != expected)", ""), "value"),
    ("flag in a byte", "x86_64", SETE, "ok"),
    ("flag in a byte of a word", "x86_64", SETE.replace("char zero", "int zero"), "value"),
    ("store beside it", "arm64", function("atomic_set", assembly(
        "stp %w1, wzr, %0", '"=Q"(v->counter) : "r"(i)'), "void {}(atomic_t *v, int i)"),
     "neighbours"),
    ("spinlock", "arm64", LOCK % (2, 3), "ok"),
    ("spinlock that does not acquire", "arm64", LOCK % (0, 3), "exclusion"),
    ("spinlock that does not release", "ppc64", LOCK % (2, 0), "exclusion"), ]
UNCHECKED = [
    ("unknown instruction", arm64_loop(RELAXED, "mrs x9, cntvct_el0"), "label in 'mrs"),
    ("call", "int outside(int, atomic_t *);\n" + function(FULL, "return outside(i, v);"),
     "<outside>"),
    ("path not reached",
     "volatile int mode;\n" + LOOP +
     function(FULL, f"if (!mode) {DMB} i = add(i, v); {DMB} return i;"), "takes both ways"),
    ("does not assemble", LOOP + arm64_loop(FULL, "nonsense") + lse(RELAXED, "ldadd"), "nonsense"),
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case[0])
def test_verdict(tmp_path, case):
    _, arch, header, expected, *keys = case
    target = write_target(tmp_path, arch, header, **dict(*keys))
    found = results("check", target, "--export", tmp_path / "out").values()
    faults = [each for each in found if each["verdict"] != "ok"]
    assert found and {(each["verdict"], each["probe"]) for each in faults} == (
        set() if expected == "ok" else {("broken", expected)})
    for fault in faults:
        assert fault["instructions"] and fault["execution"]
        # One thread is enough to show these.
        if expected not in ("compiler barrier", "value", "torn", "progress", "once",
                            "neighbours"):
            model = ["--model", "aarch32"] if keys == [ARMV8] else []
            assert observations(*model, fault["exported"]) == ["Sometimes"]


@pytest.mark.parametrize("name, header, cause", UNCHECKED, ids=[case[0] for case in UNCHECKED])
def test_it_never_guesses(tmp_path, name, header, cause):
    first, *others = sorted(results("check", write_target(tmp_path, "arm64", header)).values(),
                            key=lambda each: each["verdict"] == "ok")
    assert first["verdict"] == "unchecked" and cause in first["reason"]
    assert all(each["verdict"] == "ok" for each in others)


def test_a_call_into_libgcc_is_followed(tmp_path):
    header = function(FULL, "return __sync_fetch_and_add(&v->counter, i);")
    found = results("check", write_target(tmp_path, "arm64", header, cflags=["-moutline-atomics"]))
    assert found[FULL]["verdict"] == "ok"


def test_a_broken_update_is_not_held_against_the_store(tmp_path):
    header = x86_add(FULL, lock="") + function("atomic_set", "*(volatile int *)&v->counter = i;",
                                               "void {}(atomic_t *v, int i)")
    found = results("check", write_target(tmp_path, "x86_64", header))
    assert [found[name]["verdict"] for name in (FULL, "atomic_set")] == ["broken", "ok"]


def test_a_call_is_followed_into_sources(tmp_path):
    (tmp_path / "add.c").write_text("int atomic_fetch_add(int i, int *v) "
                                    "{ return __atomic_fetch_add(v, i, __ATOMIC_SEQ_CST); }\n")
    target = write_target(tmp_path, "x86_32", f"int {FULL}(int i, atomic_t *v);", sources=["add.c"])
    assert results("check", target)[FULL]["verdict"] == "ok"


def test_minimal_names_what_can_go(tmp_path):
    header = lse(RELAXED, "ldaddal") + lse(FULL, "ldaddal") + \
        arm64_loop(ACQUIRE, after="dmb ish")
    target = write_target(tmp_path, "arm64", header)
    found = results("check", "--minimal", target)
    assert (found[FULL]["mutants"], found[FULL]["removable"]) == (2, [])
    assert [each.split("can be ")[1][:7] for each in found[RELAXED]["removable"]] == \
        ["'ldadda", "'ldaddl"]
    assert [each.split("can be ")[1] for each in found[ACQUIRE]["removable"]] == ["'dmb ishld'"]
    header = (tmp_path / "target.h").read_text().splitlines()
    line = next(number for number, text in enumerate(header, 1) if f" {ACQUIRE}(" in text)
    assert f"' at {tmp_path}/target.h:{line} can" in found[ACQUIRE]["removable"][0]
    assert [each["needless_clobber"] for each in found.values()].count(True) == 1
    assert f"{RELAXED} is not minimal: 'ldaddal" in audit("check", "--minimal", target).stdout


@pytest.mark.parametrize("cc", ["gcc", "clang"])
def test_an_acquiring_load_needs_its_compiler_barrier_after_it(tmp_path, cc):
    barrier, load = assembly("", ":"), "int seen = *(volatile int *)&v->counter;"
    header = function("atomic_read_acquire", f"{barrier} {load} return seen;",
                      "int {}(atomic_t *v)")
    header += function("atomic64_read_acquire", f"volatile {load} {barrier} return seen;",
                       "int {}(atomic64_t *v)").replace("int ", "long long ")
    found = results("check", write_target(tmp_path, "x86_64", header, cc=cc))
    assert found["atomic_read_acquire"]["probe"] == "compiler barrier"
    assert found["atomic64_read_acquire"]["verdict"] == "ok"

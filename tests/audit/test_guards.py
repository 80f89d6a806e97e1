# SPDX-License-Identifier: MIT
"""Operations that are atomic by a lock or an interrupt mask, and what a call can hide of them."""

import json

import pytest

from auditing import audit, results, write_target
from tiers import ci, sample, tiered

FLAGS = {"arm64": ["-mno-outline-atomics"], "arm": ["-march=armv7-a", "-mfloat-abi=soft"]}
ARCHES = ("arm64", "arm", "ppc64le", "riscv32", "x86_64")
LOCKS = """
extern int one, other, table[16];
static inline void take(int *l) { while (__atomic_exchange_n(l, 1, __ATOMIC_ACQUIRE)) {} }
static inline void drop(int *l) { __atomic_store_n(l, 0, __ATOMIC_RELEASE); }
#define HASH(v, shift) &table[(unsigned long)(v) >> shift & 15]
"""
# An asm statement that takes the lock l, and one that frees it.
ASM_LOCKS = {
    "arm64": ('"1: ldaxr %w0, %2; cbnz %w0, 1b; stxr %w1, %w3, %2; cbnz %w1, 1b" : "=&r"(a), '
              '"=&r"(b), "+Q"(*l) : "r"(1) : "cc"', '"stlr wzr, %0" : "=Q"(*l) : : "cc"'),
    "arm": ('"1: ldrex %0, %2; cmp %0, #0; bne 1b; strex %1, %3, %2; cmp %1, #0; bne 1b; dmb ish" '
            ': "=&r"(a), "=&r"(b), "+Q"(*l) : "r"(1) : "cc"',
            '"dmb ish; str %1, %0" : "=Q"(*l) : "r"(0) : "cc"'),
    "ppc64le": ('"1: lwarx %0, %y1; cmpwi %0, 0; bne 1b; stwcx. %2, %y1; bne 1b; isync" : '
                '"=&r"(a), "+Z"(*l) : "r"(1) : "cr0"',
                '"lwsync; stwx %1, %y0" : "=Z"(*l) : "r"(0) : "cr0"'),
    "riscv32": ('"1: amoswap.w.aq %0, %2, %1; bnez %0, 1b" : "=&r"(a), "+A"(*l) : "r"(1) : "t0"',
                '"fence rw, w; sw zero, %0" : "=A"(*l) : : "t0"'),
    "x86_64": ('"1: movl $1, %0; xchgl %0, %1; testl %0, %0; jnz 1b" : "=&r"(a), "+m"(*l) : : "cc"',
               '"movl $0, %0" : "=m"(*l) : : "cc"')}
MASKS = {"arm64": ("mrs %0, daif; msr daifset, #2", "msr daif, %0"),
         "arm": ("mrs %0, cpsr; cpsid i", "msr cpsr_c, %0"),
         "riscv32": ("csrrci %0, mstatus, 8", "csrw mstatus, %0")}
UPDATES = {"atomic_add": "+=", "atomic_sub": "-=", "atomic_or": "|=", "atomic_xor": "^=",
           "atomic_and": "&=", "atomic_andnot": "&= ~"}


def update(name, before, after, counter="*(unsigned *)v", kind="static inline"):
    return f"{kind} void {name}(int i, atomic_t *v) {{ {before}; {counter} {UPDATES[name]} i; " \
        f"{after}; }}\n"


def locked(name, lock, **options):
    return update(name, f"take({lock})", f"drop({lock})", **options)


def asm_locks(arch, kind="static inline"):
    """take() and drop() have their clobber; bare_take() and bare_drop() do not."""
    return "".join(f"{kind} void {prefix}{name}(int *l) {{ int a, b; __asm__ volatile({text}{more}"
                   "); }\n" for prefix, more in (("", ', "memory"'), ("bare_", ""))
                   for name, text in zip(("take", "drop"), ASM_LOCKS[arch]))


def judged(folder, arch, header, source="", flags=(), cc="gcc", **keys):
    """The probe that each operation fails, or else its verdict."""
    (folder / "locks.c").write_text('#include "target.h"\nint one, other, table[16];\n' + source)
    target = write_target(folder, arch, header, cflags=[*FLAGS.get(arch, []), *flags],
                          sources=["locks.c"], **keys)
    return {name: row["probe"] if row["verdict"] == "broken" else row["verdict"]
            for name, row in results("check", target, "--cc", cc).items()}


def on(quick, arches=ARCHES):
    return pytest.mark.parametrize("arch", tiered(
        dict.fromkeys([quick, *sample(arches, 1)]), lambda arch: arch == quick))


CLASHES = {
    "another lock": locked("atomic_sub", "&other"),
    "another hash": locked("atomic_sub", "HASH(v, 3)"),
    "no lock": "#define atomic_sub(i, v) (void)__atomic_fetch_sub(&(v)->counter, (int)(i), 0)\n",
    "a constant's own lock": "static inline void atomic_sub(int i, atomic_t *v) { int *l = "
    "__builtin_constant_p(i) && i == 1 ? &other : HASH(v, 4); take(l); v->counter -= i; drop(l); }"}


@pytest.mark.parametrize("case", tiered(zip(CLASHES, ARCHES), lambda case: "hash" in case[0]),
                         ids=lambda case: case[0])
def test_two_operations_must_share_their_lock(tmp_path, case):
    clash, arch = case
    found = judged(tmp_path, arch, LOCKS + locked("atomic_add", "HASH(v, 4)") + CLASHES[clash])
    assert found["atomic_sub"] == "atomicity"


@on("x86_64")
def test_one_that_is_wrong_by_itself_takes_no_other_with_it(tmp_path, arch):
    assert judged(tmp_path, arch, LOCKS + locked("atomic_add", "HASH(v, 4)") +
                  locked("atomic_or", "HASH(v, 4)") + update("atomic_sub", "", "") + """
        static inline int atomic_cmpxchg_relaxed(atomic_t *v, int old, int i) {
            take(HASH(v, 4)); int was = v->counter; if (was != old) return was;
            v->counter = i; drop(HASH(v, 4)); return was; }""") == {
        "atomic_add": "ok", "atomic_or": "ok", "atomic_sub": "atomicity",
        "atomic_cmpxchg_relaxed": "stall"}


@pytest.mark.parametrize("case", tiered([
    ("gcc", "static int own;", "", "atomicity"), ("clang", "", "static int own;", "atomicity"),
    ("gcc", "", "static int own;", "atomicity"),
    ("gcc", "__attribute__((weak)) int own;", "", "ok"),
    ("gcc", "static int calls;\n#define own one", "calls++;", "ok")],
    lambda case: case[0] != "gcc"))
def test_a_lock_in_a_header(tmp_path, case):
    cc, outside, inside, expected = case
    header = f"{LOCKS}{outside}\n" + update("atomic_add", f"{inside} take(&own)", "drop(&own)")
    assert judged(tmp_path, "arm", header, cc=cc) == {"atomic_add": expected}


@pytest.mark.parametrize("case", tiered(
    [("gcc", arch) for arch in ARCHES] + [("clang", "arm64"), ("gcc -O0", "x86_64")],
    lambda case: case == ("gcc", "ppc64le")), ids=" ".join)
def test_an_inner_lock_needs_its_clobbers(tmp_path, case):
    (cc, *flags), arch = case[0].split(), case[1]
    barrier = '__asm__ volatile("" ::: "memory")'
    assert judged(tmp_path, arch, "extern int one;\n" + asm_locks(arch) + "".join((
        locked("atomic_add", "&one"),
        update("atomic_sub", "bare_take(&one)", "drop(&one)"),
        update("atomic_or", f"{barrier}; take(&one)", f"bare_drop(&one); {barrier}"),
        update("atomic_xor", f"bare_take(&one); {barrier}", f"{barrier}; bare_drop(&one)"),
        update("atomic_and", "bare_take(&one)", "bare_drop(&one)", "*(volatile int *)v"),
    )), cc=cc, flags=flags) == {"atomic_add": "ok", "atomic_sub": "constraints", "atomic_xor": "ok",
                                "atomic_or": "constraints", "atomic_and": "ok"}


@ci
def test_a_volatile_store_frees_a_lock_for_the_cpu_alone(tmp_path):
    free = "*(volatile int *)&one = 0"
    found = judged(tmp_path, "x86_64", LOCKS + update("atomic_add", "take(&one)", free) + update(
        "atomic_sub", "take(&one)", f'__asm__ volatile("" ::: "memory"); {free}'))
    assert found["atomic_sub"] == "ok" and found["atomic_add"] in ("constraints", "atomicity")


@on("riscv32", MASKS)
def test_a_mask_needs_its_clobbers(tmp_path, arch):
    def masked(name, first, second, **options):
        save, restore = MASKS[arch]
        return update(name, f'long was; __asm__ volatile("{save}" : "=r"(was) : {first})',
                      f'__asm__ volatile("{restore}" : : "r"(was) {second})', **options)

    memory = ': "memory"'
    found = judged(tmp_path, arch, masked("atomic_add", memory, memory) +
                   masked("atomic_sub", "", memory) + masked("atomic_or", memory, "") +
                   masked("atomic_and", "", "", counter="*(volatile int *)v"), smp=False,
                   flags=["-march=rv32imac_zicsr"] * (arch == "riscv32"))
    assert [name for name, each in found.items() if each == "ok"] == ["atomic_add", "atomic_and"]
    assert "unchecked" not in found.values()


@pytest.mark.parametrize("case", tiered([
    ("gcc", "arm64", "-flto"), ("gcc", "arm64", "-flto -fno-lto"), ("gcc", "riscv32", "-flto=auto"),
    ("gcc", "ppc64le", "-flto"), ("clang", "x86_64", "-flto=thin")],
    lambda case: case[1:] == ("arm64", "-flto")), ids=" ".join)
def test_with_lto_a_call_hides_nothing(tmp_path, case):
    cc, arch, flags = case
    header = "extern int one; int atomic_read(const atomic_t *v); void barrier(void); " \
        "void take(int *), drop(int *), bare_take(int *), bare_drop(int *);\n" + \
        locked("atomic_add", "&one") + update("atomic_sub", "bare_take(&one)", "bare_drop(&one)")
    source = asm_locks(arch, "") + "void barrier(void) {}\n" \
        "int atomic_read(const atomic_t *v) { return v->counter; }\n"
    found = judged(tmp_path, arch, header, source, flags.split(), cc=cc)
    assert found == dict.fromkeys(found, "ok") | ({} if "-fno-lto" in flags else {
        "atomic_sub": "constraints", "barrier": "compiler barrier", "atomic_read": "once"})


@pytest.mark.parametrize("cc", tiered(["gcc", "clang"], 0))
def test_with_lto_a_release_in_c_is_inlined(tmp_path, cc):
    """On x86 only the compiler can get these wrong."""
    barrier = '__asm__ volatile("" ::: "memory");'
    bodies = {"atomic_set_release(atomic_t *v, int i)": "*(volatile int *)v = i;",
              "atomic64_set_release(atomic64_t *v, long long i)": f"{barrier} v->counter = i;",
              "refcount_set_release(refcount_t *v, int i)": f"{barrier} *(volatile int *)v = i;"}
    found = judged(tmp_path, "x86_64", "typedef atomic_t refcount_t;" +
                   "".join(f"void {head};" for head in bodies),
                   "".join(f"void {head} {{ {body} }}" for head, body in bodies.items()),
                   ["-flto"], cc)
    assert list(found.values()) == ["compiler barrier", "constraints", "ok"]


def test_counters_under_a_lock_are_not_lost_updates(tmp_path):
    target = write_target(tmp_path, "arm64", LOCKS + """
        struct stats { int lock; unsigned packets; };
        static inline void count(struct stats *s, unsigned n)
            { take(&s->lock); s->packets += n; drop(&s->lock); }
        static inline void begin(unsigned *n)
            { *(volatile unsigned *)n = *n + 1; __atomic_thread_fence(__ATOMIC_RELEASE); }
        static inline void lossy(volatile int *n) { __sync_synchronize(); ++*n;
            __sync_synchronize(); }""")
    run, = json.loads(audit("describe", target, "--format", "sarif").stdout)["runs"]
    levels = {each["locations"][0]["logicalLocations"][0]["name"]: each["level"]
              for each in run["results"]}
    assert (levels.get("count"), levels["begin"], levels["lossy"]) == (None, "note", "warning")

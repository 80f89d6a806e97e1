# SPDX-License-Identifier: MIT
"""Right and wrong locks: of mixed sizes, that sleep, and that do not start as zeros."""

import pytest

from auditing import assembly, faults_of_locks, observations, results, write_target
from tiers import tiered

ARMV8 = {"cflags": ["-march=armv8-a", "-mfloat-abi=soft"]}
ARMV6 = {"cflags": ["-marm", "-march=armv6k", "-mfloat-abi=soft"]}
ARMV7 = {"cflags": ["-marm", "-march=armv7-a", "-mfloat-abi=soft"]}
WORD = "struct { unsigned word; }"
HALVES = "union { unsigned word; struct { unsigned short now, next; }; }"


def lock(ctype, **bodies):
    return f"typedef {ctype} spinlock_t;\n" + "".join(
        f"static inline void spin_{name}(spinlock_t *s) {{ {body} }}\n"
        for name, body in bodies.items())


def ticket(take="ACQUIRE", wait="ACQUIRE", give="RELEASE"):
    return lock(HALVES, lock=f"""
        spinlock_t step = {{ .now = 0, .next = 1 }}, mine;
        mine.word = __atomic_fetch_add(&s->word, step.word, __ATOMIC_{take});
        if (mine.now != mine.next) while (__atomic_load_n(&s->now, __ATOMIC_{wait}) != mine.next);
        """, unlock=f"__atomic_store_n(&s->now, s->now + 1, __ATOMIC_{give});")


def counted(waits):
    return lock("struct { unsigned next, now; }", lock=f"""
        unsigned mine = __atomic_fetch_add(&s->next, 1, __ATOMIC_RELAXED), now;
        do now = __atomic_load_n(&s->now, __ATOMIC_ACQUIRE); while ({waits});
        """, unlock="__atomic_store_n(&s->now, s->now + 1, __ATOMIC_RELEASE);")


def backing_out(release):
    return lock(WORD, unlock=f"__atomic_{release}, __ATOMIC_RELEASE);", lock="""
        while (__atomic_fetch_add(&s->word, 1, __ATOMIC_ACQUIRE))
            __atomic_fetch_sub(&s->word, 1, __ATOMIC_RELAXED);""")


def in_assembly(take, give, ctype=WORD):
    """a and b are scratch registers, and v is the lock's word."""
    operands = '[a] "=&r"(a), [b] "=&r"(b), [v] "+Q"(s->word) : [zero] "r"(0), [one] "r"(1)'
    return lock(ctype, **{name: f"unsigned a, b; {assembly(lines, operands)}"
                          for name, lines in (("lock", take), ("unlock", give))})


def a64(start="sevl", wait="ldaxr", after=""):
    """The lock of Arm's manual."""
    return in_assembly(
        f"{start}; 1: wfe; {wait} %w[a], %[v]; cbnz %w[a], 1b; ldaxr %w[a], %[v]; cbnz %w[a], 1b; "
        "stxr %w[b], %w[one], %[v]; cbnz %w[b], 1b", f"stlr wzr, %[v]; {after}")


def a32(release, barrier="dmb ish"):
    return in_assembly(
        "1: ldrex %[a], %[v]; cmp %[a], #0; wfene; strexeq %[a], %[one], %[v]; cmpeq %[a], #0; "
        f"bne 1b; {barrier}", f"{barrier}; " + release.replace("store", "str %[zero], %[v]"))


def free_is_one(ctype=WORD, **more):
    return lock(ctype, lock="while (!__atomic_exchange_n(&s->word, 0, __ATOMIC_ACQUIRE));",
                unlock="__atomic_store_n(&s->word, 1, __ATOMIC_RELEASE);", **more)


CP15_DMB, CP15_DSB = "mcr p15, 0, r0, c7, c10, 5", "mcr p15, 0, r0, c7, c10, 4"
PADDED = "struct { char before[1000]; unsigned word __attribute__((aligned(256))); }"
WHOLE = "*s = (spinlock_t){ .word = 1 };"
TAKES_TICKET = """static inline _Bool spin_trylock(spinlock_t *s) {
    spinlock_t mine = { __atomic_fetch_add(&s->word, 1 << 16, __ATOMIC_ACQUIRE) };
    if (mine.now == mine.next) return 1;
    %s return 0; }"""
LOCK, UNLOCK, INIT, TRY = "spin_lock", "spin_unlock", "spin_lock_init", "spin_trylock"
ASLEEP = {LOCK: "wake-up", UNLOCK: "wake-up"}

# The name, which starts with the row of the known faults if it has one; the architecture; the
# header; the probe that each broken operation fails; and more keys for the target.
CASES = [
    ("ticket", "arm64", ticket(), {}),
    ("ticket on armv7", "arm", ticket(), {}),
    ("ticket, big-endian", "ppc64", ticket().replace("now, next;", "next, now;"), {}),
    ("ticket carries into the other half", "ppc64", ticket(), {LOCK: "wrap", UNLOCK: "wrap"}),
    ("ticket on x86", "x86_32", ticket(), {}),
    ("L1 fast path", "arm64", ticket(take="RELAXED"), {LOCK: "exclusion"}),
    ("L1 waiting path", "ppc64le", ticket(wait="RELAXED"), {LOCK: "exclusion"}),
    ("half that does not release", "arm", ticket(give="RELAXED"), {UNLOCK: "exclusion"}),
    ("half released by a store of the word", "x86_64",
     ticket().replace("&s->now, s->now + 1", "&s->word, s->word + 1"),
     {LOCK: "free", UNLOCK: "free"}),
    ("tickets compared by size", "arm64", ticket().replace(") != mine.next", ") < mine.next"),
     {LOCK: "wrap"}),
    ("tickets compared by sign", "riscv64", counted("(int)now < (int)mine"), {LOCK: "wrap"}),
    ("tickets compared by their difference", "ppc64", counted("(int)(now - mine) < 0"), {}),
    ("tickets that never wrap", "arm64", counted("now < mine").replace("unsigned", "long"), {}),
    ("a flag for each ticket", "x86_64", lock("struct { unsigned next, mine, may[4]; }", lock="""
        unsigned mine = __atomic_fetch_add(&s->next, 1, __ATOMIC_RELAXED) % 4;
        while (!__atomic_load_n(&s->may[mine], __ATOMIC_ACQUIRE));
        s->may[mine] = 0; s->mine = mine;""", lock_init="*s = (spinlock_t){ .may = { 1 } };",
     unlock="__atomic_store_n(&s->may[(s->mine + 1) % 4], 1, __ATOMIC_RELEASE);"), {}),
    ("ticket kept too narrow", "arm", counted("now != (unsigned char)mine"),
     {LOCK: "wrap", UNLOCK: "wrap"}),
    ("waiter's ticket has a sign", "x86_32",
     ticket().replace(") != mine.next", ") != (short)mine.next"), {LOCK: "wrap"}),
    ("release carries into the other half", "x86_64",
     ticket().replace("store_n(&s->now, s->now + 1", "fetch_add(&s->word, 1"),
     {LOCK: "wrap", UNLOCK: "wrap"}),
    ("waits on the wrong half", "arm64", ticket().replace("load_n(&s->now", "load_n(&s->next"),
     {LOCK: "stall", UNLOCK: "stall"}),
    ("waits only for a change", "x86_64", ticket().replace(") != mine.next", ") == mine.now"),
     {LOCK: "two waiters"}),
    ("wait that the compiler hoists", "ppc64le", lock(
        WORD, lock="while (__atomic_exchange_n(&s->word, 1, __ATOMIC_ACQUIRE)) while (s->word);",
        unlock="__atomic_store_n(&s->word, 0, __ATOMIC_RELEASE);"),
     {LOCK: "stall", UNLOCK: "stall"}),
    ("backs out of a count", "x86_64", backing_out("fetch_sub(&s->word, 1"), {}),
    ("backs out of a count that is reset", "riscv32", backing_out("store_n(&s->word, 0"),
     {LOCK: "stall", UNLOCK: "stall"}),
    ("trylock keeps its ticket", "x86_64", ticket() + TAKES_TICKET % "", {TRY: "value"}),
    ("trylock hands its ticket back", "arm64",
     ticket() + TAKES_TICKET % "__atomic_fetch_sub(&s->word, 1 << 16, 0);", {TRY: "stall"}),
    ("trylock lets go", "x86_32", backing_out("fetch_sub(&s->word, 1") + """
        static inline _Bool spin_trylock(spinlock_t *s) { unsigned held = 1, free = 0;
            return !__atomic_compare_exchange_n(&s->word, &held, 0, 0, 0, 0) &&
                   __atomic_compare_exchange_n(&s->word, &free, 1, 0, __ATOMIC_ACQUIRE, 0); }""",
     {TRY: "value"}),

    ("monitor", "arm64", a64(), {}),
    ("L2 no sevl", "arm64", a64(start="nop"), {LOCK: "wake-up"}),
    ("L2 no monitor", "arm64", a64(wait="ldar"), ASLEEP),
    ("sev", "arm64", a64(wait="ldar", after="dsb ishst; sev"), {}),
    ("L2 sev after dmb", "arm64", a64(wait="ldar", after="dmb ish; sev"), ASLEEP),
    ("L2 sevl for sev", "arm64", a64(wait="ldar", after="dsb ish; sevl"), ASLEEP),
    ("L2 monitor used up", "arm64", a64().replace("1: wfe", "1: sevl\\nwfe\\nwfe"),
     {LOCK: "wake-up"}),
    ("v7 sev", "arm", a32("store; dsb; sev"), {}, ARMV7),
    ("L2 v7 monitor", "arm", a32("store"), ASLEEP, ARMV7),
    ("L2 v7 dsb too early", "arm", a32("dsb; store; sev"), ASLEEP, ARMV7),
    ("L2 v7 sev too early", "arm", a32("store; sev; dsb"), ASLEEP, ARMV7),
    ("L2 v7 dsb of one cpu", "arm", a32("store; dsb nsh; sev"), ASLEEP, ARMV7),
    ("v8 monitor", "arm", a32("store"), {}, {"cflags": ["-marm", *ARMV8["cflags"]]}),
    ("v6 sev", "arm", a32(f"store; {CP15_DSB}; sev", CP15_DMB), {}, ARMV6),
    ("L2 v6 dmb", "arm", a32(f"store; {CP15_DMB}; sev", CP15_DMB), ASLEEP, ARMV6),
    ("one cpu", "arm", a32("store"), {}, {**ARMV7, "smp": False}),

    ("init", "ppc64", free_is_one(lock_init="s->word = 1;"), {}),
    ("init by exchange", "arm", free_is_one(lock_init="__atomic_exchange_n(&s->word, 1, 0);"), {}),
    ("padded", "arm64", free_is_one(PADDED, lock_init="s->word = 1;"), {}),
    ("init by string instruction", "x86_64", free_is_one(PADDED, lock_init=WHOLE), {}),
    ("init by memset", "arm64", free_is_one(PADDED, lock_init=WHOLE), {}),
    ("macro", "x86_64", free_is_one() + "#define SPINLOCK_INIT { 1 }", {}),
    ("defining macro", "arm64", free_is_one() + "#define DEFINE_SPINLOCK(s) spinlock_t s = { 1 }",
     {}),
    ("init that needs zeros", "x86_64", free_is_one(lock_init="s->word = !s->word;"),
     {INIT: "free"}),
    ("never freed", "x86_64", free_is_one(lock_init="s->word = 1;").replace("word, 1,", "word, 0,"),
     {LOCK: "free", UNLOCK: "free"}),
]


# One right lock and one wrong one of each kind. CI runs them all.
QUICK = ("ticket", "L1 fast path", "tickets compared by size", "waits on the wrong half",
         "monitor", "L2 no sevl", "L2 v7 sev too early", "padded", "init that needs zeros")


@pytest.mark.parametrize("case", tiered(CASES, lambda case: case[0] in QUICK),
                         ids=lambda case: case[0])
def test_lock(tmp_path, case):
    _, arch, header, expected, *keys = case
    found = results("check", write_target(tmp_path, arch, header, **dict(*keys)),
                    "--export", tmp_path / "out")
    assert {LOCK, UNLOCK} <= set(found) and (INIT in found) == (INIT in header)
    assert faults_of_locks(found) == expected
    for fault in found.values():
        if fault.get("probe") == "exclusion":
            assert observations(fault["exported"]) == ["Sometimes"]


def test_a_trylock_whose_result_is_dropped_is_still_covered(tmp_path):
    header = free_is_one(lock_init="s->word = 1;") + """
        static inline int spin_trylock(spinlock_t *s) { unsigned free = 1;
            return __atomic_load_n(&s->word, 0) &&
                   __atomic_compare_exchange_n(&s->word, &free, 0, 0, __ATOMIC_ACQUIRE, 0); }"""
    target = write_target(tmp_path, "arm64", header, cflags=["-mno-outline-atomics"])
    assert results("check", target, "--op", "spin_trylock")["spin_trylock"]["verdict"] == "ok"


def test_a_lock_that_is_not_free_as_zeros_needs_its_init(tmp_path):
    found = results("check", write_target(tmp_path, "x86_64", free_is_one()))[LOCK]
    assert found["verdict"] == "unchecked" and "no spin_lock_init" in found["reason"]


def test_a_lock_past_the_limit_of_size(tmp_path):
    header = free_is_one("struct { unsigned word, more[1024]; }") + \
        "#define atomic_read(v) (*(volatile int *)&(v)->counter)"
    found = results("check", write_target(tmp_path, "x86_64", header))[LOCK]
    assert found["verdict"] == "unchecked" and "limit of 4096" in found["reason"]


@pytest.mark.parametrize("load, verdict", [("ldxr", "ok"), ("ldr", "broken")])
def test_a_wait_is_ended_by_a_plain_store(tmp_path, load, verdict):
    header = "#define atomic_cond_read_relaxed(v, condition) ({ int VAL; for (;;) {" + \
        assembly(f"{load} %w0, %1", '"=r"(VAL) : "Q"((v)->counter)') + \
        'if (condition) break; __asm__ __volatile__("wfe"); } VAL; })'
    found, = results("check", write_target(tmp_path, "arm64", header)).values()
    assert (found["verdict"], found.get("probe", "wake-up")) == (verdict, "wake-up")


def test_a_wait_has_to_load_again(tmp_path):
    header = "#define atomic_cond_read_relaxed(v, condition) " \
        "({ int VAL; do VAL = (v)->counter; while (!(condition)); VAL; })"
    found, = results("check", write_target(tmp_path, "riscv64", header)).values()
    assert (found["verdict"], found["probe"]) == ("broken", "stall")
    assert any("spins for ever" in line for line in found["execution"])


def test_a_lock_in_a_c_litmus_test_starts_from_its_init(tmp_path):
    thread = "(int *x, spinlock_t *s) { spin_lock(s); *x += 1; spin_unlock(s); }\n"
    (tmp_path / "test").write_text(f"C t\n{{}}\nP0{thread}P1{thread}exists (x=2)\n")
    target = write_target(tmp_path, "arm64", free_is_one(lock_init="s->word = 1;"))
    assert observations("--target", target, tmp_path / "test") == ["Always"]

# SPDX-License-Identifier: MIT
"""describe, and what is made of it: a diff by name, a target to check, and SARIF."""

import json
import tomllib

import pytest

from auditing import arm64_loop, arm_loop, audit, power_loop, results, write_target
from katomic_audit.compile.declarations import functions_in

SIGNATURES = """
#define RMW(op, p, i) __atomic_##op(p, i, __ATOMIC_RELAXED)
#define CAS(p, e, n, weak) __atomic_compare_exchange_n(p, e, n, weak, 0, 0)
struct box { long tag; unsigned short count; };
typedef struct { void *p; } handle;
typedef union { unsigned word; unsigned char bytes[4]; } quad;
static inline long a(long i, long *p) { return RMW(fetch_add, p, i); }
static inline short b(short *p, short i) { return RMW(sub_fetch, p, i); }
static inline void c(struct box *p) { RMW(fetch_add, &p->count, 8); }
static inline void *d(void *n, void **p) { return RMW(exchange_n, p, n); }
static inline int e(int n, int *p, int o) { CAS(p, &o, n, 0); return o; }
static inline _Bool f(long *o, long n, long *p) { return CAS(p, o, n, 0); }
static inline handle g(handle *p, handle n) { return (handle){ RMW(exchange_n, &p->p, n.p) }; }
static inline void h(quad n, volatile quad *p) { p->word = n.word; }
static inline unsigned char j(const volatile unsigned char *p) { return *p; }
static inline void k(unsigned long *p, int i) { RMW(fetch_xor, p, (long)i); }
static inline int l(atomic_t *p) { return RMW(sub_fetch, &p->counter, 1) == 0; }
static inline int m(unsigned n, unsigned *p) { return RMW(fetch_or, p, 1u << n) >> n & 1; }
static inline void n(int *p, int i, int *was) { *was = RMW(fetch_and, p, i); }
static inline _Bool o(int u, int i, int *p) { int v = *(volatile int *)p;
    do if (v == u) return 0; while (!CAS(p, &v, (unsigned)v + i, 0)); return 1; }
static inline _Bool q(int *p, int *o, int n) { return CAS(p, o, n, 1); }
static inline _Bool r(_Bool n, _Bool *p) { return RMW(exchange_n, p, n); }
static inline int s(unsigned long at, int i) { return RMW(fetch_add, (int *)at, i); }
static inline _Bool t(int *p) { return RMW(exchange_n, p, 0) == 1; }
#define a(i, p) not_the_function
static inline int arithmetic(int x, int *unused) { return 2 * x; }
static inline void empty(void) { }
"""
MEANINGS = {
    "a": ("add", "old", 8), "b": ("sub", "new", 2), "c": ("add", "nothing", 2),
    "d": ("xchg", "old", 8), "e": ("cmpxchg", "old", 4), "f": ("cmpxchg", "success", 8),
    "g": ("xchg", "old", 8), "h": ("set", "nothing", 4), "j": ("read", "old", 1),
    "k": ("xor", "nothing", 8), "l": ("sub", "other", 4), "m": ("set_bit", "other", 4),
    "n": ("and", "nothing", 4), "o": ("add_if", "success", 4), "q": ("cmpxchg_weak", "success", 4),
    "r": ("xchg", "old", 1), "s": ("add", "old", 4), "t": ("xchg", "other", 4)}

IMPOSTORS = """
#define ADD(p, i) __atomic_fetch_add(p, i, __ATOMIC_RELAXED)
static inline int plain(volatile int *p, int i) { int v = *p; *p = v + i; return v; }
static inline int stale(volatile int *p, int i) { int v = *p; ADD(p, i); return v; }
static inline long truncates(long *p, long i) { return ADD(p, (int)i); }
static inline void half(long *p, long i) { ADD((int *)p, i); }
static inline int rare(int *p, int i) { return ADD(p, i + ((unsigned)i * 77 == 0x12345678)); }
static inline long torn(volatile long *p)
    { return ((volatile unsigned *)p)[0] | (long)((volatile unsigned *)p)[1] << 32; }
static inline void both(int *p, int *q) { ADD(p, 1); ADD(q, 1); }
static inline void literal(int *p, int i) { if (__builtin_constant_p(i) && i == 9) *p += 9;
    else ADD(p, i); }
static inline void unknown(int *p) { __asm__ volatile("dc civac, %0; dsb sy" : : "r"(p)); }
static inline void unbuildable(int *p) { __asm__ volatile("frobnicate %0" : "+Q"(*p)); }
void elsewhere(int *p);
static inline int right(int *p, int i) { return ADD(p, i); }
"""
LLSC = ["-march=armv8-a", "-mno-outline-atomics"]


def fence(name, text):
    return f'static inline void {name}(void) {{ __asm__ volatile("{text}" ::: "memory"); }}\n'


def test_any_signature(tmp_path):
    target = write_target(tmp_path, "arm64", SIGNATURES, cflags=LLSC)
    rows = results("describe", target, "--cc", "clang")
    assert {name: (row["does"], row["returns"], row["bytes"])
            for name, row in rows.items()} == MEANINGS
    assert {row["order"] for row in rows.values()} == {"none"}


def test_nothing_passes_for_what_it_is_not(tmp_path):
    rows = results("describe", write_target(tmp_path, "arm64", IMPOSTORS))
    assert rows.pop("right")["does"] == "add"
    causes = {"plain": "no serial order", "stale": "no serial order", "truncates": "would have",
              "half": "would have", "rare": "would have", "torn": "torn", "unknown": "dc civac",
              "unbuildable": "frobnicate", "elsewhere": "only declared", "both": "none of",
              "literal": "the constant"}
    assert {name: row["does"] for name, row in rows.items()} == dict.fromkeys(causes, "other")
    for name, cause in causes.items():
        assert cause in rows[name]["reason"]
    assert rows["unknown"]["barriers"] == ["dsb sy"]


@pytest.mark.parametrize("arch, functions", [
    ("arm64", {
        arm64_loop("a", store="stlxr", after="dmb ish"): "full",
        arm64_loop("b", load="ldaxr", store="stlxr"): "acq_rel",
        arm64_loop("c", after="dmb ishld"): "acquire",
        arm64_loop("d", store="stlxr"): "release",
        arm64_loop("e", before="dmb ishst"): "none",
        fence("f", "dmb ishld"): "acquire", fence("g", "dmb ishst"): "none"}),
    ("arm", {arm_loop("a", "dmb ish", after="dmb ish"): "full",
             arm_loop("b", "dmb ish"): "release"}),
    ("ppc64", {power_loop("a", "sync", "isync"): "acq_rel", fence("b", "lwsync"): "acq_rel"})])
def test_orders(tmp_path, arch, functions):
    rows = results("describe", write_target(tmp_path, arch, "".join(functions)))
    assert [row["order"] for row in rows.values()] == list(functions.values())


def test_the_weakest_call_decides(tmp_path):
    rows = results("describe", write_target(tmp_path, "arm64", """
        static inline int rarely(int *p, int i) { return i == 77 ? __atomic_fetch_add(p, i, 0) :
            __atomic_fetch_add(p, i, __ATOMIC_ACQUIRE); }
        static inline int cas(int *p, int o, int n) { __asm__ volatile("casal %w0, %w2, %1"
            : "+r"(o), "+Q"(*p) : "r"(n) : "memory"); return o; }
        """ + arm64_loop("bare", store="stlxr", clobbers='"cc"')))
    assert rows["rarely"]["order"] == "none" and rows["rarely"]["remarks"]
    assert (rows["cas"]["order"], rows["cas"]["failed_order"]) == ("full", "acquire")
    assert rows["cas"]["compiler_barrier"] is True
    assert (rows["bare"]["order"], rows["bare"]["compiler_barrier"]) == ("release", False)
    assert 'add "memory"' in rows["bare"]["reason"]


def test_a_constraint_fault_leaves_the_meaning(tmp_path):
    rows = results("describe", write_target(tmp_path, "arm64", arm64_loop(
        "flags", after="cmp %w[old], 0", clobbers='"memory"') + """
        static inline int zero(int *p) { __asm__ volatile("adds w9, w9, 1; dmb ish"); return 0; }
        static inline _Bool wide(unsigned char *p, unsigned char o, unsigned char n) { int v, s;
            __asm__ volatile("1: ldxrb %w0, %2; cmp %w0, %w3; b.ne 2f; stxrb %w1, %w4, %2; "
                "cbnz %w1, 1b; 2:" : "=&r"(v), "=&r"(s), "+Q"(*p) : "r"(o), "r"(n) : "cc");
            return v == o; }"""))
    assert [(row["does"], row["verdict"]) for row in rows.values()] == \
        [("add", "broken"), ("other", "broken"), ("cmpxchg", "broken")]
    fault, = rows["flags"]["faults"]
    assert 'add "cc"' in fault["reason"] and fault["line"] == 3
    assert "stray bits" in rows["wide"]["reason"]


def test_locks_are_found_and_held(tmp_path):
    def tree(wait):
        return write_target(tmp_path, "arm64", f"""
            typedef struct {{ unsigned short now, next; }} gate;
            static inline void enter(gate *g) {{
                unsigned short mine = __atomic_fetch_add(&g->next, 1, __ATOMIC_RELAXED);
                while (__atomic_load_n(&g->now, {wait}) != mine) {{}}
                __asm__ volatile("" ::: "memory"); }}
            static inline void leave(gate *g) {{
                __atomic_store_n(&g->now, g->now + 1, __ATOMIC_RELEASE); }}""")

    target = tree("__ATOMIC_ACQUIRE")
    assert [(row["does"], row["order"]) for row in results("describe", target).values()] == \
        [("lock", "acquire"), ("unlock", "release")]
    held = tmp_path / "held.toml"
    held.write_text(audit("describe", target, "--format", "toml").stdout)
    tree("__ATOMIC_RELAXED")
    for rows in results("describe", target), results("check", held):
        assert {name: row["verdict"] for name, row in rows.items()} == \
            {"enter": "broken", "leave": "ok"}


def test_code_in_sources(tmp_path):
    (tmp_path / "code.S").write_text(".globl up\nup: ldaddal w1, w0, [x0]\nret\n")
    rows = results("describe", write_target(
        tmp_path, "arm64", "#include <stdlib.h>\nint up(int *, int);", sources=["code.S"]))
    assert {name: row["order"] for name, row in rows.items()} == {"up": "full"}


def test_declarations():
    found = functions_in("""# 7 "a \\"b\\".h" 1 3
        typedef int t, f(int); t (*pointer)(void); int x = g(1), y[2] = { h(2) };
        __attribute__((a(1))) static t (one)(int n) __asm__("}") { if (n) { return '{'; } }
        struct s { int (*member)(void); } *two(void), three(void);
        void (*four(int))(void) { }""")
    assert [(name, each.place.line, each.has_body) for name, each in found.items()] == [
        ("one", 8, True), ("two", 9, False), ("three", 9, False), ("four", 10, True)]
    assert found["one"].place.file == 'a "b".h' and found["one"].is_static


def test_diff_by_name(tmp_path):
    strong = write_target(tmp_path, "arm64", arm64_loop("up", store="stlxr", after="dmb ish") +
                          arm64_loop("same") + fence("mb", "dmb ish") + fence("gone", "isb"), "a")
    weak = write_target(tmp_path, "arm", arm_loop("up", "dmb ish") + arm_loop("same") +
                        "static inline void mb(void) { }", "b")
    text = audit("diff", strong, weak).stdout
    assert f"On {weak}, up does not order what it orders on {strong}: release against full" in text
    assert f"On {weak}, mb does not order" in text and "no compiler barrier" in text
    assert " same does" not in text and "has: gone" in " ".join(text.split())


def locations(answer):
    run, = json.loads(answer.stdout)["runs"]
    assert {each["ruleId"] for each in run["results"]} == \
        {each["id"] for each in run["tool"]["driver"]["rules"]}
    return [(each["level"], where["artifactLocation"]["uri"], where["region"]["startLine"])
            for each in run["results"] for where in [each["locations"][0]["physicalLocation"]]]


def test_check_holds_the_tree_to_a_description(tmp_path):
    def tree(after):
        return write_target(tmp_path, "arm64", arm64_loop("up", store="stlxr", after=after) +
                            "static inline void plain(int *p) { ++*p; }\n", "my tree")

    target = tree("dmb ish")
    assert locations(audit("describe", target, "--format", "sarif", cwd=tmp_path)) == \
        [("note", "my%20tree.h", 4)]
    held = tmp_path / "held.toml"
    held.write_text(audit("describe", target, "--format", "toml", "--opt", "Os").stdout)
    assert tomllib.loads(held.read_text())["cflags"][-1] == "-Os"
    assert {name: row["verdict"] for name, row in results("check", held).items()} == {"up": "ok"}
    tree("dmb ishld")
    answer = audit("check", held, "--format", "sarif", cwd=tmp_path)
    assert answer.returncode == 1 and locations(answer) == [("error", "my%20tree.h", 3)]


@pytest.mark.parametrize("header, message", [
    ("static inline int f(int *p) { return q; }", "target.h:3:"),
    ("static inline int f(int i) { return i; }", "target.toml:1: no function")])
def test_bad_input(tmp_path, header, message):
    answer = audit("describe", write_target(tmp_path, "arm64", header))
    assert (answer.returncode, answer.stdout) == (2, "") and message in answer.stderr


def test_a_swap_that_never_matches_a_negative_value_is_still_a_swap(tmp_path):
    header = """static inline int swap(short *p, short old, short i) { int seen = old;
        return seen >= 0 && __atomic_compare_exchange_n(p, &old, i, 0, __ATOMIC_ACQUIRE, 0); }"""
    row = results("describe", write_target(tmp_path, "arm64", header))["swap"]
    assert (row["does"], row["order"], row["verdict"]) == ("cmpxchg", "acquire", "broken")
    assert "old = -" in row["reason"] and row["values"] == "sampled"

# SPDX-License-Identifier: MIT
"""What is right in one plain call, and wrong for other callers: macros, types and endless loops."""

import pytest

from auditing import arm64_loop, results, write_target
from tiers import sample, tiered

ARCHES = ("arm64", "arm", "ppc64", "riscv64", "x86_32")
MACROS = """
#define RMW(op, p, i) __atomic_##op(p, i, __ATOMIC_RELAXED)
#define atomic_add(i, v) (void)RMW(fetch_add, &(v)->counter, (int)(i))
#define atomic_sub(i, v) atomic_add(-(unsigned)i, v)
#define atomic_inc(v) ((v) ? atomic_add(1, v) : (void)0)
#define atomic_dec(v) (void)RMW(fetch_sub, &v->counter, 1)
#define atomic_add_return_relaxed(i, v) \\
    ({ __auto_type _i = (i); RMW(fetch_add, &(v)->counter, _i) + _i; })
#define atomic64_sub(i, v) (void)RMW(fetch_add, &(v)->counter, -(i))
static inline unsigned atomic_fetch_or_relaxed(int i, atomic_t *v)
    { return RMW(fetch_or, &v->counter, i); }
static inline long long atomic_fetch_and_relaxed(int i, atomic_t *v)
    { return (unsigned)RMW(fetch_and, &v->counter, i); }
static inline long long atomic_fetch_xor_relaxed(int i, atomic_t *v)
    { return RMW(fetch_xor, &v->counter, i); }
static inline long long test_bit(unsigned long nr, volatile unsigned long *p)
    { return (long long)(p[nr / (8 * sizeof(long))] >> nr % (8 * sizeof(long)) & 1) << 40; }
"""
GENERIC = """
#define xchg_relaxed(p, i) __atomic_exchange_n(p, i, __ATOMIC_RELAXED)
#define READ_ONCE(x) ((long)*(volatile __typeof__(x) *)&(x))
#define WRITE_ONCE(x, i) (void)(*(volatile __typeof__(i) *)&(x) = (i))
#define smp_load_acquire(p) __atomic_load_n(p, \\
    __builtin_classify_type(*(p)) == 5 ? __ATOMIC_RELAXED : __ATOMIC_ACQUIRE)
"""
LOOPS = """
#define CAS(v, old, i) __sync_bool_compare_and_swap(&(v)->counter, old, i)
#define READ(v) (*(volatile int *)&(v)->counter)
static inline void atomic_add(int i, atomic_t *v)
    { int old; do old = READ(v); while (!CAS(v, old, (unsigned)old + i)); }
static inline void atomic_or(int i, atomic_t *v)
    { int old = READ(v); while (!CAS(v, old, old | i)) {} }
static inline void atomic_and(int i, atomic_t *v)
    { int old; do old = READ(v); while (CAS(v, old, old & i)); }
static inline void atomic_inc(atomic_t *v)
    { int old; do old = READ(v); while (CAS(v, old, (unsigned)old + 1)); }
static inline _Bool atomic_inc_not_zero(atomic_t *v) { int old = v->counter; if (!old) return 0;
    __sync_synchronize();
    while (!__atomic_compare_exchange_n(&v->counter, &old, old + 1u, 0, 0, 0)) if (!old) return 0;
    __sync_synchronize(); return 1; }
static inline void atomic_set(atomic_t *v, int i) { READ(v) = i; while (READ(v) == i) {} }
"""


def some_arches(quick):
    return tiered(dict.fromkeys([quick, "arm64", *sample(ARCHES, 1)]), lambda arch: arch == quick)


def probes(folder, arch, header, *options):
    return {name: row["probe"] if row["verdict"] == "broken" else row["verdict"] for name, row in
            results("check", write_target(folder, arch, header), *options).items()}


@pytest.mark.parametrize("arch", some_arches("riscv64"))
def test_arguments_and_results(tmp_path, arch):
    found = probes(tmp_path, arch, MACROS)
    assert found.pop("atomic_add_return_relaxed") in ("arguments", "result type")
    assert found == {
        "atomic_add": "ok", "atomic_sub": "arguments", "atomic_inc": "arguments",
        "atomic_dec": "arguments", "atomic64_sub": "arguments", "atomic_fetch_xor_relaxed": "ok",
        "atomic_fetch_or_relaxed": "result type", "atomic_fetch_and_relaxed": "result type",
        "test_bit": "result type"}


@pytest.mark.parametrize("cc", tiered(["gcc", "clang"], lambda cc: cc == "gcc"))
def test_macros_for_any_type(tmp_path, cc):
    found = probes(tmp_path, "arm64", GENERIC, "--cc", cc)
    assert found.pop("WRITE_ONCE") in ("arguments", "neighbours")
    assert found == {"xchg_relaxed": "ok", "READ_ONCE": "result type",
                     "smp_load_acquire": "acquire"}


@pytest.mark.parametrize("arch", some_arches("x86_32"))
def test_a_loop_must_end(tmp_path, arch):
    inverted = arm64_loop("atomic_fetch_add_relaxed").replace("cbnz", "cbz")
    found = probes(tmp_path, arch, LOOPS + inverted * (arch == "arm64"))
    assert found.pop("atomic_inc_not_zero") == "constraints"
    assert (found.pop("atomic_add"), found["atomic_or"]) == ("ok", "stall")
    assert set(found.values()) <= {"stall", "atomicity", "value"}


@pytest.mark.parametrize("case", tiered([
    ("struct __attribute__((packed)) { int counter; }", "alignment"),
    ("struct __attribute__((packed, aligned(4))) { short tag; int counter; }", "alignment"),
    ("struct { short tag; int counter; }", "ok")], lambda case: "tag" not in case[0]))
def test_alignment(tmp_path, case):
    target = write_target(tmp_path, "arm64", f"typedef {case[0]} theirs;\n"
                          "#define atomic_inc(v) (void)__atomic_fetch_add(&(v)->counter, 1, 0)\n")
    target.write_text(target.read_text() + '[types]\natomic_t = "theirs"\n')
    row = results("check", target)["atomic_inc"]
    assert row.get("probe", row["verdict"]) == case[1]


@pytest.mark.parametrize("arch", tiered(sample(ARCHES, 2), 0))
def test_a_call_through_a_table_and_a_division(tmp_path, arch):
    """Only a proof that looks into the callee finds the operand for which it has no barrier."""
    (tmp_path / "table.c").write_text("""#include "target.h"
        #define ADD(i, v) __atomic_fetch_add(&(v)->counter, i, __ATOMIC_RELAXED)
        static int right(int i, atomic_t *v) { __sync_synchronize(); return ADD(i, v); }
        static int rare(int i, atomic_t *v)
            { if (i * 77u != 0x12345678) __sync_synchronize(); return ADD(-(unsigned)i, v); }
        const struct ops ops = { right, rare };
        const int bits = 8 * sizeof(long);""")
    found = results("check", write_target(tmp_path, arch, """
        extern const struct ops { int (*add)(int, atomic_t *), (*sub)(int, atomic_t *); } ops;
        extern const int bits;
        static inline int atomic_fetch_add_release(int i, atomic_t *v) { return ops.add(i, v); }
        static inline int atomic_fetch_sub_release(int i, atomic_t *v) { return ops.sub(i, v); }
        static inline void set_bit(int nr, unsigned long *p)
            { __atomic_fetch_or(p + nr / bits, 1UL << nr % bits, __ATOMIC_RELAXED); }
        """, sources=["table.c"]))
    assert {name: row["verdict"] for name, row in found.items()} == {
        "atomic_fetch_add_release": "ok", "set_bit": "ok",
        "atomic_fetch_sub_release": "ok" if arch == "x86_32" else "broken"}


@pytest.mark.parametrize("clobber", tiered(["", '"memory"'], 0))
def test_the_last_fence_of_a_loop_needs_its_clobber(tmp_path, clobber):
    assert probes(tmp_path, "arm64", f"""
        static inline _Bool swap(int *p, int *old, int i) {{
            __asm__ volatile("dmb ish" ::: "memory");
            _Bool stored = __atomic_compare_exchange_n(p, old, i, 0, 0, 0);
            __asm__ volatile("dmb ish" ::: {clobber});
            return stored; }}
        static inline _Bool atomic_inc_not_zero(atomic_t *v) {{ int old = *(volatile int *)v;
            do if (!old) return 0; while (!swap(&v->counter, &old, old + 1u)); return 1; }}""") == \
        {"atomic_inc_not_zero": "ok" if clobber else "compiler barrier"}

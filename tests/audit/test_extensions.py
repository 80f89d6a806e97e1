# SPDX-License-Identifier: MIT
"""Right code on newer CPUs and in unusual statements must pass, and its wrong twin must not."""

import pytest

from auditing import assembly, fetch_add, results, write_target
from katomic_audit.target.arches import ARCHES, named
from test_verdicts import RELAXED, function
from tiers import tiered

ARMV8_4 = {"cflags": ["-march=armv8.4-a"]}
PAIR = 'register long low __asm__("x4") = i, high __asm__("x5") = i >> 64;' \
    'register void *at __asm__("x6") = v;'
JOINED = "return (unsigned long)low | (unsigned __int128)high << 64;"


def read128(name, instruction):
    return function(name, "long i = 0;" + PAIR.replace(" >> 64", "") +
                    assembly(instruction, '"=&r"(low), "=&r"(high) : "r"(at)') + JOINED,
                    "unsigned __int128 {}(unsigned __int128 *v)")


def set128(name, instruction):
    return function(name, PAIR + assembly(instruction, '"+r"(low), "+r"(high) : "r"(at)'),
                    "void {}(unsigned __int128 *v, unsigned __int128 i)")


def amocas(name, orders):
    return function(name, assembly(f".insn r 0x2f, 2, {0x14 + orders}, %0, %2, %3",
                                   '"+r"(old), "+m"(v->counter) : "r"(v), "r"(i)') + "return old;",
                    "int {}(atomic_t *v, int old, int i)")


def condition_register(shift):
    return function("atomic_try_cmpxchg_relaxed", "unsigned fields; int found;" + assembly(
        "1: lwarx %0, 0, %3; cmpw %0, %4; bne 2f; stwcx. %5, 0, %3; bne 1b; 2: mfcr %1",
        '"=&r"(found), "=r"(fields), "+m"(v->counter) : "r"(v), "r"(*old), "r"(i)', '"cc"') +
        f"if (fields >> {shift} & 1) return 1; *old = found; return 0;",
        "_Bool {}(atomic_t *v, int *old, int i)")


def in_arm_state(before, after=""):
    return before + "\n__attribute__((noinline)) " + fetch_add(
        RELAXED, "1: ldrex %[old], %[v]; rsc %[new], %[old], #0; add %[new], %[old], %[i]; "
        "strex %[status], %[new], %[v]; teq %[status], #0; bne 1b").replace(
        "rsc", "adds %[new], %[old], #0\\nrsc").replace("inline", "") + after


def retry(between):
    return fetch_add(RELAXED, "1: lr.w %[old], %[v]; addw %[new], %[old], %[i]; "
                     f"sc.w %[status], %[new], %[v]; beqz %[status], 2f; {between}; j 1b; 2:",
                     memory="A")


SPLIT = function(RELAXED, "int old, status; do {" +
                 assembly("ldxr %w0, %1", '"=r"(old) : "Q"(v->counter)') +
                 assembly("stxr %w0, %w2, %1", '"=&r"(status), "+Q"(v->counter) : "r"(old + i)') +
                 "} while (status); return old;")
PLAIN = '#define FENCE __asm__ volatile("" ::: "memory")\n' + \
    function("atomic_read_acquire", "int x = *(volatile int *)v; FENCE; return x;",
             "int {}(const atomic_t *v)") + \
    function("atomic_set_release", "FENCE; *(volatile int *)v = i;", "void {}(atomic_t *v, int i)")
PAIRS = read128("read128", "ldp x4, x5, [x6]") + set128("set128", "stp x4, x5, [x6]")
ZTSO = {"cflags": ["-Wa,-march=rv64gc_ztso", "-mno-riscv-attribute"]}

CASES = [
    ("LSE2", "arm64", PAIRS, {"ok"}, ARMV8_4),
    ("LSE2, clang", "arm64", PAIRS, {"ok"}, {**ARMV8_4, "cc": "clang"}),
    ("no LSE2", "arm64", PAIRS, {"atomicity", "torn"}, {"cflags": ["-march=armv8.3-a"]}),
    ("RCPC3", "arm64", read128("read128_acquire", ".inst 0xd94518c4") +
     set128("set128_release", ".inst 0xd90518c4"), {"ok"}, ARMV8_4),
    ("LSE128", "arm64", set128("set128_release", ".inst 0x196580c4"), {"ok"}, ARMV8_4),
    ("LSE128, relaxed", "arm64", set128("set128_release", ".inst 0x192580c4"), {"release"},
     ARMV8_4),
    ("Zacas", "riscv64", amocas("atomic_cmpxchg", 3) + amocas("atomic_cmpxchg_acquire", 2) +
     amocas("atomic_cmpxchg_release", 1), {"ok"}, {}),
    ("Zacas, too weak", "riscv32", amocas("atomic_cmpxchg_acquire", 1), {"acquire"}, {}),
    ("Ztso", "riscv64", PLAIN, {"ok"}, ZTSO),
    ("no Ztso", "riscv64", PLAIN, {"acquire", "release"}, {}),
    ("Ztso is not sequential", "riscv64",
     '#define smp_mb() __asm__ volatile("" ::: "memory")', {"write-read"}, ZTSO),
    *((f"all of CR, {cc} {level}", "ppc64", condition_register(29), {"ok"},
       {"cc": cc, "cflags": [level]})
      for cc in ("powerpc64-linux-gnu-gcc", "clang") for level in ("-O0", "-O2")),
    ("a bit of CR that it has not set", "ppc64", condition_register("29 & ~fields >> 5"),
     {"constraints"}, {}),
    ("ARM state", "arm", in_arm_state('__attribute__((target("arm")))'), {"ok"},
     {"cflags": ["-mthumb"]}),
    ("ARM state by pragma", "arm", in_arm_state(
        '#pragma GCC push_options\n#pragma GCC target("arm")', "#pragma GCC pop_options\n"), {"ok"},
     {"cflags": ["-mthumb"]}),
    ("a plain retry", "riscv64", retry("addi %[new], %[new], 1"), {"ok"}, {}),
    ("a fence in the retry", "riscv64", retry("fence r, r"), {"progress"}, {}),
    ("a long retry", "riscv32", retry("nop; " * 12).replace("addw", "add"), {"progress"}, {}),
    ("a split pair", "arm64", SPLIT, {"constraints"}, {}),
]


@pytest.mark.parametrize("case", tiered(CASES, 6), ids=lambda case: case[0])
def test_verdict(tmp_path, case):
    _, arch, header, expected, keys = case
    found = results("check", write_target(tmp_path, arch, header, **keys)).values()
    assert {each.get("probe", "ok") for each in found} == expected
    assert "unchecked" not in {each["verdict"] for each in found}


@pytest.mark.parametrize("arch, word, text", [
    ("arm64", 0xd9471aff, "ldiapp xzr, x7, [x23]"), ("arm64", 0x998009e3, "stlr w3, [x15, #-4]!"),
    ("arm64", 0x99c00be3, "ldapr w3, [sp], #4"), ("arm64", 0x19e21161, "ldclrpal x1, x2, [x11]"),
    ("riscv64", 0x28d7a5af, "amocas.w a1,a3,(a5)"), ("riscv64", 0x00c585af, "amoadd.b a1,a2,(a1)"),
    ("riscv64", 0x83bc, "lbu a5,2(a5)"), ("riscv64", 0x87fc, "lh a5,2(a5)"),
    ("riscv64", 0x9c75, "not s0,s0"), ("riscv64", 0x9c45, "mul s0,s0,s1"),
    ("riscv64", 0x0eb55533, "czero.eqz a0,a0,a1"), ("riscv64", 0x1234, None),
    ("riscv64", 0x1605272f, "lr.w.aqrl a4,(a0)"), ("riscv64", 0x1ab537af, "sc.d.rl a5,a1,(a0)")])
def test_a_number_gets_its_name(arch, word, text):
    assert named(ARCHES[arch], f".word {word:#x}") == (text or f".word {word:#x}")

# SPDX-License-Identifier: MIT
"""Interrupt masks, system registers, thread pointers and traps."""

import pytest

from auditing import arm64_loop, assembly, audit, results, write_target
from katomic_audit.compile.headers import Headers
from katomic_audit.compile.linking import Builder
from katomic_audit.compile.session import Refusal, Session
from katomic_audit.compile.session import Test as Program
from katomic_audit.target.targets import load_target
from test_verdicts import FULL, function, lse, x86_add
from tiers import tiered
from verifying import DEFAULT_TARGETS, PROGRAMS, outcomes, two_threads

ARM = ["-marm", "-march=armv7-a", "-mfloat-abi=soft"]
# How to save and mask, how to put back, and how to unmask regardless. %1 is a scratch register.
MASKS = {
    "primask": ("arm", ["-mcpu=cortex-m0", "-mthumb", "-mfloat-abi=soft"],
                "mrs %0, primask; cpsid i", "msr primask, %0", "cpsie i"),
    "cpsr": ("arm", ARM, "mrs %0, cpsr; cpsid i", "msr cpsr_c, %0", "cpsie i"),
    "armv5": ("arm", ["-marm", "-march=armv5te", "-mfloat-abi=soft"],
              "mrs %0, cpsr; orr %1, %0, #0xc0; msr cpsr_c, %1", "msr cpsr_c, %0",
              "msr cpsr_c, #0x13"),
    "daif": ("arm64", [], "mrs %0, daif; msr daifset, #2", "msr daif, %0", "msr daifclr, #2"),
    "mstatus": ("riscv32", ["-march=rv32imac_zicsr"], "csrrci %0, mstatus, 8",
                "csrw mstatus, %0", "csrsi mstatus, 8"),
    "sstatus": ("riscv64", [], "csrrci %0, sstatus, 2; andi %0, %0, 2", "csrs sstatus, %0",
                "csrsi sstatus, 2"),
    "msr": ("ppc64le", [], "mfmsr %0; li %1, 2; mtmsrd %1, 1", "mtmsrd %0, 1",
            "ori %1, %0, 0x8000; mtmsrd %1, 1"),
    "eflags": ("x86_64", ["-mno-red-zone"], "pushf; pop %0; cli", "push %0; popf", "sti"),
}


def masked(name, save, body, restore):
    return function(name, "unsigned long was, spare;" +
                    assembly(save, '"=&r"(was), "=&r"(spare) :') + body +
                    assembly(restore, '"+r"(was), "=&r"(spare) :'), "void {}(int i, atomic_t *v)")


def verdicts(*arguments, **keys):
    return {name: each.get("probe", "ok")
            for name, each in results("check", write_target(*arguments, **keys)).items()}


@pytest.mark.parametrize("mask", tiered(MASKS, 2))
def test_a_mask_must_be_put_back(tmp_path, mask):
    arch, flags, save, restore, unmask = MASKS[mask]
    header = masked("atomic_and", save, "v->counter &= i;", restore) + \
        masked("atomic_or", save, "v->counter |= i;", unmask) + \
        masked("atomic_xor", save, "v->counter ^= i; if (v->counter == 0x1234567) return;", restore)
    assert verdicts(tmp_path, arch, header, cflags=flags, smp=False) == \
        {"atomic_and": "ok", "atomic_or": "mask", "atomic_xor": "mask"}


@pytest.mark.parametrize("arch, save, restore", [
    ("arm64", "mrs %0, daif; msr daifset, #1", "msr daif, %0"),
    ("riscv64", "csrrci %0, mstatus, 2", "csrw mstatus, %0")])
def test_the_wrong_bit_masks_nothing(tmp_path, arch, save, restore):
    header = masked("atomic_and", save, "v->counter &= i;", restore)
    assert verdicts(tmp_path, arch, header, smp=False) == {"atomic_and": "atomicity"}


def test_a_mask_does_not_stop_another_cpu(tmp_path):
    _, flags, save, restore, _ = MASKS["cpsr"]
    halves = "((volatile int *)v)[0] = i; ((volatile int *)v)[1] = i >> 32;"
    header = masked("atomic_and", save, "v->counter &= i;", restore) + \
        masked("atomic64_set", save, halves, restore).replace("int i, atomic_t *v",
                                                              "atomic64_t *v, long long i")
    assert verdicts(tmp_path, "arm", header, cflags=flags) == \
        {"atomic_and": "atomicity", "atomic64_set": "torn"}


def run_on_two_cpus(tmp_path, arch, flags, lines, registers=""):
    """Each CPU passes 0x50 plus its number in %0, and gives back what is left there."""
    path = write_target(tmp_path, arch, "", cflags=flags)
    path.write_text(f"{path.read_text()}[registers]\n{registers}\n")
    headers = Headers(load_target(str(path)), tmp_path)
    listing = Builder(headers).build("", {"f": "long f(long value) {" + assembly(
        lines, '"+r"(value) :', '"rax", "rbx", "rcx", "rdx"' if "cpuid" in lines else '"cc"') +
        "return value; }"})
    session = Session(listing, headers)
    try:
        return session.run([Program(listing.arch.model, "", tuple(
            f"call {listing.entry('f'):x} {0x50 + cpu:x}\nresult 4\n"
            for cpu in (0, 1)))])[0].states
    finally:
        session.close()


OWN, NUMBER = {(0x50, 0x51)}, {(0, 1)}


@pytest.mark.parametrize("arch, flags, lines, expected", [
    ("arm64", [], "msr tpidr_el1, %0; msr tpidr_el2, xzr; mrs %0, tpidr_el1", OWN),
    ("arm64", [], "mrs %0, mpidr_el1; and %0, %0, #0xffffff", NUMBER),
    ("arm", ARM, "mcr p15, 0, %0, c13, c0, 4; mov %0, #0; mrc p15, 0, %0, c13, c0, 4", OWN),
    ("arm", ARM, "mrc p15, 0, %0, c0, c0, 5; and %0, %0, #0xff", NUMBER),
    ("ppc64", [], "mtsprg 1, %0; li %0, 0; mtspr 304, %0; mfsprg %0, 1", OWN),
    ("ppc64le", [], "mtspr 304, %0; li %0, 0; mfspr %0, 304", OWN),
    ("ppc64le", [], "mfspr %0, 1023", NUMBER),
    ("riscv64", [], "csrw sscratch, %0; csrrw %0, sscratch, zero", OWN),
    ("riscv64", [], "csrr %0, mhartid", NUMBER),
    ("x86_64", [], "mov $1, %%eax; cpuid; shr $24, %%ebx; mov %%rbx, %0", NUMBER),
    ("x86_64", ["-mno-red-zone"],
     "push %0; lea -8(%%rsp), %0; wrgsbase %0; mov %%gs:8, %0; add $8, %%rsp", OWN),
], ids=lambda value: str(value)[:20])
def test_each_cpu_has_its_own(tmp_path, arch, flags, lines, expected):
    assert run_on_two_cpus(tmp_path, arch, flags, lines) == expected


def test_the_target_sets_registers(tmp_path):
    lines = "mrs %0, tpidr_el1; mrs x9, midr_el1; add %0, %0, x9"
    assert run_on_two_cpus(tmp_path, "arm64", [], lines,
                           "TPIDR_EL1 = [3, 4]\nmidr_el1 = 0x10") == {(0x13, 0x14)}
    with pytest.raises(Refusal, match="reads tpidr_el1, which nothing has set"):
        run_on_two_cpus(tmp_path, "arm64", [], lines)


def chosen_by_id(name, older):
    """As firmware does, it takes LSE where ID_AA64ISAR0_EL1 shows it."""
    return lse("newer", "ldaddal") + arm64_loop("older", store="stlxr", after=older) + \
        function(name, 'long id; __asm__("mrs %0, id_aa64isar0_el1" : "=r"(id));'
                 "return (id >> 20 & 15) >= 2 ? newer(i, v) : older(i, v);")


@pytest.mark.parametrize("level, older, registers, verdict", [
    ("-O2", "dmb ish", "", "ok"), ("-O0", "dmb ish", "", "ok"), ("-O2", "", "", "broken"),
    ("-O2", "", "id_aa64isar0_el1 = 0x200000", "ok"),
    ("-O2", "", "id_aa64isar0_el1 = 0", "broken")])
def test_both_sides_of_an_open_choice(tmp_path, level, older, registers, verdict):
    path = write_target(tmp_path, "arm64", chosen_by_id(FULL, older),
                        cflags=["-march=armv8.1-a", level])
    path.write_text(f"{path.read_text()}[registers]\n{registers}\n")
    assert results("check", path)[FULL]["verdict"] == verdict


@pytest.mark.parametrize("lock, verdict", [("lock ", "ok"), ("", "broken")])
def test_both_sides_of_cpuid(tmp_path, lock, verdict):
    header = "#include <cpuid.h>\n" + x86_add("newer") + x86_add("older", lock) + function(
        FULL, "unsigned a, b, c, d; __cpuid(1, a, b, c, d);"
        "return c & 1 << 13 ? newer(i, v) : older(i, v);")
    assert results("check", write_target(tmp_path, "x86_64", header))[FULL]["verdict"] == verdict


@pytest.mark.parametrize("build", tiered([("gcc", "O0"), ("clang", "O3"), ("gcc", "Os")], 1),
                         ids="-".join)
def test_kernel_code_is_verified(build):
    options = "--cc", build[0], "--opt", build[1], PROGRAMS / "kernel.c"
    assert set(outcomes(*options, on=DEFAULT_TARGETS)) == {"ok"}
    assert outcomes("-DBUG=1", *options, on=["arm_v7"]) == ["assertion"]


def test_the_choices_agree_with_each_other(tmp_path):
    program = two_threads(tmp_path, "volatile int newer, newest;", "", """
        long id; __asm__("mrs %0, id_aa64isar0_el1" : "=r"(id));
        newer = (id >> 20 & 15) >= 2; newest = (id >> 20 & 15) == 3; assert(CLAIM);""")
    assert outcomes("-DCLAIM=newer>=newest", program) == ["ok"]
    assert outcomes("-DCLAIM=newer==newest", program) == ["assertion"]


@pytest.mark.parametrize("line, cause", [
    ("midr_el1 = -1", "must be a number"), ("midr_el1 = []", "must be a number"),
    ('"a; b" = 1', "not the name of a register")])
def test_a_bad_register_is_refused(tmp_path, line, cause):
    path = write_target(tmp_path, "arm64", "")
    path.write_text(f"{path.read_text()}[registers]\n{line}\n")
    answer = audit("check", path)
    assert answer.returncode == 2 and cause in answer.stderr and f"{path}:" in answer.stderr


@pytest.mark.parametrize("arch, trap", [("arm", "udf #1"), ("arm64", "brk #1"), ("ppc64", "trap"),
                                        ("riscv64", "ebreak"), ("x86_64", "ud2")])
def test_a_trap_ends_the_run(tmp_path, arch, trap):
    with pytest.raises(Refusal, match="trap"):
        run_on_two_cpus(tmp_path, arch, [], trap)

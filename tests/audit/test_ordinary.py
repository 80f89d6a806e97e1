# SPDX-License-Identifier: MIT
"""The decoders against QEMU's user mode, on the same machine code of ordinary.c."""

import random
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

from auditing import write_target
from katomic_audit.compile.headers import Headers
from katomic_audit.compile.linking import Builder
from katomic_audit.compile.session import Refusal, Session
from katomic_audit.compile.session import Test as Program
from katomic_audit.target.targets import load_target
from tiers import IS_UNSAMPLED, tiered

SOURCE = Path(__file__).with_name("ordinary.c")
BYTES, ROUNDS = 96, 6
SOFT = ["-mthumb", "-mfloat-abi=soft"]
MACHINES = {
    "arm64": ("arm64", []), "arm64 scalar": ("arm64", ["-mgeneral-regs-only"]),
    "arm": ("arm", ["-marm"]), "thumb": ("arm", ["-mthumb"]),
    "neon": ("arm", ["-march=armv7ve", "-mfpu=neon"]),
    "armv5": ("arm", ["-marm", "-march=armv5te", "-mfloat-abi=soft"]),
    "m0": ("arm", ["-mcpu=cortex-m0", *SOFT]), "m23": ("arm", ["-mcpu=cortex-m23", *SOFT]),
    "m4": ("arm", ["-mcpu=cortex-m4", *SOFT]),
    "ppc64": ("ppc64", []), "ppc64 power8": ("ppc64", ["-mcpu=power8", "-mabi=elfv2"]),
    "ppc64le": ("ppc64le", []), "power9": ("ppc64le", ["-mcpu=power9"]),
    "riscv32": ("riscv32", ["-mno-relax"]), "riscv64": ("riscv64", []),
    "riscv64 bits": ("riscv64", ["-march=rv64gc_zba_zbb_zbs"]),
    "x86_32": ("x86_32", []), "x86_64": ("x86_64", []),
    "x86_64 v2": ("x86_64", ["-march=x86-64-v2"]), "x86_64 v3": ("x86_64", ["-march=x86-64-v3"]),
}
# The registers of a system call's number and arguments, its instruction, write's number and exit's.
SYSTEM_CALLS = {
    "arm64": ("x8 x0 x1 x2", "svc 0", 64, 93), "arm": ("r7 r0 r1 r2", "svc 0", 4, 1),
    "ppc64": ("r0 r3 r4 r5", "sc", 4, 1), "riscv": ("a7 a0 a1 a2", "ecall", 64, 93),
    "x86_32": ("eax ebx ecx edx", "int $0x80", 4, 1),
    "x86_64": ("rax rdi rsi rdx", "syscall", 1, 60),
}
SUPPORT = """
typedef __SIZE_TYPE__ size;
void *memset(void *to, int byte, size n) { while (n--) ((volatile char *)to)[n] = byte; return to; }
void *memcpy(void *to, const void *from, size n)
{ while (n--) ((volatile char *)to)[n] = ((const char *)from)[n]; return to; }
int strncmp(const char *a, const char *b, size n)
{ for (; n && *a && *a == *b; n--) a++, b++; return n ? (unsigned char)*a - (unsigned char)*b : 0; }
int strcmp(const char *a, const char *b) { return strncmp(a, b, -1); }
int memcmp(const unsigned char *a, const unsigned char *b, size n)
{ for (; n && *a == *b; n--) a++, b++; return n ? *a - *b : 0; }
int bcmp(const void *a, const void *b, size n) __attribute__((alias("memcmp")));
size strlen(const volatile char *a) { size n = 0; while (a[n]) n++; return n; }
int ffs(int v) { int n = 1; for (; v && !(v & 1); v >>= 1) n++; return v ? n : 0; }
void raise(void) {}
void abort(void) { for (;;); }
#ifdef __arm__
#define FORMS(name, ...) void name __VA_ARGS__ void name##4 __VA_ARGS__ void name##8 __VA_ARGS__
FORMS(__aeabi_memcpy, (void *to, void *from, size n) { memcpy(to, from, n); })
FORMS(__aeabi_memset, (void *to, size n, int byte) { memset(to, byte, n); })
FORMS(__aeabi_memclr, (void *to, size n) { memset(to, 0, n); })
void __aeabi_unwind_cpp_pr0(void) {}
#endif
"""
START = """
static void system_call(long number, long a, long b, long c)
{{
    register long r0 __asm__("{0}") = number, r1 __asm__("{1}") = a, r2 __asm__("{2}") = b,
        r3 __asm__("{3}") = c;
    __asm__ volatile("{instruction}" : "+r"(r0), "+r"(r1), "+r"(r2), "+r"(r3) : : "memory");
}}
void {declarations};
static void (*const cases[])() = {{ {names} }};
static const unsigned char inputs[][{bytes}] __attribute__((aligned(64))) = {{ {inputs} }};
static unsigned char out[sizeof(cases) / sizeof(*cases)][{rounds}][{bytes}]
    __attribute__((aligned(64)));
#ifdef __x86_64__
__attribute__((force_align_arg_pointer))
#endif
void _start(void)
{{
    for (unsigned c = 0; c < sizeof(cases) / sizeof(*cases); c++)
        for (int r = 0; r < {rounds}; r++)
            cases[c](out[c][r], inputs[r]);
    system_call({write}, 1, (long)out, sizeof(out));
    system_call({exit}, 0, 0, 0);
}}
"""


def draw_input(chance):
    """Small numbers and runs of ones are common, so that comparisons go both ways."""
    common = chance.choice([[], [0, 0, 0, 1], [0, 255, 255, 128], [0] * 12 + [3, 127]])
    return bytes(chance.choice([*common, chance.getrandbits(8)]) for _ in range(BYTES))


def by_qemu(builder, objects, names, inputs):
    arch, scratch = builder.headers.target.arch, builder.headers.scratch
    registers, instruction, write, leave = \
        SYSTEM_CALLS[next(key for key in SYSTEM_CALLS if arch.name.startswith(key))]
    builder.headers.compile(["-c", "-O1", "-fomit-frame-pointer", "-o", str(scratch / "start.o")],
                            START.format(
        *registers.split(), instruction=instruction, write=write, exit=leave, bytes=BYTES,
        rounds=ROUNDS, declarations=", ".join(f"{name}()" for name in names),
        names=", ".join(names),
        inputs=", ".join(f"{{{str(list(each))[1:-1]}}}" for each in inputs)))
    subprocess.run([f"{arch.triple}-ld", *arch.ldflags, "-static", "--no-relax", "-z", "muldefs",
                    "--no-warn-mismatch", "--gc-sections", "-o", "program", "start.o", *objects],
                   cwd=scratch, check=True, capture_output=True)
    qemu = {"arm64": "aarch64", "x86_32": "i386"}.get(arch.name, arch.name)
    cpu = "power9" if arch.model == "power" else arch.name.replace("iscv", "v") \
        if arch.model == "rvwmo" else "max"
    return subprocess.run([f"qemu-{qemu}", "-cpu", cpu, "program"], cwd=scratch, check=True,
                          capture_output=True).stdout


def compile_cases(builder, chance, share):
    """A share of the cases. The rest become unused static functions."""
    text = builder.headers.compile(["-E", "-P"], SOURCE.read_text(), [])
    text = re.sub(r"\bvoid case_", lambda case: "static " * (chance.random() >= share) + case[0],
                  text)
    return builder.compile(text), re.findall(r"(?<!static )void (case_\w+)", text)


def libgcc_calls(triple, path):
    """By function. Each has a section of its own."""
    parts = re.split(r"RECORDS FOR \[(?:.*\.)?(\w+)\]",
                     subprocess.check_output([f"{triple}-objdump", "-r", path], text=True))
    calls = {}
    for name, records in zip(parts[1::2], parts[2::2]):
        calls.setdefault(name, set()).update(re.findall(r"\b__\w+[sdt]i\d\b", records))
    return calls


def differences(scratch, machine, cc, level, share):
    """By case: how the engine's run differs from QEMU's."""
    chance = random.Random(f"{machine} {cc} {level}")
    arch, flags = MACHINES[machine]
    flags = [*flags, "-fwrapv", "-fno-strict-aliasing", "-w"]
    headers = Headers(load_target(str(write_target(scratch, arch, "", cflags=flags)), None, cc,
                                  level), scratch)
    builder = Builder(headers)
    cases, names = compile_cases(builder, chance, share)
    triple, objects = headers.target.arch.triple, [cases, builder.compile(SUPPORT)]
    # Debian builds no libgcc for these, so the cases that call it are left out.
    if arch == "riscv32" or "-mabi=elfv2" in flags:
        calls = libgcc_calls(triple, cases)
        names = [name for name in names if not calls.get(name)]
        objects.append(builder.compile("".join(
            f"void {name}(void) {{}}" for name in sorted(set().union(*calls.values())))))
    else:
        libgcc = subprocess.check_output([f"{triple}-gcc", "-print-libgcc-file-name"], text=True)
        headers.target = replace(headers.target, objects=[Path(libgcc.strip())])
    listing = builder.link(objects)
    objects += headers.target.objects
    inputs = [draw_input(chance) for _ in range(ROUNDS)]
    expected = by_qemu(builder, objects, names, inputs)
    assert len(expected) == len(names) * ROUNDS * BYTES
    order = "big" if listing.arch.big_endian else "little"
    out, words = listing.symbols["audit_memory"], range(0, BYTES, 8)
    session, found = Session(listing, headers), {}
    for number, name in enumerate(names):
        programs = [Program("one_cpu", "", ("".join(
            f"local {out + at:x} 8 0\n"
            f"local {out + 128 + at:x} 8 {int.from_bytes(given[at:at + 8], order):x}\n"
            for at in words) + f"call {listing.entry(name):x} {out:x} {out + 128:x}\n" +
            "".join(f"peek {out + at:x} 8\n" for at in words),)) for given in inputs]
        try:
            got = b"".join(word.to_bytes(8, order) for outcome in session.run(programs)
                           for state in outcome.states for word in state)
            if got != expected[number * ROUNDS * BYTES:][:ROUNDS * BYTES]:
                found[name] = "wrong values"
        except Refusal as refusal:
            found[name] = str(refusal)
    session.close()
    return found, names


def builds():
    """One for each machine, or in `make test-unsampled` all."""
    for machine in MACHINES:
        every = [(machine, cc, level) for cc in ("gcc", "clang")
                 for level in ("O2", "O3", "Os", "O1", "O0")]
        yield from every if IS_UNSAMPLED else \
            [random.Random(machine).choice(every[:3] + every[5:8])]


@pytest.mark.parametrize("build", tiered(builds(), lambda build: build[0] in (
    "arm64", "thumb", "ppc64le", "riscv64", "x86_64")), ids="-".join)
def test_it_runs_as_qemu_does(tmp_path, build):
    found, names = differences(tmp_path, *build, 1 if IS_UNSAMPLED else 0.06)
    assert names and not found

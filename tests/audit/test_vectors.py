# SPDX-License-Identifier: MIT
"""Data that compilers move through vector and floating-point registers."""

import re

import pytest

from auditing import results, write_target
from katomic_audit.compile.headers import Headers
from katomic_audit.compile.linking import Builder
from katomic_audit.compile.session import Session
from katomic_audit.compile.session import Test as Program
from katomic_audit.target.targets import load_target
from tiers import tiered

# Element k of the n that are stored, in C and in Python alike. a and b are in general registers.
MOVES = ["x[k]", "0", "-1", "5", "k + 300", "a", "k % 2 * a + (1 - k % 2) * b", "x[0]", "x[k] + a",
         "x[k] - x[k + n]", "x[k] ^ x[k + n]", "x[k] & ~x[k + n]", "x[k] | 64", "x[k] + 1"]
PAIR_MOVES = ["x[1 - k]", "x[2 * k]"]
SHAPES = {(8, 2): MOVES + PAIR_MOVES, (4, 2): MOVES + PAIR_MOVES, (4, 4): MOVES, (8, 4): MOVES[:8],
          (8, 7): MOVES[:2], (2, 8): MOVES[:4] + ["a"], (1, 16): MOVES[:4] + ["a"]}
TYPES = {1: "char", 2: "short", 4: "int", 8: "long long"}
INPUT = bytes((37 * at + 11) % 251 for at in range(128))
SSE2, NEON = ["-msse2"], ["-march=armv7-a", "-mfpu=neon"]
TARGETS = [("arm64", []), ("arm", NEON), ("arm", [*NEON, "-marm"]),
           ("ppc64", ["-mcpu=power8"]), ("ppc64le", []),
           ("ppc64le", ["-mcpu=power9"]), ("ppc64le", ["-mcpu=power10"]), ("x86_32", SSE2),
           ("x86_64", []), ("x86_64", ["-msse4.2"]), ("x86_64", ["-mavx2"])]
BUILDS = [(*target, cc, level) for target in TARGETS
          for cc, level in (("gcc", "O2"), ("clang", "O2"), ("clang", "Os"))]
QUICK = [("arm64", [], "clang", "O2"), ("x86_64", [], "clang", "O2")]
VECTOR = re.compile(r"%[xy]mm|\b(vs?|q|d|f)\d+\b")


def source(name, size, count, move):
    ctype = f"unsigned {TYPES[size]}"
    stores = "".join(f"y[{k}] = {re.sub('[kn]', lambda m: str(k if m[0] == 'k' else count), move)};"
                     for k in range(count))
    return f"void {name}({ctype} *restrict y, {ctype} *restrict x, unsigned a, unsigned b) " \
        f"{{ {stores} }}"


@pytest.mark.parametrize("build", tiered(BUILDS, lambda build: build in QUICK), ids=str)
def test_moves(tmp_path, build):
    arch, flags, cc, level = build
    cases = {f"f{size}_{count}_{number}": (size, count, move)
             for (size, count), moves in SHAPES.items() for number, move in enumerate(moves)}
    target = load_target(str(write_target(tmp_path, arch, "", cflags=flags)), None, cc, level)
    headers = Headers(target, tmp_path)
    listing = Builder(headers).build("", {name: source(name, *cases[name]) for name in cases})
    assert sum(bool(VECTOR.search(text)) for text in listing.code.values()) > 20
    order = "big" if listing.arch.big_endian else "little"
    out, a, b = listing.symbols["audit_memory"], 0x81828384, 0x05060708
    session = Session(listing, headers)
    for name, (size, count, move) in cases.items():
        x = [int.from_bytes(INPUT[at:at + size], order) for at in range(0, len(INPUT), size)]
        steps = "".join(f"local {out + 128 + size * k:x} {size:x} {value:x}\n"
                        for k, value in enumerate(x[:2 * count]))
        # Stored byte by byte, so many would be past the limit of shared accesses.
        steps += "".join(f"local {out + at:x} 8 0\n" for at in range(0, 64, 8) if size * count > 16)
        steps += f"call {listing.entry(name):x} {out:x} {out + 128:x} {a:x} {b:x}\n"
        steps += "".join(f"peek {out + size * k:x} {size:x}\n" for k in range(count + 1))
        expected = [eval(move, {"x": x, "k": k, "n": count, "a": a, "b": b}) % (1 << 8 * size)
                    for k in range(count)]
        found = session.run([Program("one_cpu", "", (steps,))])[0].states
        assert found == {(*expected, 0)}, (move, listing.functions[name].code)
    session.close()


READ64 = """static inline long long atomic64_read(atomic64_t *v) {
    double bits = *(volatile double *)&v->counter; long long value;
    __builtin_memcpy(&value, &bits, 8); return value; }"""
SET128 = """typedef long long pair __attribute__((vector_size(16)));
#define set128(p, i) (*(volatile pair *)(p) = (pair)(i))"""
BUILTIN64 = "#define atomic64_read(v) __atomic_load_n(&(v)->counter, 0)\n" \
    "#define atomic64_set(v, i) __atomic_store_n(&(v)->counter, i, 0)"


@pytest.mark.parametrize("arch, flags, header, probe", [
    ("x86_32", SSE2, BUILTIN64, None),
    ("arm", NEON, READ64, "atomicity"),
    ("riscv32", ["-march=rv32gc", "-mabi=ilp32d"], READ64.replace(
        "long long value;", '__asm__("" : "+f"(bits)); long long value;'), "atomicity"),
    ("arm64", [], SET128, "torn"),
    ("ppc64le", [], SET128, "torn"),
    ("x86_64", [], SET128, "torn"),
    ("x86_64", ["-mavx"], SET128, None),
], ids=lambda value: str(value)[:12])
def test_only_some_vector_accesses_are_atomic(tmp_path, arch, flags, header, probe):
    found = results("check", write_target(tmp_path, arch, header, cflags=flags)).values()
    assert {(each["verdict"], each.get("probe")) for each in found} == \
        {("broken" if probe else "ok", probe)}

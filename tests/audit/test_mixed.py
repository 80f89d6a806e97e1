# SPDX-License-Identifier: MIT
"""Accesses of mixed sizes, in litmus tests and in compiled code."""

import re
from itertools import zip_longest

import pytest

from auditing import audit, results, write_target

# W and R take the word x, w0 and r0 its first half, w2 and r2 its second; F is a full fence. Each
# thread loads into its registers A and B. A store writes its thread's number plus 1 to each half.
DIALECTS = {
    "AArch64": ("X5", "X6", "X1", "X2", "STR W6,[X5]", "STRH W6,[X5,#{at}]", "LDR W{n},[X5]",
                "LDRH W{n},[X5,#{at}]", "DMB SY"),
    "ARM": ("R5", "R6", "R1", "R2", "STR R6,[R5]", "STRH R6,[R5,#{at}]", "LDR R{n},[R5]",
            "LDRH R{n},[R5,#{at}]", "DMB"),
    "PPC": ("r5", "r6", "r1", "r2", "stw r6,0(r5)", "sth r6,{at}(r5)", "lwz r{n},0(r5)",
            "lhz r{n},{at}(r5)", "sync"),
    "X86_64": ("rsi", "rdx", "r11", "r12", "movl %edx,(%rsi)", "movw %dx,{at}(%rsi)",
               "movl (%rsi),%r1{n}d", "movw {at}(%rsi),%r1{n}w", "mfence"),
}
EVERYWHERE = set(DIALECTS)
# The threads; an outcome, in which a word is its two halves; and where that is allowed.
SHAPES = {
    "torn load": ("W | R r0", "1:A=1_0", set()),
    "blended stores": ("W | W | r0", "x=1_2", set()),
    "halves in order": ("W | r0 F r2", "1:A=1 1:B=0", set()),
    "halves out of order": ("W | r0 r2", "1:A=1 1:B=0", EVERYWHERE - {"X86_64"}),
    "fenced halves": ("w0 F w2 | R", "1:A=0_1", set()),
    "unfenced halves": ("w0 w2 | R", "1:A=0_1", EVERYWHERE - {"X86_64"}),
    "forwarded half": ("w0 R | w2 R", "0:A=1_0 1:A=0_2", EVERYWHERE),
    "readers that differ": ("w0 | w2 | R | R", "2:A=1_0 3:A=0_2", {"ARM", "PPC"}),
}


def litmus(arch, threads, outcome):
    base, value, first, second, *forms = DIALECTS[arch]
    columns, initial = [], "uint32_t x;"
    for number, thread in enumerate(threads.split("|")):
        initial += f"{number}:{base}=x; {number}:{value}={0x10001 * (number + 1)};"
        columns.append([f"P{number}"])
        loads = 0
        for word in thread.split():
            loads += word[0] in "Rr"
            columns[-1].append(forms["WwRrF".index(word[0])].format(n=loads, at=word[1:]))
    order = (1, 2) if arch == "PPC" else (2, 1)
    outcome = re.sub(r"(\d)_(\d)", lambda halves: f"0x{halves[order[0]]}000{halves[order[1]]}",
                     outcome).replace("A", first).replace("B", second).replace(" ", " /\\ ")
    rows = "".join(f"{' | '.join(row)};\n" for row in zip_longest(*columns, fillvalue=""))
    return f"{arch} t\n{{ {initial} }}\n{rows}exists ({outcome})\n"


@pytest.mark.parametrize("arch", DIALECTS)
def test_shapes(tmp_path, arch):
    for name, (threads, outcome, _) in SHAPES.items():
        (tmp_path / name).write_text(litmus(arch, threads, outcome))
    found = re.findall(r"Observation t (\w+)", audit("litmus", *SHAPES, cwd=tmp_path).stdout)
    assert dict(zip(SHAPES, found)) == {
        name: "Sometimes" if arch in allowed else "Never" for name, (*_, allowed) in SHAPES.items()}


def test_arrays(tmp_path):
    (tmp_path / "test").write_text("""AArch64 t
        { 0:X1=a; int16_t a[3] = {1, -2}; unsigned char b[2] = 255; 0:X0=b; }
        P0; LDR W2,[X1]; STRH W2,[X1,#4]; STRB W2,[X0,#1];
        locations [b;] forall (a={1,-2,1} /\\ a[1]!=2 /\\ 0:X2=0xfffe0001)""")
    output = audit("litmus", tmp_path / "test").stdout
    assert "a[0]=1; a[1]=-2; a[2]=1; b[0]=255; b[1]=1;" in output and "t Always" in output


def through_word(shift="8 * ((long)p & 3)", mask="~(0xffu << shift)"):
    """Only the byte's width is defined, so the other sizes are left out."""
    return f"""#define xchg_relaxed(p, i) \\
            ({{ _Static_assert(sizeof(*(p)) == 1, ""); (__typeof__(*(p)))swap((void *)(p), i); }})
        static inline signed char swap(signed char *p, unsigned char i) {{
            unsigned *word = (void *)((long)p & -4), shift = {shift};
            unsigned old = __atomic_load_n(word, 0), others = old & {mask};
            while (!__atomic_compare_exchange_n(word, &old, others | (unsigned)i << shift, 0, 0, 0))
                others = old & {mask};
            return old >> shift; }}"""


@pytest.mark.parametrize("arch, header, probe", [
    ("arm64", through_word(), None),
    ("ppc64", through_word("24 - 8 * ((long)p & 3)"), None),
    ("arm64", through_word("0"), "neighbours"),
    ("x86_64", through_word(mask="0"), "neighbours"),
    ("x86_64", through_word().replace("  others = old & ~(0xffu << shift);", ";"), "neighbours"),
], ids=["right", "big-endian", "only at byte 0", "clears the rest", "stale neighbours"])
def test_a_byte_reached_through_its_word(tmp_path, arch, header, probe):
    found = results("check", write_target(tmp_path, arch, header))["xchg_relaxed"]
    assert (found["verdict"], found.get("probe")) == ("broken" if probe else "ok", probe)


@pytest.mark.parametrize("order, verdict", [("SEQ_CST", "ok"), ("RELAXED", "broken")])
def test_a_bit_reached_through_its_byte(tmp_path, order, verdict):
    header = f"""static inline _Bool test_and_set_bit(unsigned long nr, unsigned long *p) {{
        return __atomic_fetch_or((char *)p + nr / 8, 1 << nr % 8, __ATOMIC_{order}) >> nr % 8 & 1;
    }}"""
    found, = results("check", write_target(tmp_path, "arm64", header)).values()
    assert found["verdict"] == verdict

# SPDX-License-Identifier: MIT
"""Bad input is refused with its place, and files read the same however they were saved."""

import codecs

import pytest

from auditing import audit, observations, results, write_target
from importing import refusal
from test_verdicts import FULL, x86_add

LITMUS = """AArch64 MP
{ 0:X1=x; 0:X3=y; 1:X1=y; 1:X3=x; }
 P0          | P1          ;
 MOV W0,#1   | LDR W0,[X1] ;
 STR W0,[X1] | LDR W2,[X3] ;
 STR W0,[X3] |             ;
exists (1:X0=1 /\\ 1:X2=0)
"""
SAVED = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("style", SAVED)
def test_files_as_people_save_them(tmp_path, style):
    (tmp_path / "clean").write_text(LITMUS)
    (tmp_path / "saved").write_bytes(SAVED[style](LITMUS))
    clean = audit("litmus", tmp_path / "clean").stdout
    assert "States 4\n" in clean and audit("litmus", tmp_path / "saved").stdout == clean
    target = write_target(tmp_path, "x86_64", x86_add(FULL))
    target.write_bytes(SAVED[style](target.read_text().replace("arch",
                                                               "Arch").replace("x86", "X86")))
    assert results("check", target)[FULL]["verdict"] == "ok"


def test_intel_syntax(tmp_path):
    text = "X86 SB\n{}\nP0 | P1;\nMOV [x],$1 | MOV [y],$1;\n%s\nMOV EAX,[y] | mov eax,[x];\n" \
        "exists (0:EAX=0 /\\ 1:EAX=0)\n"
    for name, row in ("plain", ""), ("fenced", "MFENCE | LOCK; ADD [z],1;"):
        (tmp_path / name).write_text(text % row)
    assert observations(tmp_path / "plain", tmp_path / "fenced") == ["Sometimes", "Never"]


@pytest.mark.parametrize("old, new, line, cause", [
    ("AArch64", "MIPS", 1, "expected one of ARM, AArch64"),
    ("0:X3=y", "0:Q3=y", 2, "expected a register"),
    ("0:X3=y", "7:X3=y", 2, "no thread 7"),
    ("0:X3=y", "0:X1=y", 2, "second initial value"),
    ("P1 ", "P1" + "".join(f"|P{n}" for n in range(2, 17)), 3, "limit of 16"),
    ("MOV W0,#1", "FROB W0,#1", 4, "unknown instruction 'FROB W0,#1'"),
    ("MOV W0,#1", "MOV W0", 4, "unknown operand"),
    ("MOV W0,#1", "CBZ W0,away", 4, "label"),
    ("MOV W0,#1   |", "MOV W0,#1", 4, "2 columns"),
    ("MOV W0,#1", "(* MOV W0,#1", 4, "never closed"),
    ("MOV W0,#1", "MOV W0,\0", 4, "NUL"),
    ("LDR W2,[X3]", "LDR W2,[X9]", 5, "no variable"),
    ("LDR W2,[X3]", "LDR W2,[X3,#2]", 5, "misaligned"),
    ("LDR W2,[X3]", "LDRB W2,[X3,#4]", 5, "no variable"),
    ("{ ", "{ int x[0]; ", 2, "cannot have that length"),
    ("{ ", "{ int x[99]; ", 2, "limit of 64"),
    ("{ ", "{ int x[2]={1,2,3}; ", 2, "expected '}'"),
    ("1:X2=0", "x[1]=0", 7, "no element 1"),
    ("STR W0,[X1] |", "STR W0,[X1] | LDR W0,[X3];\n" * 130 + "|", 1,
     "accesses than the limit of 256"),
    ("STR W0,[X1] |", "NOP |;\n" * 300 + "|", 259, "limit of 256"),
    ("MOV W0,#1", "again: ADD W0,W0,#1 |;\nB again", 4, "limit of 32768"),
    ("1:X2=0", "(" * 100 + "1:X2=0" + ")" * 100, 7, "limit of 64"),
    ("1:X2=0", "2:X2=0", 7, "no thread 2"),
    ("=0)", "=0", 7, "expected ')'"),
    ("=0)", "=0) x", 7, "the end of the file"),
    ("=0)", "=0)" + " " * (1 << 20), 1, "limit of 1048576"),
], ids=lambda value: str(value)[:16])
def test_a_bad_litmus_file_does_not_stop_the_others(tmp_path, old, new, line, cause):
    (tmp_path / "bad").write_text(LITMUS.replace(old, new, 1))
    (tmp_path / "good").write_text(LITMUS)
    answer = audit("litmus", "bad", "good", cwd=tmp_path)
    assert refusal(answer).startswith(f"audit: bad:{line}: ") and cause in answer.stderr
    assert answer.stdout.count("Observation") == 1


def test_a_c_test_that_does_not_compile_does_not_stop_the_others(tmp_path):
    text = "C t\n{}\nP0(atomic_t *x)\n{\n\tatomic_inc(x);\n}\nexists (x=1)\n"
    (tmp_path / "good").write_text(text)
    (tmp_path / "bad").write_text(text.replace("atomic_inc", "atomic_ink"))
    answer = audit("litmus", "--target", "arm_v7", "bad", "good", "good", "absent", cwd=tmp_path)
    assert "bad:5:" in refusal(answer) and "absent" in answer.stderr
    assert answer.stdout.count("Observation t Always") == 2
    (tmp_path / "star").write_text("(* a test *)\n" + text.replace("inc(x)", "set(&(*x), 1)"))
    for name in "good", "star":
        assert "needs --target" in refusal(audit("litmus", tmp_path / name))


def test_a_loop_in_a_c_test(tmp_path):
    text = "C t\n{}\nP0(int *x)\n{\n\tint r0 = 0;\n\twhile (!READ_ONCE(*x) && r0 < %d)\n" \
        "\t\tr0++;\n}\nP1(int *x)\n{\n\tWRITE_ONCE(*x, 1);\n}\nexists (0:r0=3)\n"
    for bound, expected in (3, "States 4\n"), (100, "Loop Ok\n"):
        (tmp_path / "test").write_text(text % bound)
        output = audit("litmus", "--target", "arm64_lse", tmp_path / "test").stdout
        assert expected in output and "Sometimes" in output and ("Loop" in output) == (bound > 3)


@pytest.mark.parametrize("old, new, line, cause", [
    ('"x86_64"', '"mips"', 1, "arch must be one of"),
    ('"x86_64"', "x86_64", 1, "Invalid value"),
    ('arch = "x86_64"', "", 1, "arch is missing"),
    ("cflags", "flags", 2, "unknown key 'flags'"),
    ("[]", '"-O2"', 2, "list of strings"),
    ("[]", "[" * 5000, 2, "limit of 64"),
    ("[]", '["-mnonsense"]', 1, "-mnonsense"),
    ("[]", '["-m32"]', 1, "does not make code for x86_64"),
    ("target.h", "absent.h", 3, "no file 'absent.h'"),
    ("headers", 'contract = "bsd"\nheaders', 3, "contract must be one of"),
    ("headers", 'cc = "absent-gcc"\nheaders', 3, "absent-gcc is missing"),
    ("headers", 'contract = "qemu"\nsmp = 1\nheaders', 4, "true or false"),
], ids=lambda value: str(value)[:16])
def test_a_bad_target(tmp_path, old, new, line, cause):
    target = write_target(tmp_path, "x86_64", x86_add(FULL))
    target.write_text(target.read_text().replace(old, new))
    answer = audit("check", target)
    assert refusal(answer).startswith(f"audit: {target}:{line}: ") and cause in answer.stderr
    assert not answer.stdout


@pytest.mark.parametrize("header, cause", [
    (x86_add(FULL) + "int broken = ;\n", "target.h:4:"), ("int broken = ;\n", "target.h:3:"),
    ('#include "absent.h"\n', "target.h:3:"), ("", "define no operation")])
def test_a_bad_header(tmp_path, header, cause):
    target = write_target(tmp_path, "x86_64", header)
    assert cause in refusal(audit("check", target, "x86_64", "--op", FULL))


@pytest.mark.parametrize("arguments, cause", [("check nonesuch", "unknown configuration"),
                                              ("check x86_64 --op nonesuch", "no such operation"),
                                              ("check x86_64 --opt fast", "not a level"),
                                              ("diff x86_64", "TARGET"), ("", "COMMAND"),
                                              ("check absent.toml", "absent.toml"),
                                              ("litmus .", "directory")])
def test_wrong_use(arguments, cause):
    assert cause in refusal(audit(*arguments.split()))

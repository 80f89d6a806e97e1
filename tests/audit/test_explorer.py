# SPDX-License-Identifier: MIT
"""The explorer: each reduction against the search that lacks it, and programs that are hard."""

import re
from contextlib import contextmanager
from pathlib import Path

import pytest

from auditing import audit
from katomic_audit.target.targets import load_target
from katomic_audit.verify.building import workshop_for
from katomic_audit.verify.verifier import Verifier
from random_litmus import ARCHES, random_test
from tiers import IS_UNSAMPLED, tiered

CASES = Path(__file__).with_name("explorer_cases.c")
TARGETS = ["arm64_llsc", "arm64_lse", "arm_v7", "ppc64", "riscv64", "x86_64"]
SEEDS = range(1000 if IS_UNSAMPLED else 25)


@pytest.fixture(scope="module")
def random_files(tmp_path_factory):
    """By whether they have loops."""
    folder, files = tmp_path_factory.mktemp("random"), {False: [], True: []}
    for title in ARCHES:
        for seed in SEEDS:
            for mixed, loops in (False, False), (True, False), (False, True):
                path = folder / f"{title}-{seed}-{mixed}-{loops}.litmus"
                path.write_text(random_test(title, seed, mixed, loops).replace("seed", path.stem))
                files[loops].append(path)
    return files


def reports(monkeypatch, files, without=""):
    monkeypatch.setenv("KATOMIC_AUDIT_WITHOUT", without)
    blocks = audit("litmus", *files).stdout.split("\n\n")
    return {block.split()[1]: block for block in blocks if block}


def states(report):
    return {line for line in report.splitlines() if "=" in line}


@pytest.mark.parametrize("reduction", ["moves", "contests", "hopes", "shortcuts", "trees"])
def test_a_reduction_loses_no_state(monkeypatch, random_files, reduction):
    files = random_files[False] + random_files[True]
    if reduction == "hopes":
        files = [each for each in random_files[False] if "False-False" in each.name]
    reduced, whole = reports(monkeypatch, files), reports(monkeypatch, files, reduction)
    assert len(whole) > 0.95 * len(set(files))
    for name, report in whole.items():
        assert states(reduced[name]) == states(report), name
        assert ("\nHang" in reduced[name]) == ("\nHang" in report), name
        # Needless hopes come to the same executions in more ways.
        assert reduction == "hopes" or reduced[name].split()[-2:] == report.split()[-2:], name


@pytest.mark.parametrize("reduction", ["waits", "forgetting", "repeats", "sleeps"])
def test_a_reduction_of_loops_loses_no_state_and_no_hang(monkeypatch, random_files, reduction):
    files = [each for each in random_files[True] if "AArch64" in each.name]
    reduced, whole = reports(monkeypatch, files), reports(monkeypatch, files, reduction)
    assert reduction == "sleeps" or reduced != whole
    for name, report in whole.items():
        assert states(reduced[name]) == states(report), name
        if "\nHang" in report:
            assert "\nHang" in reduced[name], name
        if "\nHang" in reduced[name]:
            assert "\nLoop" in report, name


@contextmanager
def built(target, level="O2"):
    """The image, and the names of the cases that it has."""
    # gcc 12 gives RISC-V's compare-and-swap the order of its failure.
    with workshop_for(load_target(target, cc="clang" if target == "riscv64" else None,
                                  optimisation=level)) as workshop:
        names = [name for name in re.findall(r"^CASE\((\w+)", CASES.read_text(), re.M)
                 if ("sleeps" not in name or "arm64" in target) and
                 ("expected" not in name or target == "arm64_lse")]
        yield workshop.build(CASES, entries=names), names


def answer(finding):
    return finding.fault or finding.verdict


def expected(name, target):
    weak, kind = re.match("(weak_)?([a-z]+)", name).groups()
    return "ok" if weak and target == "x86_64" else kind


BUILDS = [(target, level) for target in TARGETS for level in ("O0", "O2")]


@pytest.mark.parametrize("build", tiered(BUILDS, lambda each: each == ("arm64_lse", "O2")), ids=str)
def test_each_hard_case_gets_its_answer(build):
    with built(*build) as (image, names), Verifier(image) as verifier:
        assert {name: answer(verifier.verify(name)) for name in names} == \
            {name: expected(name, build[0]) for name in names}


@pytest.mark.parametrize("reduction", tiered(
    ["moves", "predictions", "plainness", "patience", "trees"], "patience".__eq__))
def test_a_whole_program_has_the_same_answer_without(monkeypatch, reduction):
    with built("arm64_lse") as (image, names):
        with Verifier(image) as verifier:
            reduced = [verifier.verify(name) for name in names]
        monkeypatch.setenv("KATOMIC_AUDIT_WITHOUT", reduction)
        with Verifier(image, cores=3) as verifier:
            whole = [verifier.verify(name) for name in names]
    assert list(map(answer, reduced)) == list(map(answer, whole))
    if reduction in ("moves", "patience", "trees"):
        assert [each.executions for each in reduced if each.verdict == "ok"] == \
            [each.executions for each in whole if each.verdict == "ok"]


def run_litmus(tmp_path, text, *options):
    (tmp_path / "test.litmus").write_text(text)
    return audit("litmus", *options, tmp_path / "test.litmus").stdout


def test_armv8_orders_a_load_of_more_bytes_after_a_load_of_fewer(tmp_path):
    """Arm's known issue AARCH-24643: the second load cannot miss the rest of what the first saw."""
    assert "Observation hazard Never" in run_litmus(tmp_path, """AArch64 hazard
        { uint32_t x; 0:X0=x; 0:X2=7; 1:X0=x; 1:X1=0x10001; }
         P0               | P1          ;
         SWPH W2,W1,[X0]  | STR W1,[X0] ;
         LDR W3,[X0]      |             ;
        exists (0:X1=1 /\\ 0:X3=7)""")


def test_an_x86_spinlock_excludes(tmp_path):
    lines = ["L{}:", "movl $1,%eax", "xchgl %eax,(l)", "cmpl $0,%eax", "jne L{}", "addl $1,(c)",
             "movl $0,(l)"]
    code = "".join(" | ".join(map(line.format, range(3))) + " ;\n" for line in ["P{}", *lines])
    assert "\nOk\nObservation lock Always" in \
        run_litmus(tmp_path, f"X86_64 lock\n{{ }}\n{code}forall (c=3)")


def test_litmus_tells_of_a_hang_and_of_a_cut(tmp_path):
    report = run_litmus(tmp_path, """AArch64 loops
        { 0:X0=x; 1:X0=x; 1:X3=y; }
         P0            | P1            ;
         MOV W1,#1     | L0:           ;
         STR W1,[X0]   | LDR W1,[X0]   ;
         STR WZR,[X0]  | CBZ W1,L0     ;
        exists (1:X1=1)""")
    assert "Loop Ok\nHang P1 can wait for ever, at line 5\n" in report and "Cut" not in report
    counts = """C counts
        { }
        P0(atomic_t *x) { atomic_set(x, 1); }
        P1(atomic_t *x) {
            int r0 = 0;
            while (!atomic_read(x))
                r0++;
        }
        exists (1:r0=3)"""
    report = run_litmus(tmp_path, counts, "--target", "arm64_llsc")
    assert "Loop Ok\nCut P1 was not followed further round its loop, at line 6\n" in report
    assert "Hang" not in report


def test_a_wait_that_lets_interrupts_in_is_not_left_out(tmp_path):
    (tmp_path / "one.toml").write_text('arch = "arm64"\nsmp = false\n')
    (tmp_path / "window.c").write_text("""#include <assert.h>
        #include <pthread.h>
        static volatile int asked, answered;
        static void *handler(void *unused) { while (!asked); answered = 1; return 0; }
        int main(void) {
            pthread_t thread;
            pthread_create(&thread, 0, handler, 0);
            __asm__ volatile("msr daifset, #2");
            asked = 1;
            __asm__ volatile("1: ldr w9, %0; cbnz w9, 2f; msr daifclr, #2; nop; msr daifset, #2;"
                             "b 1b; 2:" : : "Q"(answered) : "x9");
            assert(0);
        }""")
    answer = audit("verify", "--target", tmp_path / "one.toml", tmp_path / "window.c")
    assert "broken (assertion)" in answer.stdout

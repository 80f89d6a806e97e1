# SPDX-License-Identifier: MIT
"""Values that only a solver finds wrong, and rows that say when it could not tell."""

import json
import os
import re
import shutil

import pytest

from auditing import results, write_target
from katomic import ROOT
from katomic_audit.cli import main

ARCHES = ["arm", "arm64", "ppc64", "x86_32", "x86_64"]
LOOP = """static inline int {name}(int i, atomic_t *v)
{{
    int old = __atomic_load_n(&v->counter, __ATOMIC_RELAXED), first = old;
    unsigned int rounds = 0;

    while (!__atomic_compare_exchange_n(&v->counter, &old, {new}, 1, __ATOMIC_RELAXED,
                                        __ATOMIC_RELAXED))
        rounds++;
    return {result};
}}
"""


def loop(operation, new, result="old"):
    return LOOP.format(name=f"atomic_fetch_{operation}_relaxed", new=new, result=result)


@pytest.mark.parametrize("arch", ARCHES)
def test_rare_values(tmp_path, arch):
    found = results("check", write_target(tmp_path, arch, "".join([
        loop("and", "old & i"),
        loop("add", "(unsigned int)old + i + ((old ^ old >> 7 ^ i) == 0x1234567)"),
        loop("or", "old | i", "old ^ (rounds && (first ^ old) == 0x7654321)"),
        loop("xor", "old ^ i ^ rounds >> 3"),
        loop("sub", "(unsigned int)old - i + (rounds >> 20)")])))
    right, rare, raced, late, never = (found[f"atomic_fetch_{name}_relaxed"]
                                       for name in ("and", "add", "or", "xor", "sub"))
    assert (right["verdict"], right["values"]) == ("ok", "proved")
    assert [(each["verdict"], each["probe"]) for each in (rare, raced, late)] == \
        [("broken", "value")] * 3
    i, v = (int(re.search(rf"\b{name} = (-?\w+)", rare["reason"])[1], 0) for name in "iv")
    v = (v + (1 << 31)) % (1 << 32) - (1 << 31)
    assert (v ^ v >> 7 ^ i) & 0xffffffff == 0x1234567
    assert "another CPU changing v" in raced["reason"]
    assert (never["values"], never["not_proved_because"]) == \
        ("sampled", "each retry starts from a new state")


def test_stray_bits_in_an_argument(tmp_path):
    header = """static inline int atomic_cmpxchg_relaxed(atomic_t *v, int old, int new)
{
    long found;
    int status;

    __asm__ __volatile__("1: ldxr %w0, %2\\nsxtw %0, %w0\\ncmp %0, %x3\\nb.ne 2f\\n"
                         "stxr %w1, %w4, %2\\ncbnz %w1, 1b\\n2:"
                         : "=&r"(found), "=&r"(status), "+Q"(v->counter)
                         : "r"(old), "r"(new) : "cc");
    return found;
}
"""
    result, = results("check", write_target(tmp_path, "arm64", header)).values()
    assert result["verdict"] == "broken"


def test_a_rare_path_is_raced_and_probed(tmp_path):
    header = """static inline void atomic_add(int i, atomic_t *v)
{
    if ((i ^ i >> 9) == 0x2468ace)
        __asm__ __volatile__("addl %1, %0" : "+m"(v->counter) : "r"(i));
    else
        __asm__ __volatile__("lock addl %1, %0" : "+m"(v->counter) : "r"(i));
}
"""
    result, = results("check", write_target(tmp_path, "x86_64", header)).values()
    assert (result["verdict"], result["probe"]) == ("broken", "atomicity")


@pytest.mark.parametrize("solver, cause", [
    ("while read -r line; do echo unknown; echo done; done", "the solver ran out of time"),
    ("exit 1", "the solver stopped")])
def test_no_answer_is_no_proof(tmp_path, solver, cause):
    assert shutil.which("z3")
    (tmp_path / "z3").write_text(f"#!/bin/sh\n{solver}\n")
    (tmp_path / "z3").chmod(0o755)
    result, = results("check", write_target(tmp_path, "x86_64", loop("and", "old & i")),
                      env={**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}"}).values()
    assert (result["verdict"], result["values"], result["not_proved_because"]) == \
        ("ok", "sampled", cause)


def test_a_proof_stops_at_its_budget(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("katomic_audit.proofs.solver.MAX_PROOF_TEXT", 100)
    monkeypatch.setattr("sys.argv", ["audit", "check", "--format", "json", str(
        write_target(tmp_path, "x86_64", loop("xor", "old ^ i")))])
    assert main() == 0
    result, = json.loads(capsys.readouterr().out)["results"]
    assert result["values"] == "sampled" and "budget" in result["not_proved_because"]


def test_a_loop_that_is_not_optimised_is_proved(tmp_path):
    header = """static inline int atomic_add_unless(atomic_t *v, int i, int u)
{
    int old = *(volatile int *)v, found;

    while (old != u && (__sync_synchronize(),
                        found = __sync_val_compare_and_swap(&v->counter, old, old + 0U + i),
                        __sync_synchronize(), found != old))
        old = found;
    return old != u;
}
"""
    result, = results("check", write_target(tmp_path, "riscv64", header, cflags=["-O0"])).values()
    assert (result["verdict"], result["values"]) == ("ok", "proved")


@pytest.mark.parametrize("arch", ["arm", "x86_64"])
def test_no_arm_of_a_jump_table_is_left_out(tmp_path, arch):
    arms = "".join(f"case {0x1234500 + k}: v->counter += i; break;" if k == 5 else
                   f'case {0x1234500 + k}: __asm__ volatile("{"nop;" * k}"); ADD; break;'
                   for k in range(9))
    header = "#define ADD __atomic_fetch_add(&v->counter, i, __ATOMIC_RELAXED)\n" \
        "static inline void atomic_add(int i, atomic_t *v)" \
        f"{{ switch (i) {{ {arms} default: ADD; }} }}"
    result, = results("check", write_target(tmp_path, arch, header)).values()
    assert result["verdict"] != "ok"


def test_decoders_never_read_bits():
    """One that did would make a proof take an unknown for a constant."""
    decoders = list((ROOT / "tools/audit/engine/decode/arch").glob("*.[ch]"))
    assert decoders and [path.name for path in decoders if re.search(
        r"(\.|->)(bits|high)\b|wide_bits", path.read_text())] == []

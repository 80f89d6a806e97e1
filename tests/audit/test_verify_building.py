# SPDX-License-Identifier: MIT
"""verify builds ordinary programs for any target, and its runtime does what C and POSIX say."""

import json
import os

import pytest

from auditing import audit
from importing import refusal, succeed
from katomic.config import defconfigs
from tiers import ci, sample, tiered
from verifying import EXAMPLES, PRELUDE, PROGRAMS, line_of, outcome, outcomes, two_threads, verify

BUILDS = [(config, cc, level) for config in defconfigs() for cc in ("gcc", "clang")
          for level in ("O0", "O1", "O2", "O3", "Os")]
WAITS = {"mutex": "hang", "condition": "hang", "broadcast": "hang", "barrier": "assertion",
         "once": "assertion", "rwlock": "assertion", "semaphore": "assertion"}
MISUSES = {
    "null": ("int *volatile p;", "*p = 1;", ""),
    "overrun": ("int a[2], b[2]; volatile int i = 2;", "a[i] = 1; b[0] = 1;", ""),
    "past a block": ("", "volatile char *p = malloc(4); p[4] = 1;", ""),
    "freed twice": ("void *_Atomic p;", "if (p) free(p);", "p = malloc(4); free(p);"),
}


def toml(folder, arch="arm64", **keys):
    path = folder / "target.toml"
    path.write_text("".join(f"{key} = {json.dumps(value)}\n"
                            for key, value in {"arch": arch, **keys}.items()))
    return path


@pytest.mark.parametrize("build", tiered([("arm64_lse", "gcc", "O2"), *sample(BUILDS, 5)],
                                         lambda build: build == ("arm64_lse", "gcc", "O2")),
                         ids="-".join)
def test_the_library_works(build):
    config, cc, level = build
    program = PROGRAMS / "library.c"
    assert outcomes(program, "--cc", cc, "--opt", level, on=[config]) == ["ok"]
    row, = verify(program, "-DWRONG", "--cc", cc, "--opt", level, on=[config])
    assert (row["fault"], row["line"]) == ("assertion", line_of(program, "2 + WRONG"))


@pytest.mark.parametrize("way", tiered(WAITS, lambda way: way == "condition"))
def test_each_way_to_wait(way):
    assert outcomes(PROGRAMS / "waiting.c", f"-DUSE={way}") == ["ok"]
    row, = verify(PROGRAMS / "waiting.c", f"-DUSE={way}", "-DWRONG")
    assert row["fault"] == WAITS[way]
    assert way != "mutex" or row["reason"] == \
        "CPU 1 spins for ever, as locks[1] is locked; CPU 2 spins for ever, as locks[0] is locked"


@ci
def test_a_mutex_is_no_full_barrier(tmp_path):
    body = "{0} = 1; pthread_mutex_lock(&m{0}); pthread_mutex_unlock(&m{0}); seen_{1} = {1};"
    program = two_threads(tmp_path, "volatile int x, y, seen_x, seen_y; pthread_mutex_t mx, my;",
                          body.format("x", "y"), body.format("y", "x"), "assert(seen_x || seen_y);")
    assert outcomes(program) == ["assertion"]


def test_misuses_of_memory(tmp_path):
    programs = [two_threads(tmp_path, *parts, name=f"{name}.c") for name, parts in MISUSES.items()]
    rows = verify(*programs)
    assert [(row["program"], outcome(row)) for row in rows] == \
        [(str(each), "memory") for each in programs]


def test_ndebug_loses_no_assertion(tmp_path):
    program = tmp_path / "a.c"
    program.write_text(f"#define NDEBUG\n{PRELUDE}int main(void) {{ assert(LIMIT < 2); }}\n")
    assert outcomes(program, on=[toml(tmp_path, cflags=["-DNDEBUG", "-DLIMIT=2"])]) == ["assertion"]


def test_a_harness_for_genmc(tmp_path):
    (tmp_path / "headers").mkdir()
    (tmp_path / "headers/seen.h").write_text("#include <genmc.h>\natomic_int flag;\n")
    program = two_threads(tmp_path, "#include <seen.h>", "flag = 1;",
                          "int seen = flag; __VERIFIER_assume(seen == WANTED); assert(seen);")
    assert outcomes(program, "-I", "headers", "-DWANTED=1", cwd=tmp_path) == ["ok"]
    assert outcomes(program, "-Iheaders", "-D", "WANTED=0", cwd=tmp_path) == ["assertion"]


@ci
def test_sources_and_objects_are_linked_and_need_no_libc(tmp_path):
    (tmp_path / "one.S").write_text(".globl one\none: mov w0, #1\nret\n")
    (tmp_path / "two.c").write_text("int two(void) { return 2; }\n")
    succeed("aarch64-linux-gnu-gcc", "-c", "two.c", cwd=tmp_path)
    succeed("ar", "rcs", "libtwo.a", "two.o", cwd=tmp_path)
    (tmp_path / "a.c").write_text("#include <assert.h>\n#include <pthread.h>\n"
                                  "int main(void) { assert(one() + two() == SUM); }\n")
    target = toml(tmp_path, cflags=["-nostdinc"], sources=["one.S"], objects=["libtwo.a"])
    assert outcomes(tmp_path / "a.c", "-DSUM=3", on=[target]) == ["ok"]
    assert outcomes(tmp_path / "a.c", "-DSUM=4", on=[target]) == ["assertion"]


@ci
@pytest.mark.parametrize("cc", ["gcc", "clang"])
def test_a_call_is_no_compiler_barrier_under_lto(tmp_path, cc):
    (tmp_path / "relax.c").write_text("void relax(void) {}\n")
    program = two_threads(tmp_path, "int flag; void relax(void);", "flag = 1;",
                          "flag = 0; relax(); assert(!flag);")
    for flags, expected in ([], "assertion"), (["-flto"], "ok"):
        target = toml(tmp_path, cflags=flags, sources=["relax.c"])
        assert outcomes(program, "--cc", cc, on=[target]) == [expected]


@ci
def test_both_sides_of_a_choice_at_run_time_are_judged(tmp_path):
    weak = "int no = 0; assert(atomic_compare_exchange_weak(&x, &no, 1));"
    for flag, value, side in ("__aarch64_have_lse_atomics", 0, "with the feature"), \
            ("__aarch64_have_lse_atomics", 1, "baseline"):
        program = two_threads(tmp_path, f"extern _Bool {flag}; atomic_int x;", "x++;",
                              f"assert({flag} == {value});")
        row, = verify(program, on=[toml(tmp_path)])
        assert (row["fault"], row["side"]) == ("assertion", side)
    assert outcomes(two_threads(tmp_path, "atomic_int x;", "", weak),
                    on=["arm64_llsc", "arm64_lse"]) == ["assertion", "ok"]
    assert outcomes(EXAMPLES / "cautious-lock.c",
                    on=["arm64_auto", "arm_auto", "arm64_locked"]) == ["ok"] * 3


@pytest.mark.parametrize("case", tiered([
    ("int main(void)\n{\n\treturn absent;\n}\n", [], "a.c:3:"),
    ("int other(void) { return 0; }\n", [], "a.c:1: it has no function main()"),
    ("char big[17 << 20]; int main(void) { big[1] = 1; }", [], "a.c:1: it has more data than"),
    ('int main(void)\n{\n\tasm("nonsense");\n}\n', [], "a.c:3:"),
    ("\0", [], "a.c:1: not a text file"),
    ("", ["-I", "absent"], "-I absent: there is no such directory"),
    ("", ["-D=1"], "expected NAME or NAME=VALUE"),
    ("", ["--timeout", "0"], "not a number of seconds"),
    ("", ["--minimal", "--repair"], "not allowed with"),
    ("", ["absent.c"], "absent.c: No such file")], 2), ids=lambda case: case[2])
def test_bad_input_is_refused(tmp_path, case):
    text, options, message = case
    (tmp_path / "a.c").write_text(text)
    answer = audit("verify", "--target=arm64_lse", *options, "a.c", cwd=tmp_path)
    assert message in refusal(answer) and not answer.stdout


def test_what_cannot_be_judged_has_a_line_and_spoils_no_other_program(tmp_path):
    calls = two_threads(tmp_path, "int fork(void);", "fork(); fork();", "", name="calls.c")
    uses = two_threads(tmp_path, "extern volatile int jiffies;", "jiffies++;", "", name="uses.c")
    wrong = two_threads(tmp_path, "", "absent++;", "", name="wrong.c")
    right = two_threads(tmp_path, "int fork(void);", "if (argument) fork();", "", name="right.c")
    answer = audit("verify", "--target=arm64_lse", "--format=json", calls, uses, wrong, right)
    rows = json.loads(answer.stdout)["results"]
    assert [(row["verdict"], row.get("line")) for row in rows] == \
        [("unchecked", line_of(calls, "fork();"))] * 3 + [("ok", None)]
    assert "calls fork()" in rows[0]["reason"] and "jiffies" in rows[1]["reason"]
    assert f"{wrong}:{rows[2]['line']}:" in refusal(answer)


@ci
def test_the_cache_may_be_damaged_or_unwritable(tmp_path):
    program = two_threads(tmp_path, "", "", "")
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path)}
    assert outcomes(program, env=environment) == ["ok"]
    entries = {path: path.read_bytes() for path in (tmp_path / "katomic").iterdir()}
    for path, content in entries.items():
        path.write_bytes(content[:len(content) // 2])
    assert entries and outcomes(program, env=environment) == ["ok"]
    assert entries == {path: path.read_bytes() for path in (tmp_path / "katomic").iterdir()}
    assert outcomes(program, env=os.environ | {"XDG_CACHE_HOME": str(program)}) == ["ok"]

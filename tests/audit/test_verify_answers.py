# SPDX-License-Identifier: MIT
"""verify, --minimal and --repair on the examples, and on the programs with GenMC's answers."""

import pytest

from auditing import audit
from tiers import SHARED, ci, needs_shared, sample, shared_rows, tiered
from verifying import DEFAULT_TARGETS, EXAMPLES, line_of, outcome, outcomes, two_threads, verify

ROWS = shared_rows("programs/expected.tsv")
KNOWN = [(row, target) for row in ROWS if isinstance(row, dict) for target in DEFAULT_TARGETS]
# A fault that x86 does not have needs reordering. So do these, which lack a full barrier.
REORDERED = [(row, target) for row, target in KNOWN
             if (row["x86"] == "ok" and row["weak"] not in ("ok", "-") and target != "x86_64") or
             (row["program"], row["BUG"]) in (("deque", "1"), ("peterson", "1"), ("wake-up", "1"),
                                              ("wake-up", "2"))]
INTERLEAVED = [(row, target) for row, target in KNOWN
               if row["x86"] != "ok" and (row, target) not in REORDERED]
# With faults of several kinds, any of which may be found first.
ANY_FAULT = ("queued", "stack", "refcount")


def name_of(case):
    row, target = case
    return f"{row['program']}-N{row['N']}-BUG{row['BUG']}-{target}"


def run_known(case, *options):
    row, target = case
    # gcc 12 orders a compare-and-swap on RISC-V by its failure order. But clang 14 makes a local
    # variable of peterson's `turn`, and is rightly found to hang.
    clang = target == "riscv64" and row["program"] != "peterson"
    found, = verify(SHARED / f"programs/{row['program']}.c", f"-DN={row['N']}",
                    f"-DBUG={row['BUG']}", *["--cc=clang"] * clang, *options, on=[target])
    return found


@ci
@needs_shared
@pytest.mark.parametrize("case", sample(KNOWN, 24), ids=name_of)
def test_known_answer(case):
    row, target = case
    expected = row["x86" if target == "x86_64" else "weak"]
    if expected == "-":
        expected = "ok" if target == "arm64_lse" else "assertion"
    found = run_known(case)
    if expected != "ok" and row["program"] in ANY_FAULT:
        assert found["verdict"] == "broken", found
    # Whether a weak swap can fail on RISC-V is up to the compiler.
    elif (row["weak"], target) != ("-", "riscv64"):
        assert outcome(found) == expected


@ci
@needs_shared
@pytest.mark.parametrize("case", sample(REORDERED, 5) + sample(INTERLEAVED, 2), ids=name_of)
def test_known_fault_is_repaired_if_it_needs_reordering(case):
    found = run_known(case, "--repair")
    assert found["verdict"] == "broken" and found["repair"] is not None
    assert bool(found["repair"]) == (case in REORDERED)


def test_only_xen_orders_a_failed_cmpxchg():
    program = EXAMPLES / "failed-cmpxchg.c"
    assert outcomes(program, "-DXEN") + outcomes(program) == ["ok", "assertion"]


@ci
def test_the_default_targets():
    assert [(row["target"], outcome(row)) for row in verify(EXAMPLES / "publish.c", on=[])] == \
        [(each, "ok" if each == "x86_64" else "assertion") for each in DEFAULT_TARGETS]


@pytest.mark.parametrize("target", tiered(DEFAULT_TARGETS[1:5], lambda each: each == "arm64_lse"))
def test_repair_asks_for_a_release(target):
    program = EXAMPLES / "publish.c"
    row, = verify(program, "--repair", on=[target])
    assert [(each["file"], each["line"], each["order"], each["how"]) for each in row["repair"]] == \
        [(str(program), line_of(program, "atomic_store"), "release", "access")]


def test_repair_finds_two_changes_and_the_source_agrees(tmp_path):
    def program(store, load):
        return two_threads(
            tmp_path, "atomic_int flag; volatile int data;",
            f"data = 1;\natomic_store_explicit(&flag, 1, memory_order_{store});",
            f"if (atomic_load_explicit(&flag, memory_order_{load}))\nassert(data);")

    path = program("relaxed", "relaxed")
    row, = verify(path, "--repair")
    assert [(each["line"], each["order"]) for each in row["repair"]] == \
        [(line_of(path, "atomic_store"), "release"), (line_of(path, "atomic_load"), "acquire")]
    assert [(each["verdict"], each["repair"])
            for each in verify(program("release", "acquire"), "--repair")] == [("ok", [])]


@ci
def test_repair_adds_a_full_barrier_or_says_that_none_will_help():
    program = EXAMPLES / "lost-wake-up.c"
    row, = verify(program, "--repair", on=["x86_64"])
    assert [(each["line"], each["order"], each["how"]) for each in row["repair"]] == \
        [(line_of(program, "WRITE_ONCE(work"), "full", "after")]
    printed = audit("verify", "--target=arm64_lse", "--repair", EXAMPLES / "use-after-put.c").stdout
    assert "broken (memory)" in printed and "No barrier will help" in printed


@pytest.mark.parametrize("target", tiered(DEFAULT_TARGETS[1:], lambda each: each == "arm64_lse"))
def test_minimal_tells_needed_from_cautious(target):
    program = EXAMPLES / "cautious-lock.c"
    row, = verify(program, "--minimal", on=[target])
    first, second = (line_of(program, "smp_mb", which) for which in (0, 1))
    expected = [(first, False), (second, target != "x86_64")] + \
        [(line_of(program, "set_release"), True)] * (target != "x86_64")
    assert [(each["line"], each["needed"]) for each in row["orderings"]] == expected
    assert row["orderings"][1]["weakest"] == {
        "arm64_lse": "dmb ishld", "arm_v7": "dmb ish", "ppc64": "lwsync", "riscv64": "fence r,r",
        "x86_64": "nop"}[target]
    assert all(each["without"]["fault"] == "assertion"
               for each in row["orderings"] if each["needed"])


def test_minimal_says_which_can_go_together(tmp_path):
    fence = "atomic_thread_fence(memory_order_seq_cst);\n"
    path = two_threads(tmp_path, "volatile int data, flag;",
                       f"data = 1;\n{fence}data = 2;\n{fence}flag = 1;",
                       f"if (flag) {{\n{fence}assert(data); }}")
    row, = verify(path, "--minimal")
    assert [(each["needed"], each["together"]) for each in row["orderings"]] == \
        [(False, True), (False, False), (True, True)]


@ci
def test_minimal_and_repair_reach_outline_atomics(tmp_path):
    def program(order):
        return two_threads(
            tmp_path, "atomic_int flag; volatile int data;",
            f"data = 1;\natomic_fetch_add_explicit(&flag, 1, memory_order_{order});",
            "if (atomic_fetch_add(&flag, 1))\nassert(data);")

    (tmp_path / "arm64.toml").write_text('arch = "arm64"\n')
    path, target = program("acq_rel"), [tmp_path / "arm64.toml"]
    writer, reader = line_of(path, "add_explicit"), line_of(path, "if (")
    row, = verify(path, "--minimal", on=target)
    assert [(each["line"], each["kind"], each["needed"]) for each in row["orderings"]] == [
        (writer, "acquire", False), (writer, "release", True), (reader, "acquire", True),
        (reader, "release", False)]
    row, = verify(program("relaxed"), "--repair", on=target)
    assert [(each["line"], each["order"]) for each in row["repair"]] == [(writer, "release")]

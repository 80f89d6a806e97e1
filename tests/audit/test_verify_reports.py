# SPDX-License-Identifier: MIT
"""What verify tells of a fault, in each format, and how a long run ends."""

import contextlib
import json
import os
import pty
import re
import signal
import subprocess
from pathlib import Path

import pytest

from auditing import audit, observations
from katomic import ROOT
from tiers import ci, tiered
from verifying import DEFAULT_TARGETS, EXAMPLES, PRELUDE, line_of, outcomes, two_threads, verify

PUBLISH = EXAMPLES / "publish.c"
NAMES = PRELUDE + """
struct node { struct node *volatile next; volatile int marks[2][3]; };
struct node nodes[2];
static __thread struct node own;
static void *other(void *argument) {
    struct node *theirs = argument;
    theirs->marks[1][2] = -1;
    theirs->next->next = &nodes[1];
    nodes[1].next = 0;
    return 0;
}
int main(void) {
    struct node mine = { &own };
    pthread_t thread;
    pthread_create(&thread, 0, other, &mine);
    pthread_join(thread, 0);
    assert(nodes[1].next || !own.next || !mine.marks[1][2]);
}
"""
# Far more executions than any test could wait for.
ENDLESS = PRELUDE + """
atomic_int last;
static void *body(void *argument) {
    for (int i = 0; i < 4; i++)
        atomic_exchange(&last, (long)argument * 4 + i);
    return 0;
}
int main(void) {
    pthread_t thread;
    for (long i = 0; i < 8; i++)
        pthread_create(&thread, 0, body, (void *)i);
}
"""


def test_a_witness_has_names_lines_and_the_reordering():
    row, = verify(PUBLISH)
    assert (row["fault"], row["file"], row["line"]) == \
        ("assertion", str(PUBLISH), line_of(PUBLISH, "assert("))
    steps = {(each["cpu"], each["words"], each["line"]): each["label"]
             for each in row["graph"]["accesses"]}
    store = steps[1, "stores 80 to heap1.port", line_of(PUBLISH, "port = 80")]
    load = steps[0, "loads 0 from heap1.port", row["line"]]
    assert (1, "stores &heap1 to current", line_of(PUBLISH, "atomic_store")) in steps
    assert {"from": load, "kind": "fr", "to": store, "in_cycle": True} in row["graph"]["links"]
    assert row["execution"][-1].endswith(f"yet misses {store}")


@pytest.mark.parametrize("build", tiered([
    ("arm64_lse", "gcc"), ("x86_64", "clang"), ("ppc64", "gcc"), ("arm_v7", "gcc"),
    ("riscv64", "clang")], lambda build: build[0] == "arm64_lse"), ids="-".join)
def test_variables_on_a_stack_and_of_a_thread_have_names(tmp_path, build):
    (tmp_path / "names.c").write_text(NAMES)
    row, = verify(tmp_path / "names.c", "--cc", build[1], on=build[:1])
    assert {"stores -1 to mine@0.marks[1][2]", "stores &nodes[1] to own@0.next",
            "stores NULL to nodes[1].next"} <= {each["words"] for each in row["graph"]["accesses"]}
    assert "This needs no reordering" in row["execution"][-1]


def test_the_readme_shows_what_verify_prints(tmp_path):
    program, command, output = re.search(
        r"```c\n([^`]*pthread_create[^`]*)```\s+```\n\$ scripts/audit (verify.*)\n([^`]*)```",
        (ROOT / "README.md").read_text()).groups()
    (tmp_path / command.split()[-1]).write_text(program)
    printed = audit(*command.split(), cwd=tmp_path).stdout
    assert "(hang)" in output and len(program.splitlines()) <= 10
    assert [line for line in output.splitlines() if line not in printed.splitlines()] == []


def test_a_users_text_stays_text(tmp_path):
    program = two_threads(tmp_path, "volatile int x;", "x = 1;", "assert(!x); // <script>",
                          name="<b>&.c")
    page = audit("verify", "--target=arm64_lse", "--format=html", program).stdout
    assert "<svg" in page and "&lt;script&gt;" in page and not re.search("<script|<b>", page)


@ci
def test_sarif_and_markdown():
    arguments = "verify", "--target=arm64_lse", "--repair", "examples/verify/publish.c"
    run, = json.loads(audit(*arguments, "--format=sarif", cwd=ROOT).stdout)["runs"]
    assert [(each["ruleId"], each["level"], place["artifactLocation"]["uri"],
             place["region"]["startLine"]) for each in run["results"]
            for place in [each["locations"][0]["physicalLocation"]]] == [
        ("assertion", "error", arguments[-1], line_of(PUBLISH, "assert(")),
        ("repair", "note", arguments[-1], line_of(PUBLISH, "atomic_store"))]
    assert "| arm64_lse | broken (assertion) |" in audit(*arguments, "--format=md", cwd=ROOT).stdout


@pytest.mark.parametrize("target", tiered(DEFAULT_TARGETS, lambda target: target == "arm64_lse"))
def test_an_export_has_the_outcome_and_loses_it_with_the_reordering(tmp_path, target):
    row, = verify(EXAMPLES / "lost-wake-up.c", "--export", tmp_path, on=[target])
    assert observations(row["exported"]) == ["Sometimes"]
    fence = {"arm_v7": "DMB", "ppc64": "sync", "riscv64": "fence rw,rw", "x86_64": "mfence"}
    fence = fence.get(target, "DMB ISH")
    text = re.sub(r"(?m)^ (?!P0).*\|.*;$", rf"\g<0>\n {fence} | {fence} ;",
                  Path(row["exported"]).read_text())
    (tmp_path / "fenced.litmus").write_text(text)
    assert observations(tmp_path / "fenced.litmus") == ["Never"]


def test_a_timeout_is_unchecked(tmp_path):
    (tmp_path / "endless.c").write_text(ENDLESS)
    reason, = outcomes(tmp_path / "endless.c", "--timeout", "0.2")
    assert re.fullmatch(r"the time ran out after [\d,]+ executions", reason)


@ci
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_progress_and_a_clean_stop(tmp_path, number):
    (tmp_path / "endless.c").write_text(ENDLESS)
    (tmp_path / "scratch").mkdir()
    terminal, device = pty.openpty()
    process = subprocess.Popen(
        [ROOT / "scripts/audit", "verify", "--target=arm64_lse", "--timeout=300", "endless.c"],
        cwd=tmp_path, stdout=subprocess.PIPE, stderr=device,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        env=os.environ | {"TERM": "xterm", "TMPDIR": str(tmp_path / "scratch")})
    os.close(device)
    shown = b""
    while not re.search(rb"endless.c on arm64_lse: [1-9][\d,]* executions", shown):
        shown += os.read(terminal, 1000)
    process.send_signal(number)
    assert process.communicate(timeout=60)[0] == b"" and process.returncode == 128 + number
    # The terminal ends once every process that has it open is gone.
    with contextlib.suppress(OSError):
        while chunk := os.read(terminal, 1000):
            shown += chunk
    os.close(terminal)
    assert b"Traceback" not in shown and not list((tmp_path / "scratch").iterdir())


def test_a_witness_in_which_a_shared_frame_ends(tmp_path):
    program = two_threads(
        tmp_path, "int *_Atomic lent; _Atomic int done;",
        "int own = 0; lent = &own; while (!done);", "while (!lent); *lent = 1; done = 1;",
        "abort();")
    row, = verify(program)
    assert any("returns, which ends own" in line for line in row["execution"])

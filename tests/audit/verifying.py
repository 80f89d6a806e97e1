# SPDX-License-Identifier: MIT
"""What the tests of `audit verify` share."""

import json

from auditing import audit
from katomic import ROOT

EXAMPLES = ROOT / "examples/verify"
PROGRAMS = ROOT / "tests/audit/programs"
DEFAULT_TARGETS = ["arm64_llsc", "arm64_lse", "arm_v7", "ppc64", "riscv64", "x86_64"]
PRELUDE = "".join(f"#include <{name}.h>\n" for name in ("assert", "pthread", "stdatomic", "stdlib"))


def verify(*arguments, on=("arm64_lse",), **options):
    """The rows of the JSON. The exit status must agree with them."""
    answer = audit("verify", "--format=json", *(f"--target={each}" for each in on), *arguments,
                   **options)
    assert answer.returncode in (0, 1) and not answer.stderr, answer.stderr
    rows = json.loads(answer.stdout)["results"]
    assert answer.returncode == any(row["verdict"] != "ok" for row in rows)
    return rows


def outcome(row):
    return row.get("fault") or row.get("reason") or row["verdict"]


def outcomes(*arguments, **options):
    return list(map(outcome, verify(*arguments, **options)))


def two_threads(folder, declarations, other, main, after="", name="program.c"):
    """A program in which main() runs beside one other thread, and then joins it."""
    (folder / name).write_text(
        f"{PRELUDE}{declarations}\nstatic void *other(void *argument) {{\n{other}\nreturn 0; }}\n"
        "int main(void) { pthread_t thread; pthread_create(&thread, 0, other, 0);\n"
        f"{main}\npthread_join(thread, 0);\n{after}\nreturn 0; }}\n")
    return folder / name


def line_of(path, text, which=0):
    return [number for number, line in enumerate(path.read_text().split("\n"), 1)
            if text in line and not line.startswith(" *")][which]

# SPDX-License-Identifier: MIT
"""verify on Debian's Concurrency Kit, from its installed headers, with three CPUs."""

import json
from pathlib import Path

import pytest

from auditing import audit
from tiers import ci

pytestmark = ci

LOCKS = ("ANDERSON", "CAS", "CLH", "DEC", "FAS", "MCS", "TICKET")
PROGRAMS = [*(("lock.c", lock) for lock in LOCKS), ("ring.c", "RING"), ("stack.c", "STACK")]
# The installed ck_md.h is for x86, and by itself compiles the fences out. Without __ppc64__, which
# its own build defines, the library falls back on the compiler's builtins.
TARGETS = {"arm64": ("arm64", ["-DCK_MD_RMO"]), "arm": ("arm", ["-DCK_MD_RMO"]),
           "ppc64": ("ppc64", ["-DCK_MD_RMO", "-D__ppc64__"]), "x86_64": ("x86_64", []),
           "no-fences": ("arm64", [])}


@pytest.mark.parametrize("program, choice", PROGRAMS)
def test_it_is_right_with_its_fences_and_wrong_without(tmp_path, program, choice):
    for name, (arch, cflags) in TARGETS.items():
        (tmp_path / f"{name}.toml").write_text(f'arch = "{arch}"\ncflags = {json.dumps(cflags)}\n')
    answer = audit("verify", "--format=json", f"-D{choice}", Path(__file__).parent / "ck" / program,
                   *(f"--target={tmp_path / name}.toml" for name in TARGETS))
    assert answer.returncode == 1, answer.stderr
    rows = {Path(row["target"]).stem: row for row in json.loads(answer.stdout)["results"]}
    assert {name: row["verdict"] for name, row in rows.items()} == \
        dict.fromkeys(TARGETS, "ok") | {"no-fences": "broken"}
    # Three CPUs can come in six orders.
    assert all(row["executions"] >= 6 for row in rows.values() if row["verdict"] == "ok")

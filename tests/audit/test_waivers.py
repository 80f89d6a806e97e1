# SPDX-License-Identifier: MIT
"""A waiver accepts one finding, shows why, and hides no other."""

import json

import pytest
from auditing import arm64_loop, audit, results, write_target
from katomic.errors import UserError
from katomic_audit.target.targets import load_target
from tiers import ci

WHY = "no caller needs <more>"


def waiving(folder, header, *lines):
    target = write_target(folder, "arm64", header)
    target.write_text(target.read_text() + "\n".join(["[waivers]", *lines]))
    return target


def test_a_waived_finding_stays_in_every_report(tmp_path):
    header = arm64_loop("atomic_fetch_add", load="ldaxr", store="stlxr")
    probe = results("check", waiving(tmp_path, header))["atomic_fetch_add"]["probe"]
    target = waiving(tmp_path, header, f'atomic_fetch_add.{probe} = "{WHY}"', 'gone.torn = "old"')
    row = results("check", target)["atomic_fetch_add"]
    assert (row["verdict"], row["waived"], row["waivers"][0]["reason"]) == ("broken", True, WHY)
    text, page, sarif = (audit("check", target, "--format", form).stdout
                         for form in ("text", "html", "sarif"))
    assert WHY in text and f"{target}:6: no finding needs" in " ".join(text.split())
    assert "no caller needs &lt;more&gt;" in page
    assert json.loads(sarif)["runs"][0]["results"][0]["suppressions"][0]["justification"] == WHY


def test_a_waiver_hides_no_other_finding(tmp_path):
    header = arm64_loop("atomic_fetch_add") + arm64_loop("atomic_fetch_add_acquire") + \
        arm64_loop("atomic_fetch_add_release").replace("add %w", "sub %w")
    found = results("check", waiving(tmp_path, header, f'atomic_fetch_add.acquire = "{WHY}"',
                                     f'"*_release".value = "{WHY}"',
                                     f'"*_release".atomicity = "{WHY}"'))
    assert {name: (each["probe"], "waived" in each) for name, each in found.items()} == {
        "atomic_fetch_add": ("release", False), "atomic_fetch_add_acquire": ("acquire", False),
        "atomic_fetch_add_release": ("release", False)}


@ci
def test_describe_fails_only_for_a_fault_that_is_not_waived(tmp_path):
    header = "static inline void triple(int *v) { *(volatile int *)v *= 3; }\n"
    assert results("describe", waiving(tmp_path, header))["triple"]["verdict"] == "unchecked"
    header += arm64_loop("add", load="ldaxr", clobbers='"cc"')
    probe = results("describe", waiving(tmp_path, header))["add"]["faults"][0]["probe"]
    answer = audit("describe", waiving(tmp_path, header, f'add."{probe}" = "{WHY}"'))
    assert answer.returncode == 0 and WHY in answer.stdout and "1 waived" in answer.stdout


@ci
def test_a_wrong_constraint_and_the_wrong_value_that_it_causes(tmp_path):
    header = arm64_loop("atomic_fetch_add_relaxed").replace('[status] "=&r"', '[status] "=r"')
    row, = results("check", waiving(tmp_path, header, f'"*".constraints = "{WHY}"')).values()
    assert (row["probe"], "waived" in row, row["waivers"][0]["probe"]) == \
        ("value", False, "constraints")


@pytest.mark.parametrize("line", ['f = "why"', 'f.acquire = " "', "f.acquire = true", "f = {}"])
def test_a_waiver_needs_a_probe_and_a_reason(tmp_path, line):
    with pytest.raises(UserError, match=r"target\.toml:5: .*reason"):
        load_target(str(waiving(tmp_path, "", line)))

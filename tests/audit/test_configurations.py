# SPDX-License-Identifier: MIT
"""The audit on katomic itself. .ci/run and `make run` take every operation everywhere."""

import re

import pytest

from auditing import check_all, check_every_operation, check_minimal, results, write_target
from importing import imported, tools
from katomic import ROOT
from katomic_audit import CONTRACTS
from katomic_audit.target.tables import load_contract
from tiers import stand_in

SAMPLE = ["atomic_fetch_add*", "atomic64_*cmpxchg*", "atomic_add_unless", "atomic64_read*",
          "atomic64_set*", "smp_*mb*", "test_and_set_bit*", "refcount_dec_and_test"]
NOT_IN_ASSEMBLY = ("arm64_builtin", "arm64_locked", "arm_v5", "arm_v6m", "arm_v7m", "riscv32")


@stand_in
def test_every_operation_is_ok_on_two_configurations():
    check_every_operation(["arm64_llsc", "x86_64"])


@stand_in
def test_a_sample_is_ok_on_the_portable_back_ends():
    check_all(configs=NOT_IN_ASSEMBLY, operations=SAMPLE)


def test_the_contracts_leave_out_only_what_the_manual_says():
    known = {name for contract in CONTRACTS for name in load_contract(contract, 8)}
    public = re.findall(r"^\| `[^`(]*?\b([a-z_]\w*)\(", (ROOT / "docs/api.md").read_text(), re.M)
    manual = "".join(path.read_text() for path in ROOT.glob("docs/audit*.md"))
    assert len(public) > 255
    assert [name for name in public if name not in known and not name.startswith("katomic_") and
            "llist" not in name and f"`{name}`" not in manual] == []


@pytest.mark.parametrize("contract, operations", [
    ("xen", ["*cmpxchg*", "atomic_add_unless", "test_and_set_bit*"]),
    ("qemu", ["qatomic_fetch_add", "qatomic_cmpxchg", "qatomic_set_mb", "smp_mb*"])])
def test_flavours(contract, operations):
    check_all("--contract", contract, configs=["arm64_auto", "ppc64"], operations=operations)


@stand_in
def test_every_mutant_of_a_sample_is_caught():
    check_minimal(["arm64_llsc", "ppc64", "x86_64"], SAMPLE)


@pytest.mark.parametrize("settings", [
    "ARM=y ARM_V8=y THUMB2=y", "ARM=y ARM_V7=y THUMB2=y BACKOFF=y", "X86_64=y SMP=n",
    "X86_32=y SMP=n", "PPC64=y SMP=n", "ARM64=y ARM64_LSE=y BACKOFF=y DEBUG_ALIGNMENT=y"])
def test_a_config_file(tmp_path, settings):
    path = tmp_path / ".config"
    path.write_text("".join(f"CONFIG_KATOMIC_{each}\n" for each in settings.split()))
    check_all(configs=[str(path)], operations=SAMPLE)


@pytest.mark.parametrize("config, prefix", [("arm64_locked", None), ("arm64_auto", "k")])
def test_an_import_is_known_by_its_headers(tmp_path, config, prefix):
    target = write_target(tmp_path, "arm64", "", cflags=tools(config).cflags,
                          headers=[str(imported(config, prefix) / "include/atomic/atomic.h")])
    found = results("check", target, "--op", "atomic_fetch_add", "--op", "smp_mb")
    assert [each["verdict"] for each in found.values()] == ["ok", "ok"]


def test_a_wait_that_reads_by_compare_and_swap_is_a_bounded_loop():
    """At -Os it branches on EDX:EAX alone, which CMPXCHG8B leaves as they were on a match."""
    check_all("--opt", "Os", configs=["x86_32"], operations=["atomic64_cond_read*"])

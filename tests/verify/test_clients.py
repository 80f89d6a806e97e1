# SPDX-License-Identifier: MIT
"""Every execution of each lock's client is right, and needs every barrier that the lock has."""

import json
from collections import defaultdict
from pathlib import Path

import pytest

from auditing import audit, observations
from importing import config_with
from katomic import ROOT
from katomic.config import defconfigs, load_config
from tiers import IS_UNSAMPLED, ci, sample

FOLDER = Path(__file__).parent / "clients"
CLIENTS = sorted(FOLDER.glob("*.c"))
SPINLOCK_CLIENTS = sorted(FOLDER.glob("spinlock*.c"))
SMP = [name for name in defconfigs() if load_config(name).has("SMP")]
# The others repeat these, or have barriers for the sake of a hashed lock or of the compiler.
WITH_OWN_BARRIERS = ["arm64_llsc", "arm64_lse", "arm_v7", "arm_v8", "ppc64", "riscv64"]


def queued(name):
    settings = defconfigs()[name].read_text().replace("CONFIG_KATOMIC_", "")
    return config_with(f"{settings} SPINLOCK_QUEUED=y")


def verified(target, clients, *options):
    answer = audit("verify", "--format=json", f"--target={target}", *options, *clients)
    assert not answer.stderr, answer.stderr
    rows = json.loads(answer.stdout)["results"]
    assert [(row["program"], row["reason"]) for row in rows if row["verdict"] != "ok"] == []
    assert len(rows) == len(clients) and all(row["executions"] > 1 for row in rows)
    return rows


@pytest.mark.parametrize("name", sample(SMP, 2))
def test_three_cpus(name):
    verified(name, CLIENTS)
    verified(queued(name), SPINLOCK_CLIENTS)


@pytest.mark.parametrize("name", SMP if IS_UNSAMPLED else [pytest.param("x86_64", marks=ci)])
def test_the_spinlocks_on_four_cpus(name):
    if load_config(name).has("LOCKED"):
        pytest.skip("each update is itself a wait for a lock, which makes too many executions")
    for target in name, queued(name):
        verified(target, [FOLDER / "spinlock.c"], "-DN=4")


@ci
@pytest.mark.parametrize("name", sample(WITH_OWN_BARRIERS, 2))
def test_the_queued_lock_orders_what_the_ticket_lock_does(name):
    """A test that says `exists` asks about an order that neither promises."""
    files = [path for path in sorted((ROOT / "tests/litmus").glob("lock-*.litmus"))
             if "\nexists" not in path.read_text()]
    expected = observations("--target", name, *files)
    assert len(expected) == len(files) > 5
    assert observations("--target", queued(name), *files) == expected


@ci
@pytest.mark.parametrize("name", sample(WITH_OWN_BARRIERS, 2))
@pytest.mark.parametrize("is_queued", [False, True], ids=["ticket", "queued"])
def test_no_barrier_can_be_spared(name, is_queued):
    """For each function, some call of it in some client needs all its barriers."""
    target, clients = (queued(name), [FOLDER / "spinlock-try.c"]) if is_queued else (name, CLIENTS)
    calls = defaultdict(lambda: defaultdict(list))
    for row in verified(target, clients, "--minimal"):
        for each in row["orderings"]:
            place = row["program"], each["file"], each["line"]
            calls[each["within"] or each["function"]][place].append(each["needed"])
    assert {"spin_lock", "spin_trylock", "spin_unlock"} <= set(calls)
    assert [function for function, places in calls.items()
            if not any(map(all, places.values()))] == []

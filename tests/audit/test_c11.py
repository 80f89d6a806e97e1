# SPDX-License-Identifier: MIT
"""C11's contract, against implementations that keep its rules and that break them."""

import pytest

from auditing import assembly, results, write_target
from tiers import ci

pytestmark = ci

INT = '[types]\nany = "int"\n'
WEAK = "atomic_compare_exchange_weak"


def probes(folder, arch, header, more=INT, **keys):
    target = write_target(folder, arch, header, contract="c11", **keys)
    target.write_text(target.read_text() + more)
    return {name: each.get("probe", "ok") for name, each in results("check", target).items()}


# The two mappings for POWER, with SYNC first or last, must not be mixed.
@pytest.mark.parametrize("load, store, verdict", [
    ("sync; LOAD; lwsync", "sync; STORE", "ok"), ("LOAD; sync", "lwsync; STORE; sync", "ok"),
    ("LOAD; sync", "sync; STORE", "total order"),
    ("sync; LOAD; lwsync", "lwsync; STORE", "total order"),
    ("LOAD; lwsync", "sync; STORE; sync", "total order")])
def test_loads_and_stores_are_in_one_order(tmp_path, load, store, verdict):
    header = "static inline int atomic_load(int *v) { int r; %s return r; }\n" \
        "static inline void atomic_store(int *v, int i) { %s }\n" % (
            assembly(load.replace("LOAD", "lwz %0, 0(%1)"), '"=r"(r) : "b"(v)'),
            assembly(store.replace("STORE", "stw %0, 0(%1)"), ': "r"(i), "b"(v)'))
    found = probes(tmp_path, "ppc64le", header)
    assert len(found) == 2 and set(found.values()) | {"ok"} == {verdict, "ok"}


@pytest.mark.parametrize("load, result, name, verdict", [
    ("ldaxr", "!status", WEAK, "ok"), ("ldaxr", "was == *oldp", WEAK, "value"),
    ("ldxr", "!status", WEAK, "acquire"),
    ("ldaxr", "!status", WEAK.replace("weak", "strong"), "value")])
def test_only_a_weak_exchange_may_give_up(tmp_path, load, result, name, verdict):
    code = assembly(f"{load} %w0, %2; cmp %w0, %w3; b.ne 1f; stlxr %w1, %w4, %2; 1:",
                    '"=&r"(was), "+&r"(status), "+Q"(*v) : "r"(*oldp), "r"(i)')
    header = f"static inline _Bool {name}(int *v, int *oldp, int i) {{ int was, status = 1; " \
        f"{code} _Bool stored = {result}; if (!stored) *oldp = was; return stored; }}\n"
    assert probes(tmp_path, "arm64", header) == {name: verdict}


def test_a_header_of_ones_own_must_stop_the_compiler(tmp_path):
    header = "#define atomic_load(v) (*(volatile int *)(v))\n"
    assert probes(tmp_path, "x86_64", header) == {"atomic_load": "compiler barrier"}
    unheld = '[functions]\natomic_load = { call = "atomic_load(v)", bytes = 4, returns = "v", ' \
        'order = "acquire", compiler_barrier = false }'
    assert probes(tmp_path, "x86_64", header, unheld) == {"atomic_load": "ok"}

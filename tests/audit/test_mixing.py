# SPDX-License-Identifier: MIT
"""check --with: two builds that are each right can be wrong together."""

import pytest
from auditing import audit, results, write_target
from tiers import ci, sample, tiered

# For each architecture, seq_cst with its full barrier after the store, and then before the load.
MAPPINGS = {
    "x86_64": (("", "mfence", "", ""), ("", "", "mfence", "")),
    "ppc64le": (("lwsync", "sync", "", "sync"), ("sync", "", "sync", "lwsync")),
    "ppc64": (("lwsync", "sync", "", "sync"), ("sync", "", "sync", "lwsync")),
    "riscv64": (("fence rw,w", "fence rw,rw", "", "fence r,rw"),
                ("fence rw,w", "", "fence rw,rw", "fence r,rw"))}


def mapping(folder, arch, name, fences):
    asm = [f'__asm__ __volatile__("{each}" ::: "memory")' for each in fences]
    return write_target(folder, arch, f"""
#define atomic_store(v, i) ({{ {asm[0]}; __atomic_store_n(v, i, 0); {asm[1]}; }})
#define atomic_load(v) ({{ {asm[2]}; __auto_type r = __atomic_load_n(v, 0); {asm[3]}; r; }})
""", name, contract="c11")


def verdicts(*arguments):
    return {name: (each["verdict"], each.get("probe"))
            for name, each in results("check", *arguments).items()}


@pytest.mark.parametrize("arch", tiered(MAPPINGS, 1))
def test_two_mappings_of_seq_cst(tmp_path, arch):
    trailing, leading = (mapping(tmp_path, arch, name, fences)
                         for name, fences in zip(("trailing", "leading"), MAPPINGS[arch]))
    assert set(verdicts(leading, "--with", leading).values()) == {("ok", None)}
    found = results("check", trailing, "--with", leading)
    assert {(each["verdict"], each["probe"], each["with"]) for each in found.values()} == \
        {("broken", "total order", str(leading))}
    assert "alone" not in found["atomic_load"]["reason"] and found["atomic_load"]["execution"]


@ci
def test_a_lock_does_not_keep_out_an_atomic_instruction():
    selected = "--op=atomic_fetch_add"
    assert verdicts("arm64_locked", "--with", "arm64_lse", selected) == \
        {"atomic_fetch_add": ("broken", "atomicity")}


@ci
@pytest.mark.parametrize("first, second", [
    ("arm64_locked", "arm64_locked"), *sample([("arm_v7", "arm_auto"), ("ppc64", "ppc64")], 0)])
def test_builds_that_can_share(first, second):
    found = verdicts(first, "--with", second, "--op=atomic_cmpxchg", "--op=atomic_set",
                     "--op=spin_lock", "--op=write_seqcount_begin")
    assert set(found.values()) == {("ok", None)}


@ci
def test_code_for_one_cpu_cannot_share():
    assert verdicts("arm_v7", "--with", "arm_v5", "--op=atomic_inc")["atomic_inc"][0] != "ok"


@ci
def test_two_locks_that_take_other_bits(tmp_path):
    low, high = (write_target(tmp_path, "x86_64", f"""typedef struct {{ int word; }} spinlock_t;
static inline void spin_lock(spinlock_t *l)
{{ while (__atomic_fetch_or(&l->word, {bit}, __ATOMIC_ACQUIRE) & {bit}) ; }}
static inline void spin_unlock(spinlock_t *l)
{{ __atomic_fetch_and(&l->word, ~{bit}, __ATOMIC_RELEASE); }}
""", f"bit{bit}") for bit in (1, 2))
    assert verdicts(low, "--with", high)["spin_lock"] == ("broken", "exclusion")


@ci
def test_a_fault_of_the_other_target_alone_is_shown(tmp_path):
    right = mapping(tmp_path, "x86_64", "right", MAPPINGS["x86_64"][0])
    wrong = mapping(tmp_path, "x86_64", "wrong", [""] * 4)
    assert f"in {wrong} alone" in results("check", right, "--with", wrong)["atomic_store"]["reason"]


def test_two_architectures_are_refused():
    answer = audit("check", "arm_v7", "--with", "arm64_lse")
    assert answer.returncode == 2 and "arm64" in answer.stderr

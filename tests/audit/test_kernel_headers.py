# SPDX-License-Identifier: MIT
"""Reader locks, device barriers, local swaps and patched sites: a fault is laid at its own door."""

import shutil

import pytest

from auditing import audit, results, write_target
from importing import imported_with
from tiers import ci

pytestmark = ci

ARM64 = "ARM64=y"
# For each run: the options, the operations to judge, and the edit that breaks each.
RUNS = {
    "orders": (ARM64, ["read_*lock", "write_*", "read_seq*", "mb", "?mb", "dma_*"], {
        "read_lock": ("rwlock.h", "poll(1, &lock->__left, __katomic_same",
                      "poll(0, &lock->__left, __katomic_same"),
        "read_unlock": ("rwlock.h", "__katomic_add32_release", "__katomic_fetch_add32_relaxed"),
        "write_trylock": ("rwlock.h", "(void)__katomic_read32_acquire",
                          "(void)__katomic_read32_relaxed"),
        "write_unlock": ("rwlock.h", "set32_release", "set32_relaxed"),
        "read_seqcount_retry": ("seqlock.h", "__katomic_rmb()", "__katomic_barrier()"),
        "write_seqcount_end": ("seqlock.h", "wmb());\n\t__katomic_store",
                               "barrier());\n\t__katomic_store"),
        "mb": ("arch/device.h", "dsb sy", "dmb sy"),
        "dma_wmb": ("arch/device.h", "dmb oshst", "dmb ishst")}),
    "more orders": (ARM64, ["read_*lock", "write_*", "read_seq*"], {
        "read_trylock": ("rwlock.h", "left = __katomic_read32_acquire",
                         "left = __katomic_read32_relaxed"),
        "write_lock": ("rwlock.h", "poll(1, &lock->__left, VAL", "poll(0, &lock->__left, VAL"),
        "read_seqcount_begin": ("seqlock.h", "poll(1,", "poll(0,"),
        "write_seqcount_begin": ("seqlock.h", "wmb());\n}", "barrier());\n}")}),
    "values": (ARM64, ["read_unlock", "read_seqcount_begin", "rwlock_init"], {
        "read_unlock": ("rwlock.h", "__katomic_add32_release(&lock->__left, ",
                        "__katomic_set32_release(&lock->__left, READ_ONCE(lock->__left) + "),
        "read_seqcount_begin": ("seqlock.h", "!(VAL & 1)", "1"),
        "rwlock_init": ("rwlock.h", "lock->__left = 0;", "")}),
    "wrap": (ARM64, ["read_lock", "write_trylock"], {
        "read_lock": ("rwlock.h", "__katomic_same_writers(VAL, ticket)",
                      "(__katomic_u16)VAL >= (__katomic_u16)ticket")}),
    "one CPU": ("X86_64=y SMP=n", ["virt_*", "sync_cmpxchg", "cmpxchg_local", "cmpxchg64_local"], {
        "virt_mb": ("device.h", "full, __katomic_arch_mb()", "full, __katomic_mb()"),
        "sync_cmpxchg": ("generated/native.h", "lock ", ""),
        "cmpxchg64_local": ("local.h", "#define cmpxchg64_local(p, old, i) __katomic_cmpxchg_local",
                            "#define cmpxchg64_local(p, old, i) ({ long long s = READ_ONCE(*p); "
                            "barrier(); if (s == old) *p = i; barrier(); s; }) //")}),
    "patched": ("ARM64=y ARM64_AUTO=y PATCH=y", ["atomic_fetch_add*"], {
        "atomic_fetch_add": ("generated/*.h", "ldaddal", "ldaddl"),
        "atomic_fetch_add_acquire": ("generated/*.h", "ldaxr", "ldxr")}),
}


def edited_target(folder, settings, edits):
    headers = shutil.copytree(imported_with(settings), folder / "tree") / "include/atomic"
    for name, old, new in edits:
        paths = [path for path in headers.glob(name) if old in path.read_text()]
        assert paths
        for path in paths:
            path.write_text(path.read_text().replace(old, new))
    return write_target(folder, settings.partition("=")[0].lower(), "", headers=[
        str(headers / f"{name}.h") for name in ("atomic", "rwlock", "seqlock", "device", "local")])


@pytest.mark.parametrize("run", RUNS)
def test_only_what_is_broken_is_reported(tmp_path, run):
    settings, operations, edits = RUNS[run]
    found = results("check", edited_target(tmp_path, settings, edits.values()),
                    *(f"--op={name}" for name in operations))
    assert {name: each["verdict"] for name, each in found.items() if each["verdict"] != "ok"} == \
        dict.fromkeys(edits, "broken")
    if run == "patched":
        assert "'with the feature'" in found["atomic_fetch_add"]["reason"]
        assert "'baseline'" in found["atomic_fetch_add_acquire"]["reason"]


def test_a_device_barrier_is_said_to_be_outside_the_models(tmp_path):
    target = write_target(tmp_path, "arm64",
                          '#define dma_rmb() asm volatile("dsb ld" ::: "memory")')
    assert "dma_rmb" in " ".join(audit("check", target).stdout.split()).partition("no devices")[2]
    assert "manual" in results("check", target)["dma_rmb"]["outside_the_models"]


def test_mb_is_left_alone_in_headers_that_know_no_devices(tmp_path):
    target = write_target(tmp_path, "arm64", '#define mb() asm volatile("dmb ish" ::: "memory")\n'
                          "#define smp_mb() mb()\n")
    assert list(results("check", target)) == ["smp_mb"]

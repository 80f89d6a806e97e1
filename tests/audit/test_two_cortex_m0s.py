# SPDX-License-Identifier: MIT
"""arm_v6m on two cores, which no emulated board has. Exclusives stand in for the chip's lock."""

from auditing import results, write_target
from importing import imported_with, run, tools

# No barrier: the hooks need none.
HOOKS = """
 .arch armv7-m
 .syntax unified
 .thumb
 .lcomm held, 4
 .globl katomic_cores_lock, katomic_cores_unlock
 .thumb_func
katomic_cores_lock:
 ldr r0, =held
 movs r1, #{taken}
1: ldrex r2, [r0]
 cmp r2, #0
 bne 1b
 strex r2, r1, [r0]
 cmp r2, #0
 bne 1b
 bx lr
 .thumb_func
katomic_cores_unlock:
 ldr r0, =held
 movs r1, #0
 str r1, [r0]
 bx lr
"""
OPERATIONS = ["atomic_fetch_add", "atomic_set", "atomic_cmpxchg_acquire", "atomic64_read", "smp_mb"]


def verdicts(folder, taken):
    (folder / "hooks.s").write_text(HOOKS.format(taken=taken))
    tree = imported_with("ARM=y ARM_V6M=y SMP=y")
    target = write_target(folder, "arm", "", cflags=["-O2", *tools("arm_v6m").cflags],
                          headers=[str(tree / "include/atomic/atomic.h")], sources=["hooks.s"])
    found = results("check", target, *(f"--op={name}" for name in OPERATIONS))
    return {name: each["verdict"] for name, each in found.items()}


def test_a_lock_between_the_cores_is_all_that_it_needs(tmp_path):
    assert verdicts(tmp_path, taken=1) == dict.fromkeys(OPERATIONS, "ok")
    assert verdicts(tmp_path, taken=0)["atomic_fetch_add"] == "broken"


def test_it_does_not_link_without_that_lock(tmp_path):
    tree = imported_with("ARM=y ARM_V6M=y SMP=y")
    result = run(*tools("arm_v6m").compiler(), "-nostdlib", "-static", "-o", tmp_path / "program",
                 *tree.glob("lib/*.c"))
    assert "undefined reference to `katomic_cores_lock'" in result.stderr

# SPDX-License-Identifier: MIT
"""All the architectures, and what any of their instructions is, from each arch/NAME/audit/."""

import re
from dataclasses import replace
from pathlib import Path

from katomic_audit.target.ports import Arch as Arch
from katomic_audit.target.ports import port_folders, port_module

_PORTS = {folder: facts for folder in port_folders() if (facts := port_module(folder, "facts"))}
ARCHES: dict[str, Arch] = {arch.name: replace(arch, folder=folder)
                           for folder, facts in _PORTS.items() for arch in facts.ARCHES}


def _any(kind: str) -> str:
    return "|".join(filter(None, (getattr(facts.PATTERNS, kind) for facts in _PORTS.values())))


BARRIER = re.compile(rf"({_any('barrier')})\b")
ATOMIC = re.compile(_any("atomic"))
FREE = re.compile(rf"(nop|\..*|{_any('free')})$")
CALL = re.compile(f"({_any('call')}) ")
JUMP = re.compile(f"({_any('jump')}) ")
BRANCH = re.compile(f"({_any('branch')}) ")
TRAP = re.compile(rf"({_any('trap')})\b|.*katomic_misaligned")
MASK = re.compile(_any("mask"))
TABLE_JUMP = re.compile(_any("table_jump"))
PRIVATE = re.compile(_any("private"))

# x86's fences that order nothing in ordinary memory.
DEVICE_FENCE = re.compile(r"[ls]fence")
# x86's XCHG needs no prefix, and orders as LOCK does.
EXCHANGE = re.compile(r"xchg\w* .*\(")
# On x86, a locked instruction that changes nothing on the stack is there only as a fence.
STACK_FENCE = re.compile(r"lock (add|or)[lq]? \$0x0,.*\(%[er]sp\)")
ARMV8_ONLY = re.compile(r"lda|stl|dmb \w*ld")

_WEAKENINGS = [(re.compile(pattern), weaker) for pattern, weaker in (
    *(each for facts in _PORTS.values() for each in facts.WEAKENINGS),
    (rf"{BARRIER.pattern}.*", ("nop",)))]


def named(arch: Arch, instruction: str) -> str:
    """Its text, if objdump shows it as a number and the port knows it."""
    raw = instruction.startswith(".") and \
        re.match(r"\.(?:inst|insn \d,|word|long|short|[24]byte) (0x[0-9a-f]+)", instruction)
    encodings = raw and port_module(arch.folder, "encodings")
    return raw and encodings and encodings.text_of(int(raw[1], 16)) or instruction


def needs_ztso(program: Path, arch: Arch) -> bool:
    """Whether the ELF header's flags say that it runs only where RISC-V orders as x86 does."""
    with open(program, "rb") as file:
        return arch.model == "rvwmo" and bool(file.read(64)[24 + 3 * arch.word] & 0x10)


def weakenings(instruction: str, beside_branches: bool = False) -> list[str]:
    """The instruction with its barrier, lock or one ordering suffix deleted or weakened.

    Beside a branch a RISC-V fence keeps its letters. The branch could stand in for one of them,
    but at another call site the compiler may leave the branch out.
    """
    for pattern, weaker in _WEAKENINGS:
        if pattern.match(instruction):
            return [pattern.sub(each, instruction, count=1) for each in weaker
                    if not (beside_branches and each.startswith("fence "))]
    return []

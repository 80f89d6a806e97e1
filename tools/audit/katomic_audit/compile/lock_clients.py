# SPDX-License-Identifier: MIT
"""Compiles clients/locks.c, the programs that call a target's lock operations."""

from pathlib import Path

from katomic_audit import HOME
from katomic_audit.compile.headers import Headers

# They follow the target's own, of which only those that choose the ABI should count.
FLAGS = ["-c", "-O1", "-std=gnu11", "-w", "-g0", "-fno-lto", "-fno-stack-protector", "-fno-common",
         "-fno-jump-tables", "-fno-sanitize=all"]


def compile_lock_clients(headers: Headers, wrappers: list[str]) -> Path:
    """The clients know each wrapper by its place in the list, counted from 1."""
    path = headers.scratch / "clients.audit.o"
    operations = " ".join(f"X({number}, {name})" for number, name in enumerate(wrappers, 1))
    headers.compile([*FLAGS, "-o", str(path)], f"#define OPERATIONS {operations}\n" +
                    (HOME / "clients/locks.c").read_text(), [])
    return path

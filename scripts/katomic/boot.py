# SPDX-License-Identifier: MIT
"""Booting an image under QEMU."""

import subprocess
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from katomic.config import Config
from katomic.tap import Report, judge
from katomic.toolchain import require, toolchain

TIMEOUT = 120.0
CPUS = 4
MAX_OUTPUT_BYTES = 1 << 22
QEMU_FLAGS = "-accel tcg,thread=multi -display none -serial stdio -monitor none -nic none " \
    "-no-reboot".split()


@dataclass(frozen=True)
class Boot:
    machine: str
    report: Report


def run_tap_program(command: Sequence[str], timeout: float = TIMEOUT, echo: bool = False) -> Report:
    output = bytearray()
    start = time.monotonic()
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE) as process:
        assert process.stdout
        watchdog = threading.Timer(timeout, process.kill)
        watchdog.start()
        try:
            while len(output) < MAX_OUTPUT_BYTES and (line := process.stdout.readline(4096)):
                output += line
                if echo:
                    print(line.decode(errors="replace").rstrip(), flush=True)
            if len(output) < MAX_OUTPUT_BYTES:
                process.wait()
        finally:
            watchdog.cancel()
            process.kill()
    accident = ""
    if len(output) >= MAX_OUTPUT_BYTES:
        accident = f"more than {MAX_OUTPUT_BYTES} bytes of output"
    elif time.monotonic() - start >= timeout:
        accident = f"hung: no end after {timeout:g} s"
    elif process.returncode:
        accident = f"{command[0]} ended with status {process.returncode}"
    return judge(output.decode(errors="replace"), accident)


def boot_everywhere(config: Config, directory: Path, flags: Sequence[str] = (),
                    timeout: float = TIMEOUT, echo: bool = False) -> list[Boot]:
    """Boots directory's image on each of the configuration's machines in turn."""
    tools = toolchain(config)
    boots = []
    for machine, machine_flags in tools.machines.items():
        command = [require(tools.qemu), *QEMU_FLAGS, *machine_flags,
                   "-smp", str(CPUS if config.has("SMP") else 1),
                   "-kernel", str(directory / "image.elf"), *flags]
        if echo:
            print("#", *command, flush=True)
        boots.append(Boot(machine, run_tap_program(command, timeout, echo)))
        if echo:
            print(f"# {machine}: {boots[-1].report}", flush=True)
    return boots

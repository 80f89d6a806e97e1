# SPDX-License-Identifier: MIT
"""The compilers and emulators of a configuration, the package behind each, and running them."""

import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from katomic import ROOT
from katomic.config import Config
from katomic.errors import UserError

MAX_SECONDS = 300


class ToolError(UserError):
    """Its text is the first error; output is all that the tool said."""

    def __init__(self, tool: str, output: str) -> None:
        errors = re.findall(r"^.*(?:[Ee]rror|undefined reference).*", output, re.M)
        super().__init__(f"{(errors or output.splitlines() or [f'{tool} failed'])[0]}")
        self.output = output

    def __reduce__(self) -> tuple[type[UserError], tuple[str]]:
        return UserError, (str(self),)


def require(tool: str) -> str:
    """Returns tool if it can be run, else names the package that has it."""
    if shutil.which(tool):
        return tool
    for line in (ROOT / "scripts/packages.txt").read_text().splitlines():
        words = line.partition("#")[0].split()
        if tool in words[2:]:
            raise UserError(f"{tool} is missing: install the package "
                            + words[1].replace("|", " or "))
    raise UserError(f"{tool} is missing")


def run_tool(command: list[str], folder: Path, source: str = "") -> str:
    require(command[0])
    try:
        result = subprocess.run(command, cwd=folder, input=source, capture_output=True,
                                encoding="utf-8", errors="replace", timeout=MAX_SECONDS,
                                env={**os.environ, "LC_ALL": "C"})
    except subprocess.TimeoutExpired:
        raise UserError(f"{command[0]} took longer than the limit of {MAX_SECONDS} s") from None
    if result.returncode:
        raise ToolError(command[0], result.stderr)
    return result.stdout


@dataclass(frozen=True)
class Toolchain:
    triple: str
    cflags: list[str]
    qemu_user: str
    qemu: str
    # QEMU's arguments for each machine that the image boots on.
    machines: dict[str, list[str]]
    # What test programs need besides, to run under the emulators.
    test_cflags: list[str]

    def compiler(self, family: str = "gcc") -> list[str]:
        """The command for gcc or clang, with the architecture's flags."""
        if family == "gcc":
            return [require(f"{self.triple}-gcc"), *self.cflags]
        return [require(family), f"--target={self.triple}", *self.cflags]


def toolchain(config: Config) -> Toolchain:
    command = [require("make"), "-rs", "-f", "scripts/arch.mk", "print-toolchain",
               *(f"CONFIG_{name}={value}" for name, value in config.values.items())]
    # A calling make's own variables must not reach this one.
    output = subprocess.run(command, cwd=ROOT, env={"PATH": os.environ.get("PATH", os.defpath)},
                            check=True, capture_output=True, text=True).stdout
    values = dict(line.split("=", 1) for line in output.splitlines())
    machines = {name: values[f"machine-{name}"].split() for name in values["machines"].split()}
    return Toolchain(values["triple"], values["arch-cflags"].split(), values["qemu-user"],
                     values["qemu"], machines, values["test-cflags"].split())

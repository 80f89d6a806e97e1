# SPDX-License-Identifier: MIT
"""Running the compiler and the other programs that the audit needs."""

import os
import re
import subprocess
from pathlib import Path

from katomic.errors import UserError
from katomic.toolchain import require

MAX_SECONDS = 300


class ToolError(UserError):
    """Its text is the first error; output is all that the tool said."""

    def __init__(self, tool: str, output: str) -> None:
        errors = re.findall(r"^.*(?:[Ee]rror|undefined reference).*", output, re.M)
        super().__init__(f"{(errors or output.splitlines() or [f'{tool} failed'])[0]}")
        self.output = output

    def __reduce__(self) -> tuple[type[UserError], tuple[str]]:
        return UserError, (str(self),)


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

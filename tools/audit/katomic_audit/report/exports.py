# SPDX-License-Identifier: MIT
"""--export: a file for each result that has a litmus test."""

import re
from pathlib import Path
from typing import Any

from katomic.errors import UserError
from katomic.files import write_if_changed

Result = dict[str, Any]


def require_folder(name: str | None) -> None:
    if name is not None and (not name or Path(name).is_file()):
        raise UserError(f"--export: '{name}' is not a directory")


def export(results: list[Result], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    used = set()
    for result in results:
        if result.get("litmus"):
            target = re.sub(r"[^\w.-]", "_",
                            Path(result["target"]).name.removesuffix(".toml")).lstrip(".")
            name = f"{target}+{result['litmus'].split()[1]}"
            while name in used:
                name += "+"
            used.add(name)
            result["exported"] = str(folder / f"{name}.litmus")
            write_if_changed(folder / f"{name}.litmus", result["litmus"])

# SPDX-License-Identifier: MIT
"""Where in a target's source a result belongs."""

import os
import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from katomic_audit.compile.headers import Headers
from katomic_audit.compile.declarations import functions_in, macros_in
from katomic_audit.target.targets import Target

Result = dict[str, Any]


def located(headers: Headers, file: str, line: int) -> Result:
    """Relative to the current directory if it lies there; a configuration's, to its import."""
    path = Path(os.path.abspath(headers.target.folder / file))
    base = next((each for each in (headers.scratch, Path.cwd()) if path.is_relative_to(each)), None)
    return {"file": str(path.relative_to(base) if base else path), "line": line}


def _mapped_names(target: Target, name: str) -> list[str]:
    """What the target calls for that operation, if it says."""
    calls = [each.call for each in target.functions if each.name == name]
    calls += [target.mapping.calls[name].text] if name in target.mapping.calls else []
    return [callee for call in calls for callee in re.findall(r"(\w+)\)?\s*\(", call)]


def add_places(target: Target, results: list[Result]) -> None:
    """For a contract's operations. One that is nowhere in the headers gets the target's file."""
    with TemporaryDirectory(prefix="katomic-audit-") as scratch:
        headers = Headers(target, Path(scratch))
        places = {name: each.place for name, each in functions_in(headers.text).items()}
        places |= {name: place for name, place in macros_in(headers.text).items()
                   if name in headers.macros and not place.file.startswith("<") and
                   headers.macros[name] != name}
        for result in (each for each in results if "file" not in each):
            names = [*_mapped_names(target, result["op"]), headers.spell(result["op"])]
            place = next((places[name] for name in names if name in places), None)
            result |= located(headers, place.file, place.line) if place else \
                located(headers, os.path.abspath(target.name), 1)

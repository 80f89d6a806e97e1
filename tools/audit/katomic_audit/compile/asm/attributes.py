# SPDX-License-Identifier: MIT
"""Finds the functions that are compiled for another target than their file: target("arm")."""

import re

_ATTRIBUTE = r"__attribute(?:__)?\s*\((?:[^()]|\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\))*\)"
_STRINGS = r'\(?\s*("[^")]*"(?:\s*,\s*"[^")]*")*)'
_TARGET = re.compile(rf"\b_*target_*\s*{_STRINGS}")
_PRAGMA = re.compile(rf"#\s*pragma\s+GCC\s+(push_options|pop_options|reset_options|target)"
                     rf"\s*(?:{_STRINGS})?")


def function_targets(text: str) -> dict[str, str]:
    """By name, the arguments of each one's attribute, or of the pragma that it comes under."""
    found: dict[str, str] = {}
    pragmas = [""]
    for part in re.split(r"[;{}]|^(#.*)", text, flags=re.M) if _TARGET.search(text) else ():
        if pragma := _PRAGMA.match(part or ""):
            kept = {"push_options": pragmas + pragmas[-1:], "pop_options": pragmas[:-1] or [""]}
            pragmas = kept.get(pragma[1]) or [*pragmas[:-1], pragma[2] or ""]
        elif name := re.search(r"\w[\s*]+(\w+)\s*\(", re.sub(_ATTRIBUTE, " ", part or "")):
            own = _TARGET.search(" ".join(re.findall(_ATTRIBUTE, part)))
            if own or pragmas[-1] and not re.match(r"\s*(return|else)\b|.*=", part):
                found[name[1]] = own[1] if own else pragmas[-1]
    return found

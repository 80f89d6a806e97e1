# SPDX-License-Identifier: MIT
"""Finds the public names in a header, with the comment that documents each."""

import re
from dataclasses import dataclass

DOCUMENTED = re.compile(r"""
    ^/\*(?P<doc>(?:[^*]|\*(?!/))*)\*/\n
    (?: \#define\ (?P<macro>\w+)(?P<params>\([^)]*\))?
      | __katomic_(?:inline|extern)\ (?P<head>[\w\s*]+?)
        \b(?!__attribute__)(?P<function>\w+)(?P<args>\([^)]*\))
      | (?:__extension__\ )?typedef\ (?:struct\ [^{\n]*\{[^}]*\}|[\w ]+?)\ (?P<type>\w+);
      | struct\ (?P<tag>\w+)\ \{
      | enum\ (?P<enum>\w+)\ \{(?P<members>[^}]*)\}
    )""", re.M | re.X)


@dataclass(frozen=True)
class Declaration:
    name: str
    signature: str
    doc: str


def declarations(header: str) -> list[Declaration]:
    found = []
    for match in DOCUMENTED.finditer(header):
        name = match["macro"] or match["function"] or match["type"] or match["tag"] or match["enum"]
        if name.lower().startswith("__katomic"):
            continue
        signature = f"{match['head'] or ''}{name}{match['params'] or match['args'] or ''}"
        if match["tag"]:
            signature = f"struct {name}"
        if match["enum"]:
            signature = f"enum {name} {{{match['members'].rstrip().rstrip(',')} }}"
        signature = re.sub(r"__UINT(\d+)_TYPE__", r"uint\1_t", signature)
        found.append(Declaration(name, " ".join(signature.replace("__katomic_", "").split()),
                                 " ".join(match["doc"].replace("\n *", " ").split())))
    return found


def public_names(header: str) -> list[str]:
    return [declaration.name for declaration in declarations(header)]

# SPDX-License-Identifier: MIT
"""Templates, and the layout of generated C."""

import functools
import re
import textwrap
from string import Template

from katomic import ROOT

COLUMNS = 100
ORDER_TEXT = {"full": "Fully ordered", "relaxed": "Unordered", "acquire": "Acquire",
              "release": "Release", "seq_cst": "Sequentially consistent"}


@functools.cache
def template(name: str) -> Template:
    return Template((ROOT / "scripts/templates" / f"{name}.tmpl").read_text())


def fill(template_name: str, **fields: str) -> str:
    return template(template_name).substitute(fields)


def comment(*sentences: str) -> str:
    text = " ".join(f"{sentence}." for sentence in sentences if sentence)
    if len(text) <= 94:
        return f"/* {text} */"
    return "/*\n" + "".join(f" * {line}\n" for line in textwrap.wrap(text, 96)) + " */"


def ordering(order: str, conditional: bool = False) -> str:
    return ORDER_TEXT[order] + (" if it stores" if conditional and order != "relaxed" else "")


def checking_macro(name: str, params: tuple[str, ...], targets: dict[str, str]) -> str:
    """Wraps a function so that each pointer in targets must point to the type given there."""
    def checked(param: str) -> str:
        if param not in targets:
            return param
        kind = "" if targets[param].endswith("_t") else "_integer"
        return f"__katomic_typed{kind}({targets[param]}, {param})"

    return f"#define {name}({', '.join(params)}) \\\n\t{name}({', '.join(map(checked, params))})"


def fold(code: str) -> str:
    """Breaks each line that is too long after a comma."""
    lines: list[str] = []
    for line in code.split("\n"):
        in_macro = line.startswith("#") or bool(lines) and lines[-1].endswith("\\")
        while len(line.expandtabs()) > COLUMNS:
            room = COLUMNS - len(" \\") - (len(line.expandtabs()) - len(line))
            head, comma, _ = line[:room].rpartition(", ")
            if not comma:
                break
            lines.append(head + (", \\" if in_macro else ","))
            line = "\t\t" + line[len(head + comma):]
        lines.append(line)
    return "\n".join(lines)


def header(name: str, about: str, items: list[str]) -> str:
    guard = "__KATOMIC_GENERATED_" + re.sub(r"\W", "_", name).upper()
    return fill("header", about=about, guard=guard, body=fold("\n".join(items)))

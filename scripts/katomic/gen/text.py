# SPDX-License-Identifier: MIT
"""Templates, and the layout of generated C."""

import functools
import re
import textwrap
from string import Template

from katomic import ROOT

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


def header(name: str, about: str, items: list[str]) -> str:
    guard = "__KATOMIC_GENERATED_" + re.sub(r"\W", "_", name).upper()
    return fill("header", about=about, guard=guard, body="\n".join(items))

# SPDX-License-Identifier: MIT
"""Templates, and the layout of generated C."""

import functools
import re
import textwrap
from collections.abc import Sequence
from string import Template

from katomic import ROOT

COLUMNS = 100
# The macro that checks a pointer to each type; checks.tmpl defines them.
CHECKS = {"atomic_t": "v32", "atomic64_t": "v64", "atomic_long_t": "vl"}
ORDER_TEXT = {"full": "Fully ordered", "relaxed": "Unordered", "acquire": "Acquire",
              "release": "Release", "seq_cst": "Sequentially consistent"}


@functools.cache
def template(name: str) -> Template:
    return Template((ROOT / "scripts/templates" / f"{name}.tmpl").read_text())


def fill(template_name: str, **fields: str) -> str:
    return template(template_name).substitute(fields)


def comment(*sentences: str) -> str:
    text = " ".join(f"{sentence}." for sentence in sentences if sentence)
    return f"/* {text} */"


def ordering(order: str, conditional: bool = False) -> str:
    return ORDER_TEXT[order] + (" if it stores" if conditional and order != "relaxed" else "")


def if_chain(cases: Sequence[tuple[str, str]]) -> str:
    """Each case is a condition and a text. An empty condition always holds."""
    (first, text), *rest = cases
    if not first:
        return text
    name = re.fullmatch(r"(!?)defined\((\w+)\)", first)
    opening = f"#if{'n' if name[1] else ''}def {name[2]}" if name else f"#if {first}"
    return "\n".join([opening, text, *(f"#elif {condition}\n{text}" if condition else
                                       f"#else\n{text}" for condition, text in rest), "#endif"])


def either(condition: str, yes: str, no: str) -> str:
    return if_chain([(condition, yes), ("", no)] if no else [(condition, yes)])


def define(head: str, body: str) -> str:
    line = f"#define {head} {body}"
    return line if len(line) <= COLUMNS else f"#define {head} \\\n\t{body}"


def checking_macro(name: str, params: tuple[str, ...], targets: dict[str, str]) -> str:
    """Wraps a function so that each pointer in targets must point to the type given there."""
    checked = [param if param not in targets else
               f"__katomic_{CHECKS[targets[param]]}({param})" if targets[param] in CHECKS else
               f"__katomic_typed_integer({targets[param]}, {param})" for param in params]
    return define(f"{name}({', '.join(params)})", f"{name}({', '.join(checked)})")


def fold_line(line: str, in_macro: bool, indent: str = "") -> str:
    """Breaks a line that is too long before a list of operands, after a comma, or else anywhere."""
    if len(line.expandtabs()) <= COLUMNS:
        return line
    tabs = line[:len(line) - len(line.lstrip("\t"))]
    if line.startswith("/* ", len(tabs)):
        lines = textwrap.wrap(line[len(tabs):], COLUMNS - len(f"{tabs} * ".expandtabs()))
        return tabs + f"\n{tabs} * ".join(lines)
    indent = indent or tabs + ("  " if line[len(tabs)] == ":" else "\t" if tabs else "\t\t")
    for mark in r"(?<=\S) (?=: )", r", |\|\| |&& ", r"\w\(| [?=] ":
        breaks = [match.end() for match in re.finditer(rf'"[^"]*"|({mark})', line)
                  if match[1] and len(line[:match.end()].expandtabs()) + in_macro <= COLUMNS]
        if breaks:
            rest = line[breaks[-1]:]
            return line[:breaks[-1]].rstrip() + (" \\\n" if in_macro else "\n") + \
                fold_line((tabs if rest[0] == ":" else indent) + rest, in_macro, indent)
    return line


def fold(code: str) -> str:
    lines = code.split("\n")
    return "\n".join(fold_line(line, line.startswith("#") or above.endswith("\\"))
                     for above, line in zip(["", *lines], lines))


def header(name: str, about: str, items: list[str]) -> str:
    guard = "__KATOMIC_GENERATED_" + re.sub(r"\W", "_", name).upper()
    return fill("header", about=about, guard=guard, body=fold("\n".join(items)))

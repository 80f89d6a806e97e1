# SPDX-License-Identifier: MIT
"""The small mistakes that can be made in the text of a C function."""

import re
from typing import NamedTuple

from katomic_audit.target.arches import weakenings

STRING = r'"(?:[^"\\\n]|\\.)*"'
WEAKER = {"SEQ_CST": ["ACQ_REL", "RELAXED"], "ACQ_REL": ["ACQUIRE", "RELEASE"],
          "ACQUIRE": ["RELAXED"], "RELEASE": ["RELAXED"]}
# The kind, a pattern, and what may take the place of a match.
IN_CODE = [
    *(("order", f"__ATOMIC_{name}", [f"__ATOMIC_{each}" for each in weaker])
      for name, weaker in WEAKER.items()),
    ("order", r"__sync_synchronize ?\(\)", ['__asm__ volatile("" ::: "memory")']),
    ("volatile", r"\bvolatile\b(?=[\w ]*\* ?\))|(?<=__asm__ )__volatile__", [""]),
    ("comparison", "==", ["!=", ">="]), ("comparison", "!=", ["==", "<"]),
    ("comparison", "(?<![<>-])[<>](?![<>=])", [r"\g<0>="]),
    ("comparison", "(?<![<>])([<>])=", [r"\1"]), ("comparison", "!(?!=)", [""]),
    ("constant", r"(?<![\w.])(?<!\(void\))\d+(?=[uUlL]*\b)",
     [lambda found: str(int(found[0]) + 1)]),
    ("type", r"(?<!unsigned )(?<!signed )(?<!long )(?<!short )\bint\b", ["unsigned int", "short"]),
    ("type", r"(?<!unsigned )(?<!long )\blong\b( long\b)?(?! int)", ["int", r"unsigned \g<0>"]),
    ("type", r"\bunsigned (?=char|short|int|long)", ["signed "]),
    ("type", r"(\b\w*u(?:int)?)64(_t)?\b", [r"\g<1>32\2"]),
    ("type", r"(\b\w*u(?:int)?)32(_t)?\b", [r"\g<1>16\2"]),
    ("lock", r"(?<=[;{])\s*\w*lock\([^;]*\);", [";"]),
    ("lock", r"\b\w+_locks\b", [r"\g<0>_other", r"\g<0>_static"]),
]
IN_OPERANDS = [("clobber", r',\s*"(memory|cc|cr0)"|"(memory|cc|cr0)"(?:\s*,)?', [""]),
               ("constraint", r'"([=+])&', [r'"\1']),
               ("constraint", r'"\+(?=&?[A-Za-z]+")', ['"='])]
_OPPOSITES = [("b.ne", "b.eq"), ("bne", "beq"), ("cbnz", "cbz"), ("bnez", "beqz"), ("jnz", "jz"),
              ("setz", "setnz"), ("sete", "setne"), ("setc", "setnc")]
IN_INSTRUCTIONS = [*(("comparison", rf"\b{re.escape(one)}\b", [other])
                     for pair in _OPPOSITES for one, other in (pair, pair[::-1])),
                   ("constant", r"(?<=[#$])\d+\b", [lambda found: str(int(found[0]) + 1)])]
# What lies between the separators of an asm template, less its label.
_INSTRUCTION = re.compile(r'(?:(?<=")|(?<=\\n)|(?<=;))(?:\s|\\t|\w+:)*([a-z](?:[^;"\\]|\\t)*)')


class Change(NamedTuple):
    kind: str
    start: int
    end: int
    text: str

    def applied(self, source):
        return source[:self.start] + self.text + source[self.end:]


def _matches(rules, source, start, end):
    for kind, pattern, replacements in rules:
        for found in re.compile(pattern).finditer(source, start, end):
            yield from (Change(kind, *found.span(), each(found) if callable(each) else
                               found.expand(each)) for each in replacements)


def _in_template(source, start, end):
    yield from _matches(IN_INSTRUCTIONS, source, start, end)
    for found in _INSTRUCTION.finditer(source, start, end):
        text = " ".join(found[1].replace("\\t", " ").split())
        weaker = [""] if text == "lock" else weakenings(
            re.sub(r"^(fence \w+), ", r"\1,", text))
        yield from (Change("order", *found.span(1), each) for each in weaker)


def changes_in(source):
    """source is one function, preprocessed, with no two strings side by side."""
    code = re.sub(STRING, lambda found: " " * len(found[0]), source)
    yield from _matches(IN_CODE, code, 0, len(code))
    yield from _matches(IN_OPERANDS, source, 0, len(source))
    for found in re.finditer(rf"asm\w*[\w\s]*\(\s*({STRING})", source):
        yield from _in_template(source, *found.span(1))

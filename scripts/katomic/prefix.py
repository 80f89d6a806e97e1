# SPDX-License-Identifier: MIT
"""Puts a prefix on the names of an import."""

import re

from katomic.errors import UserError
from katomic.names import public_names

MAX_PREFIX = 32
WORD = re.compile(r"\b[A-Za-z_]\w*")
# A string may hold an instruction that is spelt like a function, such as "xchg".
TOKEN = re.compile(rf'(?P<comment>/\*[\s\S]*?\*/|//.*)|"(?:[^"\\\n]|\\.)*"|{WORD.pattern}')
# In a comment, a word with no underscore is plain English unless it is called: "a full barrier".
NAME_IN_COMMENT = re.compile(r"\b(?:\w*_\w*|\w+(?=\())")
# The start of a public name that a macro pastes together.
PASTED = re.compile(r"\batomic\d*##")


def check_prefix(prefix: str) -> None:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", prefix) or len(prefix) > MAX_PREFIX:
        raise UserError(f"bad prefix '{prefix}': it must be a letter followed by letters, digits "
                        f"or underscores, {MAX_PREFIX} characters at most")


def prefixed(prefix: str, name: str) -> str:
    return (prefix.upper() if name.isupper() else prefix) + name


def rename(text: str, renames: dict[str, str]) -> str:
    def word(match: re.Match[str]) -> str:
        return renames.get(match[0], match[0])

    def token(match: re.Match[str]) -> str:
        return NAME_IN_COMMENT.sub(word, match[0]) if match["comment"] else word(match)

    return TOKEN.sub(token, text)


def add_prefix(sources: dict[str, str], prefix: str, symbols_too: bool) -> dict[str, str]:
    """Renames the hooks and the internals too, so that two imports can share a program.

    The CONFIG_ symbols keep their names, unless symbols_too, because a host's Kconfig sets them.
    """
    own = re.compile(rf"\b({'CONFIG_|' if symbols_too else ''}__|)(katomic_|KATOMIC_)")
    renames = {name: prefixed(prefix, name) for text in sources.values()
               for name in public_names(text) if not own.match(name)}
    sources = {path: own.sub(lambda name: name[1] + prefixed(prefix, name[2]), text)
               for path, text in sources.items()}
    kept = {word for text in sources.values() for word in WORD.findall(text)} - set(renames)
    for name, renamed in renames.items():
        if renamed in kept:
            raise UserError(f"bad prefix '{prefix}': it turns {name} into {renamed}, "
                            "which katomic uses itself")
    return {path: PASTED.sub(rf"{prefix}\g<0>", rename(text, renames))
            for path, text in sources.items()}

# SPDX-License-Identifier: MIT
"""Takes out of a hand-written file each #if that the configuration settles."""

import re

from katomic.config import Config

DIRECTIVE = re.compile(r"#(ifdef|ifndef|if|elif|else|endif)\b *(.*)")
OPTION = re.compile(r"defined\(CONFIG_KATOMIC_(\w+)\)")


def settled(condition: str, config: Config) -> bool | None:
    """The value of a condition that is made only of katomic's options."""
    if OPTION.sub("", condition).strip("!&|() "):
        return None
    python = OPTION.sub(lambda option: str(config.has(option[1])), condition)
    return bool(eval(python.replace("!", " not ").replace("&&", "and").replace("||", "or")))


def specialise(text: str, config: Config | None) -> str:
    """Keeps only the configuration's branch of each #if that tests nothing but options."""
    if config is None or "CONFIG_KATOMIC_" not in text:
        return text
    kept = []
    # For each open #if: whether its directives stay, this branch does, and an earlier one did.
    nest: list[tuple[bool, bool, bool]] = []
    for line in re.split(r"(?<!\\)\n", text):
        match = DIRECTIVE.match(re.sub(r"\\\n\s*", "", line))
        word, rest = match.groups() if match else ("", "")
        test = {"ifdef": f"defined({rest})", "ifndef": f"!defined({rest})"}.get(word, rest)
        value = word == "else" or bool(word) and word != "endif" and settled(test, config)
        if word.startswith("if"):
            nest.append((value is None, value is not False, False))
        elif word in ("elif", "else") and not nest[-1][0]:
            taken = nest[-1][1] or nest[-1][2]
            nest[-1] = (value is None and not taken, value is not False and not taken, taken)
            line = line.replace("#elif", "#if")
        if all(live for _, live, _ in nest) and (not word or nest[-1][0]):
            kept.append(line)
        if word == "endif":
            nest.pop()
    return re.sub(r"\n{3,}", "\n\n", "\n".join(kept))

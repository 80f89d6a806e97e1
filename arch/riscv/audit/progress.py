# SPDX-License-Identifier: MIT
"""What RISC-V asks of the code that retries an LR/SC sequence, if the loop is to be sure to end.

The manual's chapter on the A extension calls such a loop constrained. The engine checks the way
from the LR to the SC.
"""

import re
from collections.abc import Iterator

MAX_INSTRUCTIONS = 16
_ALLOWED = re.compile(r"((add|sub|and|or|xor|s[lr][la]|neg)i?w?|slti?u?|s(eq|ne|lt|gt)z|li|lui|"
                      r"auipc|mv|not|nop|sext\.w|zext\.b|j|b(eq|ne|lt|ge|gt|le)[uz]?)( |$)")
_BRANCH = re.compile(r"(j|b\w+) (?:(\w+),)?(?:\w+,)?([0-9a-f]+) <")
_LEAVES = re.compile(r"ret|jr |ebreak|unimp|lr\.|sc\.")


def _ways(code: dict[int, str], addresses: list[int], at: int, status: str) -> Iterator[int]:
    """Where it goes from there, if the register status is not zero."""
    branch = _BRANCH.match(code[addresses[at]])
    test = branch[1] if branch and branch[2] == status else ""
    if branch and test != "beqz" and int(branch[3], 16) in code:
        yield addresses.index(int(branch[3], 16))
    if not (branch and branch[1] == "j") and test != "bnez" and at + 1 < len(addresses):
        yield at + 1


def _comes_back(code: dict[int, str], load: int, store: int, constrained: bool) -> bool:
    addresses = list(code)
    first, last = addresses.index(load), addresses.index(store)
    # Each is an instruction, the SC's status while that lasts, and the loop's extent so far.
    reached = [(last + 1, re.split("[ ,]", code[store])[1], first, last)]
    for at, status, low, high in reached:
        if at == first:
            return True
        text = code[addresses[at]] if at < len(addresses) else "ret"
        low, high = (min(low, at), max(high, at)) if constrained else (low, high)
        if _LEAVES.match(text) or \
                constrained and (not _ALLOWED.match(text) or high - low >= MAX_INSTRUCTIONS):
            continue
        is_written = not _BRANCH.match(text) and re.split("[ ,]", f"{text} ")[1] == status
        reached += [each for way in _ways(code, addresses, at, status)
                    if (each := (way, "" if is_written else status, low, high)) not in reached]
    return False


def bad_retry(code: dict[int, str]) -> str:
    """What is wrong with a way back from a failed SC in one function's code, if anything is."""
    halves = [address for address, text in code.items() if text.startswith(("lr.", "sc."))]
    if all(_comes_back(code, load, store, True) or not _comes_back(code, load, store, False)
           for load, store in zip(halves, halves[1:])
           if code[load].startswith("lr") and code[store].startswith("sc")):
        return ""
    return "the way back from a failed SC to its LR has an access, a fence, a call or an " \
        f"instruction outside the base set, or makes the loop longer than {MAX_INSTRUCTIONS} " \
        "instructions, so RISC-V does not promise that it ever succeeds"

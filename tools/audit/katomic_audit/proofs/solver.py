# SPDX-License-Identifier: MIT
"""Z3, which runs beside the audit and is asked in SMT-LIB."""

import re
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, lru_cache

from katomic.errors import UserError
from katomic.toolchain import require

# In Z3's own steps, not in seconds, so that a busy machine gives the same answers.
MAX_EFFORT = 10_000_000
MAX_MEGABYTES = 200
# For all the questions of one proof together: the steps, and the characters that they take.
MAX_PROOF_EFFORT = 30_000_000
MAX_PROOF_TEXT = 6_000_000
# How many answers are remembered.
REMEMBERED = 4096
_TACTIC = "(then simplify propagate-values solve-eqs simplify bit-blast sat)"


class Undecided(Exception):
    """There is neither a proof nor an input that fails. Its text says why."""


class OverBudget(Undecided):
    """The proof may ask no more."""


@dataclass
class _Spent:
    effort: int = 0
    text: int = 0


# That of the proof now under way, if any.
_spent: list[_Spent] = []


@contextmanager
def budget() -> Iterator[None]:
    """Bounds the time and memory of all that is solved within."""
    _spent.append(_Spent())
    try:
        yield
    finally:
        _spent.pop()


@cache
def _solver() -> "subprocess.Popen[str]":
    try:
        require("z3")
    except UserError as error:
        raise Undecided(str(error)) from None
    return subprocess.Popen(["z3", "-in", f"-memory:{MAX_MEGABYTES}"], stdin=subprocess.PIPE,
                            stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, encoding="ascii")


def stop_solver() -> None:
    """The next question starts another."""
    if _solver.cache_info().currsize:
        _solver().communicate()
        _solver.cache_clear()


def _ask(commands: str) -> str:
    solver = _solver()
    assert solver.stdin and solver.stdout
    try:
        solver.stdin.write(f'{commands}(echo "done")\n')
        solver.stdin.flush()
    except BrokenPipeError:
        pass
    answer = ""
    while (line := solver.stdout.readline()) != "done\n":
        if not line:
            _solver.cache_clear()
            raise Undecided("the solver stopped")
        answer += line
    return answer.strip()


@lru_cache(REMEMBERED)
def _solve(declarations: str, claim: str, names: str) -> dict[str, int] | Undecided | None:
    spent = _spent[-1] if _spent else _Spent()
    spent.text += len(claim)
    if spent.text > MAX_PROOF_TEXT or spent.effort > MAX_PROOF_EFFORT:
        raise OverBudget("the proof went past its budget of time and memory")
    parts = re.split(r"\(:rlimit (\d+)\)", _ask(
        f"(push)(get-info :rlimit){declarations}(assert {claim})(set-option :rlimit {MAX_EFFORT})"
        f"(check-sat-using {_TACTIC})(set-option :rlimit 0)(get-info :rlimit)"))
    answer = "".join(parts[::2]).strip()
    # Z3's count of steps wraps round.
    spent.effort += (int(parts[3]) - int(parts[1])) % 2 ** 32 if len(parts) == 5 else 0
    values = _ask(f"(get-value ({names}))") if answer == "sat" and names else ""
    _ask("(pop)")
    # Any other text, such as an error before the verdict, is no proof.
    if answer not in ("sat", "unsat"):
        return Undecided("the solver ran out of time")
    return {name: int(digits, 16) for name, digits in re.findall(r"\((\w+) #x(\w+)\)", values)} \
        if answer == "sat" else None


def solve(unknowns: dict[str, int], claim: str) -> dict[str, int] | None:
    """Values that make the claim true, or None if none do. unknowns gives the bits of each."""
    answer = _solve("".join(f"(declare-const {name} (_ BitVec {bits}))"
                            for name, bits in unknowns.items()), claim, " ".join(unknowns))
    if isinstance(answer, Undecided):
        raise answer
    return answer

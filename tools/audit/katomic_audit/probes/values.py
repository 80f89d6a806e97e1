# SPDX-License-Identifier: MIT
"""Proves a wrapper's result and stored value, or finds the input that it gets wrong."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from katomic_audit.compile.session import Refusal, Test
from katomic_audit.probes.subject import Fault, Subject
from katomic_audit.proofs.claims import Claims, whole
from katomic_audit.proofs.paths import NEVER_REPEATS, Path, read_paths
from katomic_audit.proofs.solver import REMEMBERED, OverBudget, Undecided, budget
from katomic_audit.proofs.terms import all_of
from katomic_audit.target.contract import Case, argument_of

# How far loops are followed, in turn, while they do not repeat themselves.
RETRIES = (3, 10, 40)
_WORD = 4


class Setting(NamedTuple):
    # How far the object is moved along its word.
    offset: int = 0
    # Nothing interferes.
    alone: bool = False


def claims_of(subject: Subject, retries: int, setting: Setting = Setting()) -> tuple[Claims, str]:
    """With the engine's formulas."""
    wrapper, operation, kind = subject.wrapper, subject.operation, subject.kind
    known = {argument_of(name): value for name, value in wrapper.constants}
    arch, case = subject.compiled.listing.arch, subject.paths[0].case
    address, size = subject.address + setting.offset, max(kind.size, _WORD)
    unknown = tuple(name for name in ("i", "old", "u", "nr") if name not in known)
    unknown += ("v",) * ("nr" in operation.parameters and "nr" in unknown)
    steps, pieces = wrapper.call_steps(case, address, unknown)
    steps = subject.side.steps + subject.compiled.hide_plain_accesses + steps
    test = Test(subject.side.model, subject.declare(case.v),
                (steps + "".join(wrapper.output_steps),), retries)
    try:
        formulas = subject.session.formulas(test, address - address % size, size,
                                            setting.alone or subject.takes_lock)
    except Refusal as refusal:
        raise Undecided(str(refusal)) from None
    below = size - address % size - kind.size if arch.big_endian else address % size
    bare_type = replace(kind, name=kind.name * (kind.name == "refcount_t"), ctype="", value="")
    nameless = replace(operation, call=" ".join(operation.parameters), type=bare_type, order="",
                       failed_order="", label="", theirs="", place="")
    has_result = operation.returns != "-" and not wrapper.embedded
    return Claims(nameless, arch, tuple(pieces), has_result, size, 8 * below, address,
                  tuple(known.items())), formulas


def settings(subject: Subject) -> Iterator[Setting]:
    # Code that works on the word around a narrow object has another shift for each place in it.
    is_wider = any(event.size > subject.kind.size for event in subject.paths[0].own)
    moves = is_wider and not subject.wrapper.embedded and not subject.address % _WORD
    yield from map(Setting, range(0, _WORD if moves else 1, subject.kind.size))
    # How a count saturates is judged only with nothing to interfere.
    if subject.kind.name == "refcount_t":
        yield Setting(alone=True)


def goes_wrong(claims: Claims, path: Path) -> str:
    return "false" if path.fault else all_of([*path.fixed, f"(not {claims.is_right(path)})"])


def escapes(claims: Claims, path: Path) -> str:
    """The engine could not follow the path."""
    # With nothing to change the value, a wait for another one never ends.
    covered = claims.is_covered(path) if len(path.moments) == 1 or not claims.operation.waits \
        else "true"
    return all_of([covered, "true" if path.fault else f"(not {all_of(path.fixed)})"])


@lru_cache(REMEMBERED)
def is_right(claims: Claims, path: Path) -> bool:
    return claims.solve(path, f"(or {goes_wrong(claims, path)} {escapes(claims, path)})") is None


@lru_cache(REMEMBERED // 16)
def doubts(claims: Claims, formulas: str) -> tuple[list[Path], str]:
    """The paths that are wrong or could not be followed, and why else there is no proof."""
    paths, cause = read_paths(formulas)
    # A count of tries makes every round new.
    if cause == NEVER_REPEATS and "tries" in claims.operation.parameters:
        cause = ""
    for path in sorted(paths, key=lambda path: (bool(path.fault), len(path.moments))):
        try:
            if not is_right(claims, path.last_round()) and not is_right(claims, path.renamed()):
                return [path.renamed()], cause
        except OverBudget:
            raise
        except Undecided as undecided:
            cause = str(undecided)
    return [], cause or "no path ends" * (not paths)


def example(claims: Claims, path: Path, claim: str, tidy: bool = True) -> dict[str, int] | None:
    """Values for the claim, with what the path then finds, leaves and returns."""
    terms = {f"{when}{place}": (term, 8 * claims.watched_size)
             for place, moment in enumerate(claims.moments(path))
             for when, term in zip(("before", "after"), moment)}
    for place, (output, (_, size)) in enumerate(zip(path.outputs, claims.expected_outputs())):
        terms[f"output{place}"] = whole(output, size), 8 * size
    namings = [f"(= {name} {term})" for name, (term, _) in terms.items()]
    return claims.solve(path, all_of([claim, *namings]),
                        {name: bits for name, (_, bits) in terms.items()}, tidy)


def case_in(subject: Subject, claims: Claims, values: dict[str, int]) -> Case:
    used = {*(piece.name for piece in claims.pieces), *dict(claims.constants)}
    arguments = {name: subject.kind.wrap(values[f"argument_{name}"])
                 for name in ("i", "old", "u") if name in used}
    return subject.paths[0].case._replace(v=subject.kind.wrap(values["before0"] >> claims.shift),
                                          nr=values["argument_nr"] * ("nr" in used), **arguments)


def replay(subject: Subject, case: Case) -> None:
    """Raises the fault that a run on numbers finds, which comes with its execution."""
    if effect := subject.operation.effect(case):
        Subject(subject.wrapper, subject.side).find_paths({case: effect})


def in_words(subject: Subject, claims: Claims, path: Path, values: dict[str, int]) -> str:
    deeds = []
    for place in range(len(path.moments)):
        before, after = values[f"before{place}"], values[f"after{place}"]
        deeds.append(f"finds {subject.show(before >> claims.shift)}")
        if before != after:
            deeds[-1] += f" and leaves {subject.show(after >> claims.shift)}"
        if (before ^ after) & ~(subject.kind.bits(-1) << claims.shift):
            deeds.append("changes a neighbouring byte")
    deeds += [f"gives back {subject.show(values[f'output{place}'])}"
              for place in range(len(path.outputs))]
    return f"it {', then '.join(deeds) or 'leaves v alone'}, which the contract does not allow"


def find_fault(subject: Subject, claims: Claims, path: Path) -> None:
    """The plainest example first: one with no other CPU, and with ordinary registers."""
    offset = claims.pointer - subject.address
    for claim, tidy, setting in (
            (claims.is_alone(path), True, f" at offset {offset} in its word" * bool(offset)),
            ("true", True, " and another CPU changing v"),
            ("true", False, " and stray bits above an argument in its register")):
        if values := example(claims, path, all_of([goes_wrong(claims, path), claim]), tidy):
            case = case_in(subject, claims, values)
            replay(subject, case)
            raise Fault("value", f"{subject.describe(case)}{setting}, "
                        f"{in_words(subject, claims, path, values)}")


def prove_within(subject: Subject, claims: Claims, formulas: str) -> str:
    """Returns why there is no proof, if there is none."""
    paths, cause = doubts(claims, formulas)
    for path in paths:
        find_fault(subject, claims, path)
        if values := example(claims, path, escapes(claims, path)):
            replay(subject, case_in(subject, claims, values))
        return path.fault or "an address depends on the values"
    return cause


@budget()
def prove_values(subject: Subject) -> None:
    """Raises a Fault if some input goes wrong, and Undecided if that cannot be ruled out."""
    for setting in settings(subject):
        causes = []
        for retries in RETRIES:
            causes.append(prove_within(subject, *claims_of(subject, retries, setting)))
            if causes[-1] != NEVER_REPEATS:
                break
        if causes[-1]:
            raise Undecided(causes[0])


@budget()
def cases_for_paths(subject: Subject) -> list[Case]:
    """For each path that needs no other CPU, an input that takes it."""
    try:
        claims, formulas = claims_of(subject, RETRIES[0], Setting(alone=True))
        paths = [path.renamed() for path in read_paths(formulas)[0] if not path.fault]
        return [case_in(subject, claims, values) for path in paths
                if (values := example(claims, path, claims.is_covered(path)))]
    except Undecided:
        return []


@lru_cache(REMEMBERED // 16)
@budget()
def telling_values(claims: Claims, formulas: str) -> list[dict[str, int]]:
    by_choice: dict[tuple[str, ...], Path] = {}
    for path in read_paths(formulas)[0]:
        if choice := tuple(claim for claim in path.when if not path.found_in([claim])):
            by_choice.setdefault(choice, path)
    found = [example(claims, path, goes_wrong(claims, path))
             for path in doubts(claims, formulas)[0]]
    found += [example(claims, path, claims.is_covered(path))
              for path in map(Path.renamed, by_choice.values())]
    return [values for values in found if values]


def telling_cases(subject: Subject) -> list[Case]:
    """An input that goes wrong, and one for each way that the arguments alone can send it."""
    claims, formulas = claims_of(subject, RETRIES[0])
    return [case_in(subject, claims, values) for values in telling_values(claims, formulas)]

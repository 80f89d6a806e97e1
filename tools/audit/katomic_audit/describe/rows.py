# SPDX-License-Identifier: MIT
"""The describe command: a row for each function of a target that has to do with atomics."""

import os
from collections import ChainMap
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from copy import copy
from dataclasses import replace
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from katomic.errors import UserError
from katomic_audit.check.verdicts import explain, instructions
from katomic_audit.compile.headers import Headers
from katomic_audit.compile.linking import Builder
from katomic_audit.compile.places import located
from katomic_audit.compile.program import Compiled, select
from katomic_audit.describe.confirm import Confirmation, Confirmer, constants_for_functions
from katomic_audit.describe.faults import add_constraint_faults, add_lock
from katomic_audit.describe.functions import find_functions
from katomic_audit.describe.guess import Guess
from katomic_audit.describe.lock_finder import find_locks
from katomic_audit.describe.survey import Survey, survey_function
from katomic_audit.describe.trials import Bench, trial_name
from katomic_audit.probes.constraints import Constraints
from katomic_audit.probes.subject import Fault
from katomic_audit.proofs.solver import stop_solver
from katomic_audit.target.mapping import Lock, Mapping, functions_from
from katomic_audit.target.targets import Target

Result = dict[str, Any]
# A contract's orders, in the fewer words that describe has.
_ORDERS = {"full": "full", "acq_rel": "acq_rel", "acquire": "acquire", "release": "release",
           "acq_rel_fence": "acq_rel", "acquire_fence": "acquire", "release_fence": "release"}
MAX_PROCESSES = 4
MIN_SHARE = 32
# A forked process finds its work here, since a compiled program cannot be sent to it.
_WORK: list[Callable[[list[str]], dict[str, Result]]] = []


def _unclassified(survey: Survey, headers: Headers) -> Result:
    place = survey.function.declaration.place
    code = survey.trial.code if survey.trial else {}
    sizes = {each.span.size for each in survey.footprints.values()}
    return {"target": headers.target.name, "arch": headers.target.arch.name,
            "op": survey.function.name, "verdict": "unchecked", "does": "other",
            "returns": "other" if survey.function.result.size else "nothing",
            "order": "none", "bytes": sizes.pop() if len(sizes) == 1 else 0,
            "compiler_barrier": None, "barriers": survey.barriers,
            "synchronises": survey.synchronises, **located(headers, place.file, place.line),
            "reason": survey.reason, "faults": [],
            "instructions": [f"{at:x}: {text}" for at, text in code.items()]}


def _in_words(fault: Fault, found: Confirmation, guess: Guess, target: Target) -> str:
    reason: str = explain(fault, found.instance, target)["reason"]
    return reason.replace("the contract has", f"'{guess.does}' would have").replace(
        "the contract does not allow", f"'{guess.does}' would not")


def _refuted(guess: Guess, found: Confirmation, target: Target) -> Result:
    if not found.fault:
        return {"reason": f"it is like '{guess.does}' only on some values"}
    evidence = explain(found.fault, found.instance, target)
    evidence.pop("litmus", None)
    cause = _in_words(found.fault, found, guess, target)
    return evidence | {"verdict": "unchecked", "reason":
                       f"it looks like '{guess.does}', but is not: {cause}"
                       if found.fault.verdict == "broken" else
                       f"it looks like '{guess.does}', but that cannot be confirmed: {cause}"}


def _classified(guess: Guess, found: Confirmation, target: Target) -> Result:
    operation = found.instance.operation
    line = guess.line | {"order": operation.order}
    row: Result = {"verdict": "ok", "does": guess.does, "returns": guess.returns,
                   "order": _ORDERS.get(operation.order, "none"), "bytes": operation.type.size,
                   "compiler_barrier": operation.compiler_barrier, "reason": "",
                   "instructions": instructions(found.instance.wrappers[0]),
                   "remarks": [_in_words(each, found, guess, target)
                               for each in found.weakenings[:1]]}
    if operation.condition != "-":
        row["failed_order"] = line["fails"] = operation.failed_order
    for key, pairs in ("keeps", operation.keeps), ("keeps_if_fails", operation.failed_keeps):
        if pairs:
            line[key] = [pair.name for pair in pairs]
    if not operation.compiler_barrier and operation.order != "none":
        line["compiler_barrier"] = False
    if guess.is_partial:
        row |= {"verdict": "unchecked", "reason": "its result is none that the audit knows"}
    row["faults"] = []
    for flaw in found.flaws:
        reason = _in_words(flaw, found, guess, target)
        if flaw.verdict == "broken":
            row["faults"].append({"probe": flaw.probe, "reason": reason})
        else:
            row |= {"verdict": "unchecked", "reason": reason}
    return row | {"contract": line, "guarded": found.is_guarded, **found.summary}


def _surveys(builder: Builder, selected: list[str]) -> tuple[list[Survey], list[list[Lock]]]:
    functions = find_functions(builder)
    names = set(select([each.name for each in functions], selected))
    # A lock is known only together with its unlock.
    families = {each.family for each in functions if each.name in names} - {None}
    functions = [each for each in functions if each.name in names or each.family in families]
    bench = Bench(builder, functions)
    with closing(bench.session):
        surveys = [survey for each in functions if (survey := survey_function(bench, each))]
        return ([each for each in surveys if each.function.name in names],
                [ways for ways in find_locks(surveys) if names & set(ways[0].values())])


def _confirm(compiled: Compiled, guesses: dict[str, Guess], names: list[str]) -> dict[str, Result]:
    rows = {}
    with closing(Confirmer(compiled)) as confirmer:
        for name in names:
            found = confirmer.confirm(compiled.instances[name][0])
            is_wrong = found.fault or guesses[name].is_near_miss and not found.is_right_in_part
            write = _refuted if is_wrong else _classified
            rows[name] = write(guesses[name], found, compiled.target)
    stop_solver()
    return rows


def _work_on(names: list[str]) -> dict[str, Result]:
    return _WORK[0](names)


def _confirmations(guesses: dict[str, Guess], headers: Headers) -> dict[str, Result]:
    target = headers.target
    if not guesses:
        return {}
    operations = functions_from({name: each.line for name, each in guesses.items()}, target.name,
                                target.arch.word)
    guessed = copy(headers)
    guessed.target = replace(target, contract="", mapping=Mapping(), functions=operations)
    compiled = Compiled(Builder(guessed), [], embed=True, choose_constants=constants_for_functions)
    compiled.session.close()
    stop_solver()
    _WORK[:] = [partial(_confirm, compiled, guesses)]
    count = min(len(os.sched_getaffinity(0)), MAX_PROCESSES, 1 + len(guesses) // MIN_SHARE)
    # Functions that do the same have the same proofs, so they stay together.
    kinds = sorted({each.kind for each in guesses.values()})
    shares = [[name for name, each in guesses.items() if each.kind in kinds[start::count]]
              for start in range(count)]
    if count == 1:
        return _work_on(shares[0])
    with ProcessPoolExecutor(count, get_context("fork")) as pool:
        return dict(ChainMap(*pool.map(_work_on, shares)))


def _row(survey: Survey, confirmed: Result, headers: Headers) -> Result:
    row = _unclassified(survey, headers) | confirmed
    if row.get("probe") == "atomicity" and row["does"] == "other" and survey.is_holders_step:
        return _unclassified(survey, headers) | {"reason": "it steps a counter with a plain load "
                                                 "and store, which is right only under a lock"}
    return row | {"reason": "; ".join(filter(None, (survey.reason, confirmed.get("reason"))))}


def _finished(row: Result) -> Result:
    """The verdict and the reason speak of the faults first."""
    if row["faults"]:
        reasons = [*(each["reason"] for each in row["faults"]), row["reason"]]
        row |= {"verdict": "broken", "reason": "; ".join(filter(None, reasons)),
                "doubt": row["reason"]}
    return {key: value for key, value in row.items() if value != ""}


def is_inert(row: Result) -> bool:
    """An empty function. It is a fence only in a comparison with one that is not empty."""
    return row["does"] == "fence" and not row["barriers"] and not row["compiler_barrier"]


def rows_of(target: Target, selected: list[str]) -> list[Result]:
    with TemporaryDirectory(prefix="katomic-audit-") as scratch:
        headers = Headers(target, Path(scratch))
        builder = Builder(headers)
        surveys, locks = _surveys(builder, selected)
        constraints = Constraints(builder, [trial_name(each.function) for each in surveys])
        confirmed = _confirmations({each.function.name: each.guess for each in surveys
                                    if each.guess}, headers)
        rows = {}
        for survey in surveys:
            name = survey.function.name
            rows[name] = _row(survey, confirmed.get(name, {}), headers)
            add_constraint_faults(rows[name], constraints, trial_name(survey.function))
    for ways in locks:
        add_lock(rows, ways, target)
    return list(map(_finished, rows.values()))


def describe_target(target: Target, selected: list[str]) -> list[Result]:
    rows = [row for row in rows_of(target, selected) if not is_inert(row)]
    if not rows:
        raise UserError(f"{target.name}:1: no function in the headers uses an atomic instruction "
                        "or a barrier, or accesses memory through a pointer; for macros, name "
                        "them under [operations] and use check")
    return rows

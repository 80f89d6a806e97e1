# SPDX-License-Identifier: MIT
"""Finds spinlocks by how they behave."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher

from katomic_audit.compile.session import Refusal, Test
from katomic_audit.describe.survey import Survey
from katomic_audit.describe.trials import Trial
from katomic_audit.target.mapping import Lock

MAX_UNLOCKS = 3


def _endings(trials: list[Trial]) -> set[bool]:
    """Calls them in turn on one object. For each way that this ends: is the last result true?"""
    last = trials[-1]
    steps = "".join(each.call(each.plain_arguments(0)) for each in trials) + last.result_step
    try:
        return {bool(result) for result, in
                last.session.run([Test(last.side.model, "", (steps,))])[0].states}
    except Refusal:
        return {False, True}


class Family:
    """Functions that take nothing but a pointer, to one type."""

    def __init__(self, trials: list[Trial]) -> None:
        self.actions = [each for each in trials if not each.function.result.size]
        self.questions = [each for each in trials if each.function.result.size]

    @staticmethod
    def blocks(before: list[Trial], lock: Trial) -> bool:
        return not _endings([*before, lock])

    @staticmethod
    def passes(before: list[Trial], lock: Trial) -> bool:
        return _endings([*before, lock]) == {False}

    def locks(self, lock: Trial) -> Iterator[Lock]:
        """A lock can be taken once, and again after its unlock. Names only break ties."""
        def likely(word: str, trials: list[Trial]) -> list[Trial]:
            expected = re.sub("lock(?!.*lock)", word, lock.function.name)
            return sorted((each for each in trials if each is not lock), reverse=True, key=lambda
                          each: SequenceMatcher(None, expected, each.function.name).ratio())

        starts: list[list[Trial]] = [[], *([each] for each in likely("init", self.actions))]
        for start in starts:
            held = [*start, lock]
            if self.passes(start, lock) and self.blocks(held, lock):
                break
        else:
            return
        trylocks = [each for each in likely("trylock", self.questions)
                    if True in _endings([*start, each]) and _endings([*held, each]) == {False} and
                    self.blocks([*start, each], lock)]
        for unlock in likely("unlock", self.actions):
            if unlock not in start and self.passes([*held, unlock, lock, unlock], lock) and \
                    self.blocks([*held, unlock, lock], lock):
                parts = {"lock": [lock], "unlock": [unlock], "trylock": trylocks, "init": start}
                yield {part: found[0].function.name for part, found in parts.items() if found}


def find_locks(surveys: list[Survey]) -> list[list[Lock]]:
    """For each function that takes a lock, the likeliest ways to make it part of one."""
    families: dict[str, list[Survey]] = {}
    for survey in surveys:
        if survey.function.family is not None:
            families.setdefault(survey.function.family, []).append(survey)
    found = []
    for members in families.values():
        family = Family([each.trial for each in members if each.trial])
        found += [list(family.locks(each.trial))[:MAX_UNLOCKS] for each in members
                  if each.trial and each.trial in family.actions and each.synchronises]
    return [each for each in found if each]

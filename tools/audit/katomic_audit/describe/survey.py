# SPDX-License-Identifier: MIT
"""The first look at a function: whether it has to do with atomics, and what it seems to do."""

import re
from dataclasses import dataclass, field
from itertools import islice

from katomic_audit.compile.dwarf import VOID
from katomic_audit.compile.session import Refusal
from katomic_audit.describe.bindings import bindings, counters
from katomic_audit.describe.functions import Function
from katomic_audit.describe.guess import Guess, guesses, near_misses
from katomic_audit.describe.samples import Sampler
from katomic_audit.describe.trials import MAX_PARAMETERS, Bench, Footprint, Trial, trial_name
from katomic_audit.target.arches import ATOMIC, BARRIER, DEVICE_FENCE, EXCHANGE, weakenings


@dataclass
class Survey:
    function: Function
    trial: Trial | None = None
    guess: Guess | None = None
    # Why there is no guess, or none that can be right.
    reason: str = ""
    footprints: dict[int, Footprint] = field(default_factory=dict)

    @property
    def barriers(self) -> list[str]:
        """Each kind of fence, and the mnemonic of each access that orders by itself."""
        found = []
        for text in self.trial.code.values() if self.trial else ():
            if BARRIER.match(text) or DEVICE_FENCE.match(text):
                found.append(text.replace("hwsync", "sync"))
            elif weakenings(text) or EXCHANGE.match(text):
                found.append(re.sub(r"(?<!^lock) .*", "", text))
        return list(dict.fromkeys(found))

    @property
    def is_holders_step(self) -> bool:
        """As in a sequence count's writer or an unlock: a plain step by one, with a barrier on
        at most one side. Only a caller that holds a lock could be meant to take it."""
        line = self.guess.line if self.guess else {}
        code = self.trial.code.values() if self.trial else ()
        return line.get("stores") in ("v + 1", "v - 1") and not self.function.result.size and \
            not any(each.is_updated for each in self.footprints.values()) and \
            sum(bool(BARRIER.match(text)) for text in code) < 2

    @property
    def synchronises(self) -> bool | None:
        """Whether it has a barrier or an atomic instruction; None if there is no code to see."""
        if not self.trial:
            return None
        return bool(self.barriers) or any(map(ATOMIC.match, self.trial.code.values()))


def _guess(trial: Trial, footprints: dict[int, Footprint]) -> Guess | None:
    function = trial.function
    lesser: list[Guess] = []
    refusal = None
    # A plain copy is a read of one pointer as much as a store to the other.
    for number in sorted(footprints, key=lambda each: (
            not footprints[each].is_atomic,
            not (function.parameters[each].target or VOID).volatile, each)):
        for counter in counters(function, footprints[number]):
            for binding in bindings(function, counter, footprints):
                try:
                    samples = Sampler(trial, binding).samples()
                except Refusal as error:
                    refusal = refusal or error
                    continue
                for guess in guesses(binding, samples) if samples else ():
                    # A store to half of a counter has the effect of an OR or an AND, and is none.
                    if not footprints[number].is_read and guess.does != "set":
                        continue
                    if not guess.is_partial:
                        return guess
                    lesser.append(guess)
                if samples and any(map(ATOMIC.match, trial.code.values())):
                    lesser += islice(near_misses(binding, samples), 1)
        if footprints[number].is_atomic:
            break
    if refusal and not lesser:
        raise refusal
    # A result that is right on small numbers only is worse than one that the audit does not know.
    return min(lesser, key=lambda each: each.is_partial) if lesser else None


def _too_narrow(survey: Survey) -> str:
    for footprint in survey.footprints.values():
        counter = next(counters(survey.function, footprint), None)
        if counter and survey.synchronises and counter.span.size > footprint.span.size:
            return f"it accesses only {footprint.span.size} of the {counter.span.size} bytes"
    return ""


def _mismatch(survey: Survey) -> str:
    """Why no operation fits, as far as what it touches can tell."""
    if not survey.footprints:
        return "run by itself, it accesses nothing through a pointer, yet it is no mere fence"
    for number, footprint in survey.footprints.items():
        if not any(counters(survey.function, footprint)):
            return f"it accesses {footprint.span.size} bytes through argument {number + 1}, " \
                "which are not one object"
    return "on the values tried, it is none of the operations that the audit knows"


def _try(survey: Survey, trial: Trial) -> bool:
    """Returns whether the function accesses memory through a pointer, or might."""
    function = survey.function
    try:
        if not trial.first_runs:
            survey.reason = "by itself, on memory that is all zeros, it does not finish"
            return function.takes_pointer
        survey.footprints, touches_global = trial.scout()
        survey.guess = Guess("fence", "nothing", {"call": f"{function.callee}()"}) \
            if function.is_bare and not touches_global else _guess(trial, survey.footprints)
    except Refusal as refusal:
        text = trial.code.get(refusal.address, "")
        survey.reason = str(refusal) + (f", at '{text}'" if text not in str(refusal) else "")
        return function.takes_pointer
    if not survey.guess or survey.guess.is_near_miss:
        survey.reason = _too_narrow(survey) or ("" if survey.guess else _mismatch(survey))
    return bool(survey.guess or survey.footprints)


def survey_function(bench: Bench, function: Function) -> Survey | None:
    """Returns None if it has nothing to do with atomics."""
    survey = Survey(function)
    if error := bench.builder.errors.get(trial_name(function)):
        survey.reason = f"it does not compile: {error}"
        return survey
    if not function.declaration.has_body and function.name not in bench.listing.symbols:
        survey.reason = "it is only declared; name its code in the target's sources or objects"
        return survey if function.is_named and (function.takes_pointer or function.is_bare) \
            else None
    survey.trial = Trial(bench, function)
    if len(function.parameters) > MAX_PARAMETERS:
        survey.reason = f"it has more parameters than the limit of {MAX_PARAMETERS}"
        return survey if function.takes_pointer or survey.synchronises else None
    if _try(survey, survey.trial):
        return survey
    for variant in function.with_addresses(bench.listing.arch.word):
        other = Survey(variant, trial := Trial(bench, variant))
        if _try(other, trial) and other.footprints:
            return other
    return survey if survey.synchronises else None

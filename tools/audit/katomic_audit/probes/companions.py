# SPDX-License-Identifier: MIT
"""Where operations take a lock, each has to be atomic towards every other on the same object.

Operations that make the same accesses when they run alone are alike to a rival. So each one races
with one operation of each other sort, and not with all of them.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache

from katomic_audit.compile.program import Compiled
from katomic_audit.compile.session import Refusal, Test
from katomic_audit.probes.races import Action, Race, rival_values, run_races
from katomic_audit.probes.subject import Fault, Subject
from katomic_audit.target.contract import Case, ObjectType

# Two hashes of the address that agree on the first, which starts a page, differ on the others.
_PLACES = ("v", "v2736", "v1360")
# For each access: where, how wide, of what kind, and what it stores in a lock.
Habit = tuple[tuple[int, int, int, int], ...]


def _at(subject: Subject, variable: str) -> Subject:
    return replace(subject, variable=variable)


def _habit(subject: Subject) -> Habit:
    thread = subject.paths[0].thread
    if subject.variable != _PLACES[0]:
        case = subject.paths[0].case
        thread, = subject.session.witness(
            Test(subject.side.model, subject.declare(case.v), (subject.call(case),), retries=0), ())
    return tuple((event.address, event.size, event.flags,
                  event.value * (event.writes and not subject.is_own(event)))
                 for event in thread.events)


def _habits(subject: Subject) -> tuple[Habit, ...]:
    has_lock = any(event.writes and not subject.is_own(event)
                   for event in subject.paths[0].thread.events)
    return tuple(_habit(_at(subject, place)) for place in _PLACES[:len(_PLACES) * has_lock or 1])


def _shows_lost_update(race: Race) -> bool:
    effects = [race.effect(action, race.case.v) for action in race.actions]
    outputs = sum((effect.outputs for effect in effects if effect), ())
    serial = race.serial_outcomes()
    return bool(serial) and all(
        effect and outputs + race.subject.final(effect.new) not in serial for effect in effects
        if not effect or effect.stored)


def _telling_race(subject: Subject, rival: Subject) -> Race:
    """On values with which the two can be seen to overlap, if there are any."""
    ours, theirs = subject.paths[0].case, rival.paths[0].case
    cases: list[Case] = [ours] if subject.wrapper.constants else \
        [ours, ours._replace(v=theirs.v, old=theirs.v)]
    races = [Race(subject, case, [Action(rival, other)]) for case in cases
             for operand in (rival_values(subject, case)[0], theirs.i, theirs.i + 9)
             for other in [theirs._replace(v=case.v, old=rival.kind.wrap(case.v),
                                           i=rival.kind.wrap(operand), nr=theirs.nr ^ 2)]
             if (effect := rival.operation.effect(other)) and effect.new != case.v]
    return next(filter(_shows_lost_update, races),
                races[0] if races else Race(subject, ours, [Action(rival, theirs)]))


class Companions:
    """is_sound says whether an operation is right by itself. One that is not is no one's rival."""

    def __init__(self, compiled: Compiled, is_sound: Callable[[Subject], bool]) -> None:
        self.compiled, self.is_sound = compiled, is_sound
        self.sorts = cache(self.find_sorts)

    def writers(self, kind: ObjectType, side: str) -> Iterator[Subject]:
        instances = [each for group in self.compiled.instances.values() for each in group
                     if not each.error and each.operation.writes and not each.operation.weak and
                     "tries" not in each.operation.parameters and
                     self.compiled.shares_object(each.operation, kind)]
        for instance in sorted(instances, key=lambda each: each.operation.condition != "-"):
            for subject in (Subject(instance.wrappers[0], each)
                            for each in instance.wrappers[0].sides if each.name == side):
                with suppress(Fault, Refusal):
                    subject.find_paths(dict([next(iter(subject.cases().items()))]))
                    yield subject

    def find_sorts(self, kind: ObjectType, side: str) -> dict[tuple[Habit, ...], Subject]:
        writers = list(self.writers(kind, side))
        sorts: dict[tuple[Habit, ...], Subject] = {}
        for writer in writers if any(each.takes_lock for each in writers) else ():
            with suppress(Refusal):
                if (habits := _habits(writer)) not in sorts and self.is_sound(writer):
                    sorts[habits] = writer
        return sorts

    def check(self, subject: Subject) -> None:
        # In katomic, those that take a lock are enough to show any clash.
        if subject.wrapper.embedded or subject.operation.waits or \
                not self.compiled.shares_object(subject.operation, subject.kind) or \
                self.compiled.headers.is_katomic and not subject.takes_lock:
            return
        sorts = self.sorts(subject.kind, subject.side.name)
        ours = _habits(subject) if sorts else ()
        for theirs, rival in sorts.items():
            if theirs == ours or not (subject.takes_lock or rival.takes_lock):
                continue
            for place in _PLACES[:1] + tuple(
                    place for place, one, other in list(zip(_PLACES, ours, theirs))[1:]
                    if {access[0] for access in one} != {access[0] for access in other}):
                run_races([_telling_race(_at(subject, place), _at(rival, place))])

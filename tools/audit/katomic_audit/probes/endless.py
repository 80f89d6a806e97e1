# SPDX-License-Identifier: MIT
"""An operation ends when it runs alone, even after any path of its own last call."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from katomic_audit.compile.session import Refusal, Test
from katomic_audit.probes.races import Action, Race, rival_values
from katomic_audit.probes.sleep import check_no_stall
from katomic_audit.probes.subject import Fault, Subject, Unfinished
from katomic_audit.target.contract import Case

# Enough for a loop that changes the object each time round to show that it does.
_RETRIES = 3


def _check_stores_once(subject: Subject, case: Case) -> None:
    """A loop that never repeats itself may still end when it is disturbed, with a wrong result."""
    race = Race(subject, case, [Action(None, Case(i=rival_values(subject, case)[0]))], _RETRIES)
    test, serial = race.test(), race.serial_outcomes()
    for state in sorted(subject.session.run([test])[0].states - serial) if serial else ():
        # The audit's exchange takes no lock, so it is no rival for code that does.
        if not race.gave_up(state) and all(
                subject.is_own(event) for event in subject.session.witness(test, state)[0].events
                if event.writes):
            raise race.fault(test, state)


def _check_retries_on_failure(subject: Subject) -> None:
    """A loop that goes round when its store-exclusive succeeds is likely to end when that fails."""
    case, effect = next(iter(subject.cases().items()))
    if not effect.stored or subject.operation.weak or "tries" in subject.operation.parameters:
        return
    test = Test(subject.side.model, f"{subject.declare(case.v, final=True)}"
                f"contested {subject.address:x}\n", (subject.call(case),))
    for state in subject.session.run([test])[0].states - {subject.final(effect.new)}:
        raise Fault("value", f"{subject.describe(case)}, it ends without its update when a "
                    "store-exclusive fails", test, state)


@contextmanager
def proving_endless(subject: Subject) -> Iterator[None]:
    """Where it does not finish alone, looks for the proof that it never would."""
    try:
        yield
    except Unfinished as unfinished:
        case = unfinished.case
        with suppress(Refusal):
            check_no_stall(subject.session,
                           Test(subject.side.model, subject.declare(case.v), (subject.call(case),)),
                           f"{subject.describe(case)}, though no other CPU runs")
        if subject.operation.writes:
            _check_stores_once(subject, case)
        raise
    except Refusal:
        with suppress(Refusal):
            _check_retries_on_failure(subject)
        raise


def check_frees_its_lock(subject: Subject) -> None:
    if subject.operation.waits or not subject.takes_lock:
        return
    for path in {tuple(each.thread.path): each for each in reversed(subject.paths)}.values():
        calls = subject.call(path.case) + subject.call(subject.paths[0].case)
        check_no_stall(subject.session,
                       Test(subject.side.model, subject.declare(path.case.v), (calls,), retries=0),
                       f"in the call that follows one {subject.describe(path.case)}")

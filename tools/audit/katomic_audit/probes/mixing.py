# SPDX-License-Identifier: MIT
"""Probes for two builds together. Each has been through all the others alone."""

from itertools import product

from katomic_audit.compile.program import joint_model
from katomic_audit.compile.session import Test
from katomic_audit.probes.races import Action, Race, basic_races, check_both_sides, run_races
from katomic_audit.probes.subject import Fault, Subject
from katomic_audit.probes.total_order import Access, check_total_order
from katomic_audit.target.contract import Case

_UNLOCKS = {f"{kind}_{take}": f"{kind}_unlock" for kind in ("spin", "write", "read")
            for take in ("lock", "trylock")}
_WRITE = ("write_seqcount_begin", "write_seqcount_end")
Functions = dict[str, list[Subject]]


def _meets(race: Race, other: Subject) -> bool:
    return any(action.subject is other for action in race.rivals)


def check_together(subject: Subject, other: Subject) -> None:
    own, theirs = subject.operation, other.operation
    if own.type.name == theirs.type.name and own.type.offset != theirs.type.offset:
        raise Fault("layout", f"the counter lies {own.type.offset} bytes into its object in one, "
                    f"and {theirs.type.offset} in the other")
    is_twin = own.name == theirs.name
    is_store = theirs.stores == "i" and not theirs.reads
    is_update = theirs.reads and theirs.writes and not theirs.weak
    races = [race for race in basic_races(subject, other if is_store else None,
                                          other if is_update else None, [other] * is_twin)
             if _meets(race, other)]
    if is_update and own.reads and not is_twin and not own.waits:
        case = other.paths[0].case
        races.append(Race(subject, subject.paths[0].case, [Action(other, case)]))
    run_races(races)
    if is_twin:
        check_both_sides(subject, other)
    # Inlined code of both builds can run on one CPU. The barrier between them may be in neither.
    if other.paths[0].effect.order == "seq_cst" and not theirs.weak and not theirs.waits:
        check_total_order(subject, [Access(other, other.paths[0], "w")])


def _call(functions: Functions, name: str, side: int = 0) -> str:
    subject = functions[name][side]
    return subject.call(Case()) + "require\n" * ("try" in name)


def _after_init(functions: Functions) -> str:
    """The setup for a test that starts from a new lock."""
    return "".join(f"thread\n{_call(functions, name)}settle\n" for name in functions
                   if name.endswith("_init"))


def _check_exclusion(take: str, ours: Functions, theirs: Functions) -> None:
    """A holder of theirs sees all that a writer of ours stores under the lock, or none of it."""
    subject = ours[take][0]
    x, y = (f"{subject.compiled.address(each):x} 4" for each in "xy")
    holders = [name for name in theirs if _UNLOCKS.get(name) in theirs]
    for other, side, other_side in product(holders, (0, -1), (0, -1)):
        test = Test(
            joint_model(ours[take][side].side, theirs[other][other_side].side), _after_init(ours),
            (f"{_call(ours, take, side)}store {x} 1\nstore {y} 1\n" +
             _call(ours, _UNLOCKS[take], side),
             f"{_call(theirs, other, other_side)}load {x}\nload {y}\n" +
             _call(theirs, _UNLOCKS[other], other_side)))
        states = subject.session.run([test])[0].states
        if torn := sorted(states - {(0, 0), (1, 1)}):
            raise Fault("exclusion", f"a CPU that holds the lock by their {other} sees only a part "
                        "of what this one stores under it", test, torn[0])
        if len(states) < 2:
            raise Fault("free", f"once one of this and their {other} has had the lock, the other "
                        "cannot take it")


def _check_count(ours: Functions, theirs: Functions) -> None:
    """Each one's readers are right with its own writer, so the two must count alike."""
    subject = ours[_WRITE[0]][0]
    counts = [subject.session.run([Test(subject.side.model, _after_init(each), ("".join(
        f"{_call(each, name)}load {subject.address:x} 4\n" for name in 2 * _WRITE),))])[0].states
        for each in (ours, theirs)]
    if counts[0] != counts[1]:
        raise Fault("layout", "the two leave other values in the sequence count")


def check_locks_together(name: str, ours: Functions, theirs: Functions) -> None:
    """For one of our functions on a lock; both have all their functions on that kind of lock."""
    if _UNLOCKS.get(name) in ours and not name.startswith("read_"):
        _check_exclusion(name, ours, theirs)
    elif name == _WRITE[0] and set(_WRITE) <= ours.keys() & theirs.keys():
        _check_count(ours, theirs)

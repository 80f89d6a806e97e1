# SPDX-License-Identifier: MIT
"""An operation that changes an interrupt mask must put it back as it was, on every path."""

from katomic_audit.compile.session import Refusal, Test
from katomic_audit.probes.subject import Fault, Subject
from katomic_audit.proofs.paths import read_paths
from katomic_audit.proofs.solver import Undecided, budget, solve
from katomic_audit.proofs.terms import all_of
from katomic_audit.target.arches import MASK
from katomic_audit.target.contract import PARAMETERS

# As in the engine's insn.h and system.h: the register, and the values that callers may have there.
REG_MASKS = 50
STARTS = {0: "nothing", 0x3: "interrupts", 0x3f: "everything"}
RETRIES = 2


def _test(subject: Subject, setup: str, call: str, start: int) -> Test:
    return Test(subject.side.model, setup,
                (f"set {REG_MASKS:x} 8 {start:x}\n{call}register {REG_MASKS:x} 8\n",), RETRIES)


def _harm(start: int, end: int) -> str:
    return "it unmasks what its caller had masked" if start & ~end else \
        "it leaves masked what its caller had not"


@budget()
def _check_every_path(subject: Subject, start: int) -> None:
    """Also those that only another CPU, or a rare input, leads to."""
    case, size = subject.paths[0].case, max(subject.kind.size, 4)
    call = subject.side.steps + subject.compiled.hide_plain_accesses + \
        subject.wrapper.call_steps(case, subject.address, PARAMETERS)[0]
    formulas = subject.session.formulas(_test(subject, subject.declare(case.v), call, start),
                                        subject.address - subject.address % size, size,
                                        subject.takes_lock)
    for path in read_paths(formulas)[0]:
        end = start if path.fault else int(path.outputs[0][0].removeprefix("#x"), 16)
        if end != start and solve(dict(path.unknowns), path.within_definitions(
                all_of([*path.when, *path.fixed]))) is not None:
            raise Fault("mask", f"on one path, with {STARTS[start]} masked, {_harm(start, end)}")


def check_masks(subject: Subject) -> None:
    if not any(map(MASK.match, subject.wrapper.code.values())):
        return
    for start, masked in STARTS.items():
        tests = {case: _test(subject, subject.declare(case.v), subject.call(case), start)
                 for case in (path.case for path in subject.paths)}
        for (case, test), outcome in zip(tests.items(), subject.session.run([*tests.values()])):
            for end, in outcome.states - {(start,)}:
                raise Fault("mask", f"{subject.describe(case)} and {masked} masked, "
                            f"{_harm(start, end)}", test, (end,))
    try:
        for start in STARTS:
            _check_every_path(subject, start)
    except (Refusal, Undecided) as cause:
        raise Fault("mask", f"cannot tell whether every path puts the interrupt mask back: {cause}",
                    verdict="unchecked") from None

# SPDX-License-Identifier: MIT
"""Waits that never end: in a WFE with no event that the architecture promises, or in a loop."""

from katomic_audit.compile.program import Wrapper
from katomic_audit.compile.session import Session, Test
from katomic_audit.probes.subject import Fault

_REMEDIES = {
    "armv7": "On ARMv7 only a SEV is bound to end it, with a DSB between the store and the SEV",
    "armv8": "It needs a load-exclusive of what it waits for since its last WFE; or a SEV, with a "
             "DSB between the store and the SEV; or, to pass a first WFE, a SEVL",
}


def sleeps(wrapper: Wrapper) -> bool:
    return any(text.startswith("wfe") for text in wrapper.code.values())


def sleeps_for_ever(model: str) -> str:
    return f"a CPU can sleep in WFE for ever. {_REMEDIES[model]}"


def find_hang(session: Session, test: Test) -> Fault | None:
    """Each wait in the test must be one that the other threads' stores bring to an end."""
    # With one CPU, the interrupt that runs the other thread ends a WFE.
    if test.model not in _REMEDIES:
        return None
    test = test._replace(setup=f"{test.setup}hang\n")
    if not session.run([test])[0].states:
        return None
    return Fault("wake-up", sleeps_for_ever(test.model), test)


def check_no_stall(session: Session, test: Test, when: str) -> None:
    """Whichever thread is left must get to its end."""
    test = test._replace(setup=f"{test.setup}stall\n")
    if session.run([test])[0].states:
        raise Fault("stall", f"a CPU can spin for ever {when}", test)

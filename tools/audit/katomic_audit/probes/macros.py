# SPDX-License-Identifier: MIT
"""A macro has to be right whatever the form and the type of its arguments."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from katomic_audit.compile.callers import WRONG_TYPE
from katomic_audit.compile.program import Instance, Wrapper
from katomic_audit.probes.subject import Fault
from katomic_audit.target.shapes import POINTERS, Shape

_MEANT_REFUSAL = re.compile(r"static.assert|'error' attribute|attribute error|negative")


def _reported(fault: Fault, caller: Wrapper, shape: Shape) -> tuple[str, str]:
    """The probe and the cause."""
    report = fault.state[len(caller.output_steps) - 1] \
        if fault.probe == "value" and fault.state else 0
    for number, name in enumerate(shape.parameters, 1):
        if report >> number & 1:
            return "arguments", f"it does not evaluate {name} exactly once"
    if report & WRONG_TYPE and caller.operation.returns_truth:
        return "result type", "its result is true, but not in a caller that keeps it in an int"
    if report & WRONG_TYPE:
        value = caller.operation.type.value.removeprefix("signed ")
        return "result type", "its result does not have the sign and width of " \
            f"{'the counter' if 'typeof' in value else value}, so a caller that compares or " \
            "widens it goes wrong"
    return "arguments" if fault.probe == "value" and shape.parameters else fault.probe, str(fault)


@contextmanager
def as_called_by(caller: Wrapper, shape: Shape) -> Iterator[None]:
    try:
        yield
    except Fault as fault:
        fault.probe, cause = _reported(fault, caller, shape)
        is_general = fault.probe == "result type" and not (shape.object or shape.argument)
        fault.args = (cause if is_general or not shape.description else
                      f"{shape.description}, {cause}",)
        raise


def refused_pointer(instance: Instance) -> Fault | None:
    """A macro may refuse a type, or want a value that has an address. Any pointer has to do."""
    for shape, error in instance.refused_shapes.items():
        if shape.parameters[:1] and shape.parameters[0] in POINTERS and \
                not _MEANT_REFUSAL.search(error):
            return Fault("arguments", f"{shape.description}, it does not compile: {error}")
    return None

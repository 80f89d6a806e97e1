# SPDX-License-Identifier: MIT
"""An architecture's own rules for the loop around an exclusive pair."""

from katomic_audit.compile.program import Wrapper
from katomic_audit.probes.subject import Fault
from katomic_audit.target.ports import port_module


def check_retries(wrapper: Wrapper) -> None:
    # One that gives up after so many tries needs no promise that it will succeed.
    if "tries" in wrapper.operation.parameters:
        return
    rules = port_module(wrapper.compiled.listing.arch.folder, "progress")
    for function in wrapper.functions:
        if rules and (reason := rules.bad_retry(function.code)):
            raise Fault("progress", reason, wrapper=wrapper)

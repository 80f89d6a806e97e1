# SPDX-License-Identifier: MIT
"""An architecture's own rules for the loop around an exclusive pair."""

from katomic_audit.compile.session import Event, Flag
from katomic_audit.probes.subject import Fault, Subject
from katomic_audit.target.ports import port_module


def check_retries(subject: Subject, events: list[Event]) -> None:
    """events are those of a run in which nothing interferes."""
    rules = port_module(subject.compiled.listing.arch.folder, "progress")
    exclusives = [event for event in events if Flag.EXCLUSIVE in event.flags]
    for load, store in zip(exclusives, exclusives[1:]):
        for code in (function.code for function in subject.wrapper.functions):
            if rules and store.writes and {load.insn, store.insn} <= code.keys() and \
                    (reason := rules.bad_retry(code, load.insn, store.insn)):
                raise Fault("progress", reason)

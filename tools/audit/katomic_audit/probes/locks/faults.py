# SPDX-License-Identifier: MIT
"""A client's verdict in words, with the execution that shows it."""

from katomic_audit.compile.program import Compiled
from katomic_audit.probes.locks.plans import Client, Run
from katomic_audit.probes.locks.verdicts import Verdict
from katomic_audit.probes.sleep import sleeps_for_ever
from katomic_audit.probes.subject import Fault

# The functions by which clients/locks.c fails, each with its probe and its cause.
ASSERTIONS = {
    "audit_overlaps": (
        "exclusion", "the critical sections do not behave as if they ran one after another"),
    "audit_is_kept_out": ("value", "a try fails though nobody is in its way"),
    "audit_is_let_in": ("value", "a try succeeds though the lock is held"),
    "audit_says_held": ("value", "the lock is said to be held when it is free"),
    "audit_says_free": ("value", "the lock is said to be free when it is held"),
    "audit_keeps_torn_copy": ("torn", "a reader is told to keep a copy that has half of a write"),
    "audit_retries_for_nothing": (
        "value", "a reader is told to retry though no writer got in its way")}
NATIVES = {"audit_spawn": "spawn", "audit_join": "join", "audit_fence": "fence",
           "audit_reliable": "reliable", **dict.fromkeys(ASSERTIONS, "fail")}


def _hang(verdict: Verdict, client: Client, model: str) -> tuple[str, str]:
    if any(thread.asleep for thread in verdict.threads):
        return "wake-up", sleeps_for_ever(model)
    if client.is_nested:
        return "value", "a CPU waits for ever though it should get in"
    if len(client.cpus) == 1 or all(verdict.have_finished[1:]):
        return "free", "a lock that nobody holds cannot be taken"
    return "stall", "a CPU can spin for ever"


def _cause(verdict: Verdict, client: Client, compiled: Compiled, model: str) -> tuple[str, str]:
    if verdict.fault == "hang":
        return _hang(verdict, client, model)
    failed = [cause for name, cause in ASSERTIONS.items()
              if compiled.listing.entry(name) == verdict.place]
    return failed[0] if failed else (verdict.fault, verdict.reason)


def _setting(client: Client) -> str:
    """Such as "with read_lock | write_lock, write_lock", where a bar parts the CPUs."""
    cpus = ["; ".join(visit.take or visit.ask or visit.drop for visit in visits)
            for visits in client.cpus]
    if len(cpus) == 1:
        return ""
    if client.is_nested:
        return f"with {cpus[-1].partition(';')[0]} while the lock is held by " + \
            " and ".join(each.partition(";")[0] for each in cpus[:-1])
    return f"with {len(cpus)} CPUs ({' | '.join(cpus)})"


def fault_of(verdict: Verdict, run: Run, compiled: Compiled, model: str) -> Fault:
    client = run.client
    settings = ["in memory that was not zero"] * client.starts_as_junk + \
        [f"once it has been taken {client.age.turns} times"] * bool(client.age.turns) + \
        ["while the feature is being switched on"] * (run.sides[0] != run.sides[1]) + \
        list(filter(None, [_setting(client)]))
    if verdict.verdict != "broken":
        text = compiled.listing.code.get(verdict.place, "")
        place = [f"at '{text}'"] if text and text not in verdict.reason else []
        return Fault("engine", ", ".join([*settings, verdict.reason, *place]), verdict="unchecked")
    probe, cause = _cause(verdict, client, compiled, model)
    if client.age.turns or client.starts_as_junk:
        probe = "wrap" if client.age.turns else "free"
    fault = Fault(client.probe or probe, ", ".join([*settings, cause]))
    first, *others = verdict.threads
    # CPU 0 does nothing until the others have ended, so it is shown last, if at all.
    fault.witness = model, [each for each in (*others, first)
                            if each.events or each.asleep or each.stalled]
    return fault

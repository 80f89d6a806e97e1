# SPDX-License-Identifier: MIT
"""The check for each type of lock."""

from collections.abc import Callable

from katomic_audit.probes.lock_base import LockBase
from katomic_audit.probes.spinlocks import LockCheck
from katomic_audit.probes.rwlocks import RwLockCheck
from katomic_audit.probes.seqcounts import SeqCountCheck
from katomic_audit.probes.subject import Subject

LOCK_KINDS: dict[str, Callable[[Subject, list[Subject]], LockBase]] = {
    "spinlock_t": LockCheck, "rwlock_t": RwLockCheck, "seqcount_t": SeqCountCheck}


def lock_check(subject: Subject, others: list[Subject]) -> LockBase:
    return LOCK_KINDS[subject.kind.name](subject, others)

# SPDX-License-Identifier: MIT
"""Whom an operation is atomic and ordered towards, where that is not the program's own CPUs."""

import re

from katomic_audit.target.contract import Operation


def reaches_devices(operation: Operation) -> bool:
    return bool(re.fullmatch(r"(dma_)?[rw]?mb", operation.name)) and operation.is_built_in


def reaches_other_software(operation: Operation) -> bool:
    """Its rivals run on other CPUs even if the target is built for one."""
    return reaches_devices(operation) or operation.is_built_in and bool(
        re.fullmatch(r"virt_[rw]?mb|sync_(try_)?cmpxchg", operation.name))


def is_local(operation: Operation) -> bool:
    """Its only rivals are the interrupts of its own CPU."""
    return operation.name.endswith("_local") and operation.is_built_in

# SPDX-License-Identifier: MIT
"""The cost command: instructions and barriers, in the listing and on the uncontended path."""

from collections.abc import Iterable
from typing import Any

from katomic_audit.compile.program import Instance, compile_target
from katomic_audit.probes.judge import Checker, judging
from katomic_audit.probes.locks.alone import uncontended
from katomic_audit.probes.subject import Fault
from katomic_audit.target.arches import BARRIER, FREE
from katomic_audit.target.targets import Target

FLAGS = ["-fno-pic", "-fno-strict-overflow"]


def count(instructions: Iterable[str]) -> tuple[int, int]:
    """Returns how many there are, without returns, padding and prefetches; and the barriers."""
    counted = [text for text in instructions if not FREE.match(text)]
    return len(counted), sum(bool(BARRIER.match(text)) for text in counted)


def cost_of(checker: Checker, instance: Instance) -> dict[str, Any]:
    """The uncontended path is the main one, on the last side, with no retry."""
    if instance.error:
        return {"instructions": None, "barriers": None, "uncontended": None,
                "reason": f"it does not compile: {instance.error}"}
    wrapper = instance.wrappers[0]
    result: dict[str, Any] = dict(zip(("instructions", "barriers"), count(wrapper.code.values())))
    try:
        subject = checker.subjects(wrapper, judged=False, main_path_only=True)[-1]
        with judging(wrapper):
            thread = subject.paths[0].thread if subject.paths else uncontended(subject)
    except Fault as fault:
        return {**result, "uncontended": None, "reason": str(fault)}
    path = [wrapper.code[address] for address in thread.path if address in wrapper.code]
    return {**result, "uncontended": count(path)[0]}


def costs_of(target: Target, selected: list[str]) -> list[dict[str, Any]]:
    with compile_target(target, selected, embed=False, flags=FLAGS) as compiled:
        checker = Checker(compiled)
        return [{"target": target.name, "op": name, "type": instance.operation.type.name,
                 **cost_of(checker, instance)}
                for name in compiled.selected for instance in compiled.instances[name][:1]]

# SPDX-License-Identifier: MIT
"""A running engine with one program loaded, which it explores as built or with some changes."""

import json
import re
from collections.abc import Callable, Iterable
from math import ceil, inf
from time import monotonic
from typing import NamedTuple

from katomic.errors import UserError
from katomic_audit.compile.session import Session
from katomic_audit.verify.findings import Finding, read_finding
from katomic_audit.verify.image import NATIVES, Image, Side


class Change(NamedTuple):
    # patch puts the text in place of the instruction; before and after add it as a barrier.
    how: str
    address: int
    text: str


class Verifier(Session):
    """Use it in a with statement. on_progress gets the number of executions so far."""

    def __init__(self, image: Image, cores: int = 1, seconds: float = inf,
                 on_progress: Callable[[int], None] = lambda executions: None) -> None:
        super().__init__(image.listing, image.machine)
        self.image, self.cores, self.on_progress = image, cores, on_progress
        self.deadline = monotonic() + seconds
        self.sides = image.sides()
        self.executions = 0
        lines = [f"native {image.code_address(f'__verify_{name}'):x} {name}" for name in NATIVES]
        lines += [f"object {address:x} {size:x}" for address, size in image.objects()]
        lines += [f"{command} {image.code_address(hook):x}" for command, hook in
                  (("mask", "katomic_irq_save"), ("unmask", "katomic_irq_restore"))
                  if hook in image.values]
        self.ask("\n".join(lines) + "\n")

    def __enter__(self) -> "Verifier":
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        if kind:
            self.stop()
        self.close()

    def stop(self) -> None:
        """Any thread may call it."""
        self.process.kill()

    def verify(self, entry: str = "main", changes: Iterable[Change] = (),
               seconds: float = inf) -> Finding:
        """The worst of the sides. Time also runs out when that of the whole session does."""
        changes, deadline = list(changes), min(self.deadline, monotonic() + seconds)
        findings = []
        for side in self.sides:
            patched = [Change("patch", address, "nop")
                       for address in self.image.patched_sites if side.has_feature]
            findings.append(self.verify_side(entry, side, changes + patched, deadline))
            if findings[-1].verdict == "broken":
                break
        worst = min(findings, key=lambda each: ("broken", "unchecked", "ok").index(each.verdict))
        worst.executions = sum(each.executions for each in findings)
        return worst

    def verify_side(self, entry: str, side: Side, changes: list[Change],
                    deadline: float) -> Finding:
        image, code = self.image, self.listing.code
        milliseconds = 0 if deadline == inf else max(1, ceil(1000 * (deadline - monotonic())))
        script = [f"ram {image.start:x} {image.memory(entry, side).hex()}",
                  *(f"{how} {address:x} {text}" for how, address, text in changes),
                  f"verify {side.model} {image.code_address('__verify_start'):x} "
                  f"{image.code_address('__verify_thread'):x} {self.cores:x} {milliseconds:x}",
                  *(f"{how} {address:x} {code[address] if how == 'patch' else ''}"
                    for how, address, _ in changes)]
        answer = self.converse("\n".join(script) + "\nflush\n")
        if refusal := re.match(r"refused (\w+) (.*)", answer):
            return Finding("unchecked", side, reason=refusal[2], calls=[int(refusal[1], 16)])
        data = json.loads(answer)
        finding = read_finding(data, side)
        self.executions += finding.executions
        if finding.timed_out:
            finding.reason = f"the time ran out after {finding.executions:,} executions"
        elif name := image.missing.get(data.get("target", 0) & ~1):
            finding.reason = f"it calls {name}(), which neither the program nor the runtime defines"
        elif finding.fault == "memory" and (names := self.missing_variables()):
            return Finding("unchecked", side, executions=finding.executions, calls=finding.calls,
                           reason=f"it may use {' or '.join(names)}, which nothing defines")
        return finding

    def missing_variables(self) -> list[str]:
        """An access to one would pass for one outside every object."""
        text = "\n".join(each for each in self.listing.code.values() if re.match("b|j|call", each))
        return sorted(name for name in self.image.missing.values()
                      if f"<{name}>" not in text and "katomic_" not in name)

    def converse(self, script: str) -> str:
        """Returns the first answer."""
        assert self.process.stdin and self.process.stdout
        answers = []
        try:
            self.process.stdin.write(script)
            self.process.stdin.flush()
        except BrokenPipeError:
            pass
        while (line := self.process.stdout.readline()) != "done\n":
            if not line:
                raise UserError("the engine stopped unexpectedly")
            if line.startswith("progress "):
                self.on_progress(self.executions + int(line.split()[1]))
            else:
                answers.append(line)
        return answers[0]

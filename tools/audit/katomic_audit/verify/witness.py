# SPDX-License-Identifier: MIT
"""What the engine found, told with the program's own names and lines."""

import re
from collections.abc import Iterable
from functools import cached_property
from typing import Any

from katomic_audit.compile.lines import Frame
from katomic_audit.target.arches import BARRIER, STACK_FENCE
from katomic_audit.verify.findings import Cpu, Finding, Step, Wait
from katomic_audit.verify.history import Action, History, belong_together
from katomic_audit.verify.image import Image
from katomic_audit.verify.names import Names, Variables
from katomic_audit.verify.places import Places, lines_of, short
from katomic_audit.verify.verifier import Change

VERBS = {"po": "comes before", "rf": "is seen by", "fr": "misses", "co": "is overwritten by"}
ENDINGS = {"running": "goes on", "discarded": "stops at an assumption, or at exit()",
           "cut": "is cut short"}
MAX_QUOTED = 100


def aligned(rows: list[list[str]]) -> list[str]:
    """A row of one cell is a heading, and stays as it is."""
    widths = [max(map(len, column)) for column in zip(*(row for row in rows if len(row) > 1))]
    return [row[0] if len(row) == 1 else "  ".join(
        ["", row[0].rjust(widths[0]), *map(str.ljust, row[1:], widths[1:])]).rstrip()
        for row in rows]


class Witness:
    def __init__(self, variables: Variables, finding: Finding, changes: Iterable[Change]) -> None:
        self.finding, self.places = finding, variables.places
        self.code = variables.image.listing.code | {
            each.address: each.text for each in changes if each.how == "patch"}
        self.names = Names(variables, finding)
        # The words that the runtime uses as locks. They hold -1 while they are taken.
        self.locks = {step.event.address for cpu in finding.cpus for step in cpu.steps
                      if self.places.function_at(step.event.insn) == "__verify_swap"}
        self.history = history = History([self.without_noise(cpu) for cpu in finding.cpus])
        shown = [each for each in history.order if each.steps[0].role not in ("start", "exit")]
        self.labels = {action: str(number) for number, action in enumerate(shown, 1)}

    def without_noise(self, cpu: Cpu) -> Cpu:
        """Less a line's loads that only repeat its last, and the runtime's loads of settings."""
        written = {piece.address for other in self.finding.cpus for step in other.steps
                   if step.event.writes for piece in step.event.pieces}
        kept: list[Step] = []
        for step, after in zip(cpu.steps, [*cpu.steps[1:], None]):
            event, last = step.event, kept[-1] if kept else None
            is_load = not (event.writes or step.role or after and belong_together(step, after))
            repeats = last and not last.event.writes and last.event.pieces == event.pieces and \
                self.places.of(last.calls) == self.places.of(step.calls)
            if not (is_load and (repeats or event.insn not in self.places.code and
                                 written.isdisjoint(piece.address for piece in event.pieces))):
                kept.append(step)
        return cpu._replace(steps=kept)

    def place(self, action: Action) -> Frame:
        step = action.steps[0]
        return self.places.of(step.calls, self.finding.cpus[action.cpu].path[:step.event.steps])

    def last_place(self, number: int) -> Frame:
        cpu = self.finding.cpus[number]
        if cpu.ending == "faulted":
            # It may have gone on since it used a freed block.
            return self.places.of(self.finding.calls, cpu.path * (cpu.calls == self.finding.calls))
        calls = cpu.waits[0].calls if cpu.waits else cpu.calls
        return self.places.of(calls, cpu.path)

    def access(self, action: Action) -> dict[str, Any]:
        first, last = action.steps[0].event, action.steps[-1].event
        step, place = action.steps[0], self.place(action)
        role = step.role
        kind = role or ("update" if first is not last else "store" if last.writes else "load")
        variable = old = value = ""
        is_frame = role == "free" and first.address in self.finding.cpus[action.cpu].stack
        if is_frame:
            variable = self.names.whole(first.address)
        elif role == "free":
            # The engine marks a block as freed just ahead of it.
            block = min(each.address for each in self.finding.heap if each.address >= first.address)
            variable = self.names.whole(block)
        if not role:
            variable = self.names.variable(first.address, first.size)
            old, value = (self.names.value(each.address, each.size, each.value)
                          for each in (first, last))
        words = {"load": f"loads {value} from {variable}", "store": f"stores {value} to {variable}",
                 "update": f"changes {variable} from {old} to {value}",
                 "free": f"returns, which ends {variable}" if is_frame else f"frees {variable}",
                 "spawn": f"starts CPU {step.cpu}", "join": f"joins CPU {step.cpu}",
                 "start": "starts", "exit": "ends"}[kind]
        if first.address in self.locks and first.insn not in self.places.code:
            words = {("update", "0", "-1"): f"locks {variable}",
                     ("update", "-1", "-1"): f"finds {variable} locked",
                     ("store", "0", "0"): f"unlocks {variable}"}.get((kind, old, value), words)
        if not role and any(other is action and one.steps[0].role == "free" and link != "fr"
                            for (one, other), link in self.history.links.items()):
            words = f"uses {variable} after it is freed"
        in_runtime = role or first.insn not in self.places.code and \
            not self.places.function_at(first.insn).startswith("__aarch64_")
        texts = [] if in_runtime else [self.code[each] for each in {first.insn: 0, last.insn: 0}]
        return {"label": self.labels.get(action, ""), "cpu": action.cpu, "kind": kind,
                "variable": variable, "bytes": first.size, "value": value,
                **({"old": old} if kind == "update" else {}), "words": words, "file": place.file,
                "line": place.line, "place": short(place), "instruction": "; ".join(texts),
                "barriers": []}

    @cached_property
    def accesses(self) -> dict[Action, dict[str, Any]]:
        """In the order of their labels."""
        found = {action: self.access(action) for action in self.history.order}
        for cpu, actions in zip(self.finding.cpus, self.history.by_cpu):
            ends = [action.steps[-1].event.steps for action in actions]
            for action, start, end in zip(actions, [0, *ends], ends):
                found[action]["barriers"] = list(dict.fromkeys(
                    text for address in cpu.path[start:end] if address in self.places.code and
                    (BARRIER.match(text := self.code[address]) or STACK_FENCE.match(text))))
        return found

    def awaited(self, wait: Wait) -> str:
        if wait.role == "join":
            return f"CPU {wait.cpu} has not ended"
        value = self.names.value(wait.address, wait.size, wait.value)
        return f"{self.names.variable(wait.address, wait.size)} is " + \
            ("locked" if wait.address in self.locks and value == "-1" else value)

    def ending(self, number: int) -> str:
        cpu = self.finding.cpus[number]
        if cpu.ending in ("spins", "sleeps"):
            if [each.role for each in cpu.waits] == ["join"]:
                return f"waits for CPU {cpu.waits[0].cpu} to end"
            causes = " and ".join(dict.fromkeys(map(self.awaited, cpu.waits)))
            return f"{cpu.ending} for ever" + f", as {causes}" * bool(causes)
        if cpu.ending == "faulted":
            return "fails" if self.finding.fault == "assertion" else "misuses memory"
        return ENDINGS.get(cpu.ending, "")

    def reason(self) -> tuple[str, Frame]:
        finding = self.finding
        if finding.fault == "hang":
            stuck = [number for number, cpu in enumerate(finding.cpus)
                     if cpu.ending in ("spins", "sleeps")]
            stuck = [number for number in stuck
                     if all(each.role != "join" for each in finding.cpus[number].waits)] or stuck
            return "; ".join(f"CPU {number} {self.ending(number)}" for number in stuck), \
                self.last_place(stuck[0])
        place = self.last_place(finding.cpu)
        if finding.fault == "memory":
            return f"CPU {finding.cpu} " + re.sub(
                r"0x[0-9a-f]+", lambda at: self.names.stray(int(at[0], 16)), finding.reason), place
        text = " ".join("".join(lines_of(place.file)[place.line - 1:place.line]).split())
        text = text.rstrip(";") if len(text) <= MAX_QUOTED else f"{text[:MAX_QUOTED]}..."
        return f"CPU {finding.cpu} fails{f' at `{text}`' if text else ' an assertion'}", place

    def remarks(self, action: Action) -> str:
        labels = self.labels
        seen = [labels[one] for (one, other), kind in self.history.links.items()
                if other is action and kind == "rf" and one in labels]
        missed = [labels[other] for (one, other), kind in self.history.links.items()
                  if one is action and kind == "fr" and other in labels]
        return ", ".join(f"{verb} {' and '.join(which)}"
                         for verb, which in (("sees", seen), ("misses", missed)) if which)

    def title(self, number: int) -> str:
        cpu = self.finding.cpus[number]
        first = next((frames[-1].function for address in cpu.path
                      if (frames := self.places.frames.get(address))), "")
        return f"CPU {number}" + f", in {first}()" * bool(first and number)

    def table(self) -> list[str]:
        rows = []
        for number, actions in enumerate(self.history.by_cpu):
            own = []
            for action in filter(self.labels.__contains__, actions):
                access = self.accesses[action]
                own += [["", barrier, "", "", ""] for barrier in access["barriers"]]
                names = [each.removeprefix("lock ").split()[0]
                         for each in access["instruction"].split("; ") if each]
                own.append([access["label"], access["words"], access["place"], " ".join(names),
                            self.remarks(action) * bool(access["variable"])])
            if ending := self.ending(number):
                own.append(["", ending, short(self.last_place(number)), "", ""])
            rows += [[f"{self.title(number)}:"], *own] if own else []
        return aligned(rows)

    def cause(self) -> list[str]:
        if not (cycle := self.history.cycle):
            return ["This needs no reordering: the steps can happen in the order of their numbers."
                    ] * (len(self.labels) > 1)
        rows = []
        for action, then in zip(cycle, [*cycle[1:], cycle[0]]):
            access, verb = self.accesses[action], VERBS[action.before[then]]
            rows.append([access["label"], f"CPU {action.cpu} {access['words']}", access["place"],
                         f"{'yet ' * (then is cycle[0])}{verb} "
                         f"{self.labels.get(then, 'the next')}"])
        return ["No interleaving gives this, so something was reordered:", *aligned(rows)]

    def graph(self) -> dict[str, Any]:
        cycle, labels = self.history.cycle, self.labels
        circle = {(one, then): one.before[then] for one, then in zip(cycle, cycle[1:] + cycle[:1])}
        return {
            "accesses": [self.accesses[action] for action in labels],
            "links": [{"from": labels[one], "kind": kind, "to": labels[other],
                       "in_cycle": (one, other) in circle}
                      for (one, other), kind in (self.history.links | circle).items()
                      if one in labels and other in labels],
            "endings": [{"cpu": number, "words": ending, "place": short(self.last_place(number))}
                        for number in range(len(self.finding.cpus))
                        if (ending := self.ending(number))]}


class Narrator:
    """It reads a program's debugging information only when there is something to tell."""

    def __init__(self, image: Image) -> None:
        self.image = image

    @cached_property
    def places(self) -> Places:
        return Places(self.image)

    @cached_property
    def variables(self) -> Variables:
        return Variables(self.places)

    def describe(self, finding: Finding, changes: Iterable[Change] = ()) -> dict[str, Any]:
        """The JSON fields of a finding that is not ok."""
        result: dict[str, Any] = {}
        if finding.verdict == "broken":
            witness = Witness(self.variables, finding, changes)
            reason, place = witness.reason()
            table, cause, graph = witness.table(), witness.cause(), witness.graph()
            notes = [f"{note}." for note in witness.names.notes]
            result = {"fault": finding.fault, "model": finding.side.model, "graph": graph,
                      "execution": [*table, *notes, *cause], "cause": cause}
        else:
            reason = finding.reason
            place = self.places.of(finding.calls) if finding.calls else Frame()
        side = {"side": finding.side.name} if finding.side.name else {}
        return {"reason": reason, "file": place.file or str(self.image.source),
                "line": place.line or 1, **side, **result}

# SPDX-License-Identifier: MIT
"""The order of an execution's steps: who saw whom, and whether some interleaving gives it."""

from collections import deque
from dataclasses import dataclass, field

from katomic_audit.compile.session import Flag, Piece
from katomic_audit.verify.findings import Cpu, Step


@dataclass(eq=False)
class Action:
    """One step; the load and the store of a read-modify-write; or all the stores of a free()."""
    cpu: int
    steps: list[Step]
    # What must follow it in any interleaving: po (on its CPU), rf, co or fr, as in report/graph.py.
    before: dict["Action", str] = field(default_factory=dict)

    @property
    def stores(self) -> list[Piece]:
        return [piece for step in self.steps if step.event.writes for piece in step.event.pieces]

    @property
    def loads(self) -> list[Piece]:
        return [] if self.steps[0].event.writes else self.steps[0].event.pieces


def belong_together(first: Step, second: Step) -> bool:
    one, other = first.event, second.event
    if first.role == second.role == "free":
        return one.steps == other.steps
    return not one.writes and other.writes and one.address == other.address and \
        bool(one.flags & other.flags & (Flag.EXCLUSIVE | Flag.SINGLE))


def actions_of(number: int, cpu: Cpu) -> list[Action]:
    actions: list[Action] = []
    for step in cpu.steps:
        if actions and belong_together(actions[-1].steps[-1], step):
            actions[-1].steps.append(step)
        else:
            actions.append(Action(number, [step]))
    return actions


class History:
    def __init__(self, cpus: list[Cpu]) -> None:
        self.by_cpu = [actions_of(number, cpu) for number, cpu in enumerate(cpus)]
        self.actions = [action for actions in self.by_cpu for action in actions]
        # Between CPUs, and with no store between the two.
        self.links: dict[tuple[Action, Action], str] = {}
        self.link()
        for actions in self.by_cpu:
            for at, action in enumerate(actions):
                action.before |= dict.fromkeys(actions[at + 1:], "po")
        self.order, stuck = self.interleave()
        cycles = [cycle for action in stuck if (cycle := self.cycle_through(action))]
        self.cycle = min(cycles, key=len) if cycles else []

    def link(self) -> None:
        writes: dict[int, dict[int, Action]] = {}
        for action in self.actions:
            for piece in action.stores:
                writes.setdefault(piece.address, {})[piece.rank] = action
        for action in self.actions:
            for piece in action.loads:
                if source := writes.get(piece.address, {}).get(piece.rank):
                    self.add(source, "rf", action, True)
            for piece in action.stores or action.loads:
                for rank, later in writes.get(piece.address, {}).items():
                    if rank > piece.rank:
                        self.add(action, "co" if action.stores else "fr", later,
                                 rank == piece.rank + 1)

    def add(self, one: Action, kind: str, other: Action, is_next: bool) -> None:
        if one is not other and one.before.get(other) != "rf":
            one.before[other] = kind
            if is_next and one.cpu != other.cpu:
                self.links[one, other] = kind

    def interleave(self) -> tuple[list[Action], list[Action]]:
        """Also returns those that were left when no CPU could go on, if that happened."""
        waits = {action: {each for each in self.actions if action in each.before}
                 for action in self.actions}
        queues = [deque(actions) for actions in self.by_cpu]
        order: list[Action] = []
        stuck: list[Action] = []
        while heads := [queue[0] for queue in queues if queue]:
            # Each CPU goes on while it can, and no load comes ahead of what it saw if it need not.
            action = min(heads, key=lambda head: (
                any(each.before[head] == "rf" for each in waits[head]), bool(waits[head]),
                not order or head.cpu != order[-1].cpu))
            if waits[action] and not stuck:
                stuck = [each for queue in queues for each in queue]
            order.append(queues[action.cpu].popleft())
            for later in action.before:
                waits[later].discard(action)
        return order, stuck

    @staticmethod
    def cycle_through(start: Action) -> list[Action]:
        """A shortest one, which ends where it can with a load that misses a store."""
        paths = deque([[start]])
        seen = {start}
        while paths:
            path = paths.popleft()
            if start in path[-1].before:
                turns = [path[at:] + path[:at] for at in range(len(path))]
                return min(turns, key=lambda each: ("fr", "co", "rf", "po").index(
                    each[-1].before[each[0]]))
            paths += [[*path, later] for later in path[-1].before if later not in seen]
            seen.update(path[-1].before)
        return []

# SPDX-License-Identifier: MIT
"""The states of a lock just before each of its counters wraps, or changes its sign.

Nobody can run four billion turns. If each turn adds the same to the lock's words, the state after
any number is known, for as long as the turns about each power of two still add that.
"""

from collections.abc import Iterator
from typing import Literal

from katomic_audit.compile.program import Compiled, Side
from katomic_audit.compile.session import Refusal, State, Test
from katomic_audit.compile.wrappers import MAX_OBJECT_BYTES
from katomic_audit.probes.locks.plans import MAX_AGED, Age

# No lock is taken more often than two to the power of this.
MAX_POWER = 48
# A lock with a slot for each waiter adds the same only once round its slots.
MAX_STRIDE = 8
# The bits that are the sign of a narrower type, to which a counter may be cast.
SIGNS = (7, 15, 31)


class Ageing:
    """start is the setup of a new lock, and turn the steps that take it and release it."""

    def __init__(self, compiled: Compiled, side: Side, start: str, turn: str) -> None:
        self.compiled, self.model = compiled, side.model
        self.start, self.turn = start, side.steps + turn
        self.address = compiled.address("v")
        self.places: list[tuple[int, int]] = []
        # After stride turns it is in the state first, and each further stride adds steps.
        self.stride = 1
        self.first: State = ()
        self.steps: State = ()

    def find_places(self, turns: int) -> None:
        """The widest stores of so many turns to the lock itself."""
        thread, = self.compiled.session.witness(
            Test(self.model, self.start, (turns * self.turn,), 0), ())
        written = {(event.address, event.size) for event in thread.events
                   if event.writes and 0 <= event.address - self.address < MAX_OBJECT_BYTES}
        self.places = sorted((address, size) for address, size in written if not any(
            wider > size and 0 <= address - start < wider for start, wider in written))

    def after_a_turn(self, states: list[State]) -> list[State | None]:
        """() is a new lock. None means that the turn does not end, or not in one way."""
        loads = "".join(f"load {address:x} {size:x}\n" for address, size in self.places)
        tests = [Test(self.model, self.start, ("".join(
            f"store {address:x} {size:x} {value:x}\n"
            for (address, size), value in zip(self.places, state)) + self.turn + loads,), 0)
            for state in states]
        return [min(each.states) if len(each.states) == 1 else None
                for each in self.compiled.session.run(tests)]

    def counts(self) -> bool:
        """Whether there is a stride that adds something, and the same each time."""
        try:
            self.find_places(MAX_STRIDE)
        except Refusal:
            # So many turns may have more accesses than one test can hold.
            self.find_places(1)
        if sum(size for _, size in self.places) > MAX_AGED:
            return False
        history: list[State] = [()]
        for self.stride in range(1, MAX_STRIDE + 1):
            while len(history) <= 3 * self.stride:
                state, = self.after_a_turn(history[-1:])
                if not state:
                    return False
                history.append(state)
            self.first, second, third = history[self.stride::self.stride][:3]
            self.steps = tuple((after - at) % (1 << 8 * size) for at, after, (_, size)
                               in zip(self.first, second, self.places))
            if third == self.state(3):
                return any(self.steps)
        return False

    def state(self, strides: int) -> State:
        return tuple((value + (strides - 1) * step) % (1 << 8 * size)
                     for value, step, (_, size) in zip(self.first, self.steps, self.places))

    def are_regular(self, numbers: list[int]) -> list[bool]:
        """Whether each of those strides leads from the state that was foretold to the next."""
        states: list[State | None] = [self.state(number) for number in numbers]
        for _ in range(self.stride):
            found = self.after_a_turn([state or () for state in states])
            states = [state and after for state, after in zip(states, found)]
        return [state == self.state(number + 1) for number, state in zip(numbers, states)]

    def crossing(self, place: int, bit: int) -> int:
        """The stride in which a place first carries into that bit, or borrows from it; or 0."""
        size, span = 1 << 8 * self.places[place][1], 1 << bit
        value, step = self.first[place], self.steps[place]
        if step >= size // 2:
            value, step = ~value, size - step
        return -((value % span - span) // (step % span)) if step % span else 0

    def first_irregular(self) -> int:
        """The stride in which a counter that is narrower than its place wraps; or 0."""
        # With its low bits all set, a stride wraps every narrower counter too.
        numbers = sorted({3, *(number for place, (_, size) in enumerate(self.places)
                               for bit in range(2, 8 * size + 1)
                               if 3 < (number := self.crossing(place, bit)) < 1 << MAX_POWER)})
        regular = self.are_regular(numbers)
        if all(regular):
            return 0
        low, high = numbers[max(regular.index(False) - 1, 0)], numbers[regular.index(False)]
        # A counter that is taken modulo another number goes wrong all the way past that.
        middle = high - 1
        while high - low > 1:
            low, high = (middle, high) if self.are_regular([middle])[0] else (low, middle)
            middle = (low + high) // 2
        return high

    def ages_in(self, number: int) -> Iterator[Age]:
        """The lock before each turn of that stride."""
        order: Literal["big", "little"] = \
            "big" if self.compiled.listing.arch.big_endian else "little"
        state: State | None = self.state(number)
        for turns in range(number * self.stride, (number + 1) * self.stride):
            if not state:
                return
            yield Age(turns, tuple(
                pair for (address, size), value in zip(self.places, state)
                for pair in enumerate(value.to_bytes(size, order), address - self.address)))
            state, = self.after_a_turn([state])

    def ages(self) -> list[Age]:
        try:
            if not self.counts():
                return []
            last = self.first_irregular()
            numbers = {self.crossing(place, bit) for place, (_, size) in enumerate(self.places)
                       for bit in (*SIGNS, 8 * size) if bit <= 8 * size}
            if last:
                numbers |= {last, last // 2}
            return [age for number in sorted(numbers) if 3 <= number <= (last or 1 << MAX_POWER)
                    for age in self.ages_in(number)]
        except Refusal:
            return []

# SPDX-License-Identifier: MIT
"""Runs C litmus tests: each thread is compiled against a target's headers, and then judged."""

import re
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

from katomic.errors import UserError
from katomic.litmus.condition import Location, Value
from katomic.litmus.reader import CLitmus, read_c_litmus
from katomic_audit.compile.headers import Headers
from katomic_audit.compile.lines import frames_at
from katomic_audit.compile.linking import Builder
from katomic_audit.compile.program import Side, joint_model, sides_of
from katomic_audit.compile.session import Refusal, Session, State, Stopped, Test, settled
from katomic_audit.target.targets import Target

# Offsets into audit_memory. The locked back end gives each 16 bytes a lock of their own.
VARIABLE_STRIDE = 32
OUTPUTS = 512
MAX_REGISTERS = 64
# How often a loop that is no wait may go round again, in each thread.
RETRIES = 4
TESTS_PER_PROGRAM = 100
PREAMBLE = 'extern char audit_memory[1024] __attribute__((__visibility__("hidden")));\n'


def source_of(test: CLitmus, name: str, initialises: bool = False) -> str:
    """The threads keep their pointer parameters, as they would in a kernel."""
    places = {
        variable.name: number * VARIABLE_STRIDE for number, variable in enumerate(test.variables)}
    source = ""
    for number, thread in enumerate(test.threads):
        offsets = [*(places[parameter] for parameter in thread.parameters), OUTPUTS]
        arguments = ", ".join(f"(void *)(audit_memory + {offset})" for offset in offsets)
        source += f"__attribute__((__noinline__, __weak__))\n" \
            f"{test.thread_source(number, f'{name}_P{number}')}" \
            f"void {name}_{number}(void) {{ {name}_P{number}({arguments}); }}\n"
    locks = [places[each.name] for each in test.variables if each.ctype == "spinlock_t"]
    if locks:
        calls = "".join(f"spin_lock_init((spinlock_t *)(audit_memory + {at})); " for at in locks)
        source += f'_Static_assert(sizeof(spinlock_t) <= {VARIABLE_STRIDE}, "the lock is larger ' \
            f'than the limit of {VARIABLE_STRIDE} bytes");\n' \
            f"void {name}_init(void) {{ {calls * initialises}}}\n"
    return source


class Run:
    def __init__(self, test: CLitmus, name: str, session: Session, headers: Headers) -> None:
        self.test, self.name, self.session, self.headers = test, name, session, headers
        self.listing = session.listing
        self.memory = self.listing.symbols["audit_memory"]
        self.addresses = {variable.name: self.memory + number * VARIABLE_STRIDE
                          for number, variable in enumerate(test.variables)}
        self.variables = {variable.name: variable for variable in test.variables}
        self.registers = [test.registers(number) for number in range(len(test.threads))]
        self.finals = [location for location in test.observed if location.thread is None]

    def size(self, name: str) -> int:
        return self.variables[name].size(self.listing.arch.word)

    def program(self, sides: tuple[Side, ...]) -> Test:
        setup = ""
        if any(variable.ctype == "spinlock_t" for variable in self.test.variables):
            setup = settled(f"{sides[0].steps}call {self.listing.entry(f'{self.name}_init'):x}\n")
        for name, variable in self.variables.items():
            if variable.ctype != "spinlock_t":
                initial = self.addresses[variable.initial] if isinstance(variable.initial,
                                                                         str) else variable.initial
                bits = initial % (1 << 64)
                setup += f"cell {self.addresses[name]:x} {self.size(name):x} {bits:x}\n"
        setup += "".join(f"final {self.addresses[location.name]:x}\n" for location in self.finals)
        threads = []
        for number, side in enumerate(sides):
            slots = [
                self.memory + OUTPUTS + 8 * slot for slot in range(len(self.registers[number]))]
            threads.append(side.steps + "".join(f"local {slot:x} 8 0\n" for slot in slots) +
                           f"call {self.listing.entry(f'{self.name}_{number}'):x}\n" +
                           "".join(f"peek {slot:x} 8\n" for slot in slots))
        return Test(joint_model(*sides), f"{setup}sleeps\n", tuple(threads), RETRIES)

    def programs(self) -> list[Test]:
        """On an auto back end: every thread on one side, and the threads taking turns."""
        threads = range(len(self.test.threads))
        functions = [function for number in threads
                     for function in self.listing.reachable(f"{self.name}_{number}")]
        sides = sides_of(self.headers, self.listing, functions)
        return list(dict.fromkeys(self.program(tuple(pair[number % 2] for number in threads))
                                  for pair in product(sides, sides)))

    def decode(self, state: State) -> dict[Location, Value]:
        names = {address: name for name, address in self.addresses.items()}
        values: dict[Location, Value] = {}
        for location, bits in zip([*sum(self.registers, []), *self.finals], state):
            width = 64 if location.thread is not None else 8 * self.size(location.name)
            signed = location.thread is not None or self.variables[location.name].signed
            values[location] = names.get(bits, bits - (bits >> width - 1 << width if signed else 0))
        return values

    def place(self, stopped: Stopped) -> str:
        frames = frames_at(self.listing.path, self.listing.arch, [stopped.insn])[stopped.insn]
        lines = [each.line for each in frames if Path(each.file).name == self.test.path.name]
        return f", at line {lines[0]}" if lines else \
            f", at '{self.listing.code.get(stopped.insn, '')}'"

    def report(self) -> str:
        test = self.test
        try:
            outcomes = self.session.run(self.programs())
        except Refusal as refusal:
            at = self.listing.code.get(refusal.address)
            raise UserError(f"{test.path}:1: {refusal}{f', at {at!r}' if at else ''}") from None
        states = [self.decode(state) for outcome in outcomes for state in outcome.states]
        cut = next((outcome.cut for outcome in outcomes if outcome.cut), None)
        hang = next((outcome.hang for outcome in outcomes if outcome.hang), None)
        if not states and not hang:
            raise UserError(f"{test.path}:1: no execution ends within the limit of "
                            f"{RETRIES} retries")
        verdicts = {
            " ".join(f"{location}={state[location]};"
                     for location in test.shown): test.condition.evaluate(state) for state in states
            if test.filter.evaluate(state)}
        holds = sum(verdicts.values())
        fails = len(verdicts) - holds
        kind, as_claimed = {"exists": ("Allowed", holds > 0), "~exists": ("Forbidden", not holds),
                            "forall": ("Required", not fails)}[test.quantifier]
        notes = [text.format(stopped.thread) + self.place(stopped) for stopped, text in (
            (cut, "Cut P{} was not followed further round its loop"),
            (hang, "Hang P{} can wait for ever")) if stopped]
        observation = "Never" if not holds else "Sometimes" if fails else "Always"
        return "\n".join([f"Test {test.name} {kind}", f"States {len(verdicts)}", *sorted(verdicts),
                          "Loop " * bool(notes) + ("Ok" if as_claimed else "No"), *notes,
                          f"Observation {test.name} {observation} {holds} {fails}", "", ""])


def run_together(target: Target, tests: dict[int,
                                             CLitmus]) -> Iterator[tuple[int, str | UserError]]:
    """One compiler run for tests that include the same headers."""
    with TemporaryDirectory(prefix="katomic-audit-") as scratch:
        includes = next(iter(tests.values())).includes()
        headers = Headers(target, Path(scratch), includes if target.contract != "xen" else None)
        builder = Builder(headers, ["-g1"])
        sources = {
            f"test{number}": source_of(test, f"test{number}", "spin_lock_init" in headers.names)
            for number, test in tests.items()}
        session = Session(builder.build(PREAMBLE, sources), headers)
        try:
            for number, test in tests.items():
                try:
                    if error := builder.errors.get(f"test{number}"):
                        own = re.match(rf"{re.escape(str(test.path))}:\d", error)
                        raise UserError(error if own else f"{test.path}:1: {error}")
                    yield number, Run(test, f"test{number}", session, headers).report()
                except UserError as error:
                    yield number, error
        finally:
            session.close()


def run_c_tests(target: Target, paths: list[str]) -> list[str | UserError]:
    """For each file, its report or why there is none."""
    results: dict[int, str | UserError] = {}
    groups: dict[tuple[str, ...], list[tuple[int, CLitmus]]] = {}
    for number, path in enumerate(paths):
        try:
            test = read_c_litmus(Path(path))
            if len(test.observed) > MAX_REGISTERS:
                raise UserError(
                    f"{path}:1: a final state has more values than the limit of {MAX_REGISTERS}")
            groups.setdefault(tuple(test.includes()), []).append((number, test))
        except UserError as error:
            results[number] = error
    for group in groups.values():
        for start in range(0, len(group), TESTS_PER_PROGRAM):
            results.update(run_together(target, dict(group[start:start + TESTS_PER_PROGRAM])))
    return [results[number] for number in range(len(paths))]

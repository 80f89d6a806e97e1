# SPDX-License-Identifier: MIT
"""Propositions about the final state of a litmus test."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from katomic.litmus.tokens import Scanner


@dataclass(frozen=True)
class Location:
    """A thread's register, or with no thread a shared variable. Prints as herd7 does."""

    thread: int | None
    name: str
    line: int = field(default=0, compare=False)

    def __str__(self) -> str:
        return f"[{self.name}]" if self.thread is None else f"{self.thread}:{self.name}"


# A number, or the name of the variable that a pointer points to.
Value = int | str
State = Mapping[Location, Value]


@dataclass(frozen=True)
class Equals:
    location: Location
    value: Value | Location

    def evaluate(self, state: State) -> bool:
        left = state[self.location]
        right = state[self.value] if isinstance(self.value, Location) else self.value
        if isinstance(left, int) and isinstance(right, int):
            return (left - right) % (1 << 64) == 0
        return left == right

    def comparisons(self) -> list["Equals"]:
        return [self]


@dataclass(frozen=True)
class Connective:
    operator: str  # "and", "or" or "not". With no terms, "and" is true and "or" is false.
    terms: tuple["Condition", ...]

    def evaluate(self, state: State) -> bool:
        results = [term.evaluate(state) for term in self.terms]
        return {"and": all(results), "or": any(results), "not": not any(results)}[self.operator]

    def comparisons(self) -> list[Equals]:
        return [comparison for term in self.terms for comparison in term.comparisons()]


Condition = Equals | Connective
TRUE = Connective("and", ())


def locations_of(condition: Condition) -> list[Location]:
    return [side for comparison in condition.comparisons()
            for side in (comparison.location, comparison.value) if isinstance(side, Location)]


def parse_location(scanner: Scanner) -> Location:
    line = scanner.next.line
    if scanner.accept("["):
        name = scanner.name("a variable")
        scanner.expect("]")
        return Location(None, name, line)
    if scanner.next.text.isdigit():
        return _parse_register(scanner, scanner.number())
    name = scanner.name("a register or a variable")
    if scanner.next.text == ":" and len(name) == 2 and name[0] == "P" and name[1].isdigit():
        return _parse_register(scanner, int(name[1]))
    return Location(None, name, line)


def _parse_register(scanner: Scanner, thread: int) -> Location:
    line = scanner.next.line
    scanner.expect(":")
    return Location(thread, scanner.name("a register"), line)


def parse_value(scanner: Scanner) -> Value:
    if scanner.accept("NULL", "false"):
        return 0
    if scanner.accept("true"):
        return 1
    if scanner.accept("&") or scanner.next.is_name:
        return scanner.name("a variable")
    return scanner.number()


def parse_condition(scanner: Scanner, depth: int = 0) -> Condition:
    def chain(operator: str, symbol: str, parse_term: Callable[[], Condition]) -> Condition:
        terms = [parse_term()]
        while scanner.accept(symbol):
            terms.append(parse_term())
        return terms[0] if len(terms) == 1 else Connective(operator, tuple(terms))

    condition = chain("or", "\\/", lambda: chain("and", "/\\", lambda: _parse_term(scanner, depth)))
    if scanner.accept("=>"):
        return Connective("or", (_negate(condition), parse_condition(scanner, depth + 1)))
    return condition


def _negate(condition: Condition) -> Condition:
    return Connective("not", (condition,))


def _parse_term(scanner: Scanner, depth: int) -> Condition:
    scanner.check_nesting(depth)
    if scanner.accept("~", "not"):
        return _negate(_parse_term(scanner, depth + 1))
    if scanner.accept("("):
        condition = parse_condition(scanner, depth + 1)
        scanner.expect(")")
        return condition
    if scanner.accept("true"):
        return TRUE
    if scanner.accept("false"):
        return Connective("or", ())
    location = parse_location(scanner)
    differs = scanner.accept("!=")
    if not differs and not scanner.accept("=="):
        scanner.expect("=")
    value: Value | Location = parse_location(scanner) if scanner.next.text == "[" \
        else parse_value(scanner)
    if isinstance(value, int) and scanner.next.text == ":":
        value = _parse_register(scanner, value)
    return _negate(Equals(location, value)) if differs else Equals(location, value)

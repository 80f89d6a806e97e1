# SPDX-License-Identifier: MIT
"""Chooses the constants that operations are called with, to open the paths that only those take."""

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import islice, zip_longest
from zlib import crc32

from katomic.errors import UserError
from katomic_audit.compile import wrappers
from katomic_audit.compile.headers import Headers
from katomic_audit.compile.linking import Builder
from katomic_audit.compile.program import Compiled, Wrapper
from katomic_audit.probes.subject import Fault, Subject
from katomic_audit.proofs.solver import Undecided
from katomic_audit.probes.values import telling_cases
from katomic_audit.target.cases import Constants, cases_with
from katomic_audit.target.contract import Operation, argument_of

# Calls with a constant from the lists below, shared out among a target's operations. katomic's own
# get one each, because it has so many configurations; its test images try constants too.
CALLS = 400
MAX_FOUND = 16
_TEST = "__builtin_constant_p"
# Where immediate fields end, on one architecture or another, and what compilers treat apart.
_NUMBERS = (1, -1, 0, 4097, 2, 4096, -4095, 0xff, 1 << 15, -(1 << 15), 1 << 31, 1 << 32, 0x7ff,
            -128, 0x55555555, -(1 << 63))
_BITS = (0, 7, 31, 8, 63, 32, 15, 77, 4133)


def arguments_of(operation: Operation) -> list[str]:
    return [name for name in ("i", "old", "oldp", "u", "nr") if name in operation.parameters]


def each_and_all(operation: Operation, values: dict[str, int]) -> Iterator[Constants]:
    """Each argument as the only constant, and then all of them."""
    pairs = [(name, value if name == "nr" else operation.type.wrap(value))
             for name, value in values.items()]
    yield from ((pair,) for pair in pairs)
    yield tuple(pairs)


def from_numbers(operation: Operation, numbers: tuple[int, ...]) -> list[Constants]:
    names = arguments_of(operation)
    return [each for number in numbers if number >= 0 or "nr" not in names
            for each in each_and_all(operation, dict.fromkeys(names, number))]


def numbers_near_tests(text: str) -> tuple[int, ...]:
    """The literals in the lines that ask whether something is constant, and their neighbours."""
    lines = [line for line in re.split(r"[;{}]|^# .*|^#", text, flags=re.M) if _TEST in line]
    lines += re.findall(r"\bcase [^:;]*:", text)
    found = [int(number, 16 if "x" in number else 10) for number in dict.fromkeys(re.findall(
        r"\b(0x[0-9a-f]+|\d+)[ul]*\b", " ".join(lines).lower()))][:MAX_FOUND]
    return tuple(sign * number + step for sign, step in ((1, 0), (-1, 0), (1, -1), (1, 1))
                 for number in found)


def from_paths(wrapper: Wrapper) -> list[Constants]:
    operation = wrapper.operation
    found: list[Constants] = []
    for side in wrapper.sides:
        subject = Subject(wrapper, side)
        subject.find_paths(dict([next(iter(subject.cases().items()))]), judged=False)
        for case in telling_cases(subject)[:MAX_FOUND]:
            found += each_and_all(operation, {name: getattr(case, argument_of(name))
                                              for name in arguments_of(operation)})
    return found


def reaching_tests(headers: Headers, operations: list[Operation]) -> list[Operation]:
    """Of katomic's, those that ask what is constant, or name a function that does."""
    text = headers.compile(["-E", "-P"], "".join(
        f"void audit_{number}(void)\n{{ {wrappers.call_text(each, headers)};\n}}\n"
        for number, each in enumerate(operations)))
    # A call with no arguments is not the caller's to choose.
    text = re.sub(rf"{_TEST}\(\w+\(\)\)", "", text)
    users: dict[str, set[str]] = defaultdict(set)
    for chunk in text.split("\n}"):
        head, _, body = chunk.rpartition("\n{")
        names = set(re.findall(r"\b(?!__attribute)(\w+)\(", head.rpartition(";")[2]))
        for word in set(re.findall(r"\w+", body)):
            users[word] |= names
    reached = [_TEST]
    for word in reached:
        reached += users.pop(word, set())
    return [each for number, each in enumerate(operations) if f"audit_{number}" in reached]


def discover(builder: Builder, operations: list[Operation]) -> dict[Operation, list[Constants]]:
    """Builds them as if every argument were constant, and has the solver find each path's inputs.

    That build is no evidence itself, since its code may count on having a real constant.
    """
    pretending = Builder(builder.headers, [*builder.flags, f"-D{_TEST}(...)=1"])
    pretending.numbers = builder.numbers
    try:
        if builder.headers.is_katomic:
            operations = reaching_tests(builder.headers, operations)
        if not operations:
            return {}
        compiled = Compiled(pretending, [each.name for each in operations], embed=False)
    except UserError:
        return {}
    found = {}
    for instance in (each for name in compiled.selected for each in compiled.instances[name]):
        with suppress(Fault, Undecided, UserError):
            if instance.wrappers:
                found[instance.operation] = from_paths(instance.wrappers[0])
    compiled.session.close()
    return found


def choose_constants(builder: Builder,
                     operations: list[Operation]) -> dict[Operation, list[Constants]]:
    headers = builder.headers
    operations = [each for each in operations if arguments_of(each) and 0 < each.type.size < 16]
    share = 1 if headers.is_katomic else CALLS // max(len(operations), 1)
    has_tests = bool(operations) and _TEST in headers.text
    found = discover(builder, operations) if has_tests else {}
    literals = numbers_near_tests(headers.text) if has_tests else ()
    chosen = {}
    for operation in operations:
        usual = from_numbers(operation, _BITS if "nr" in operation.parameters else _NUMBERS)
        # Where there are too few calls to go round, each kind of operation gets other constants.
        kind = f"{operation.stores} {operation.condition} {operation.returns} {operation.type.size}"
        start = crc32(kind.encode()) % len(usual) * (share < len(usual))
        guesses = from_numbers(operation, literals)
        usual = [each for pair in zip_longest(usual[start:] + usual[:start], guesses)
                 for each in pair if each]
        is_usable = partial(cases_with, operation)
        chosen[operation] = list(dict.fromkeys([
            *filter(is_usable, found.get(operation, [])),
            *islice(filter(is_usable, dict.fromkeys(usual)), max(share, 1))]))
    return chosen

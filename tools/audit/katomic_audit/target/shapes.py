# SPDX-License-Identifier: MIT
"""The ways that a program may call a macro, other than with variables of the contract's types."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from katomic_audit.target.cases import cases_of
from katomic_audit.target.contract import Case, Effect, ObjectType, Operation, integer_type

POINTERS = ("v", "oldp", "oldbit")
VALUES = ("i", "old", "u", "nr")


class Shape(NamedTuple):
    description: str
    # The type of the object, if that is another.
    object: ObjectType | None = None
    # The parameters that it is about; with no type for them, each becomes a compound expression
    # with a side effect.
    parameters: tuple[str, ...] = ()
    argument: ObjectType | None = None

    def applied(self, operation: Operation) -> Operation:
        return replace(operation, type=self.object or operation.type)

    def cases(self, operation: Operation) -> dict[Case, Effect]:
        """The usual ones, with each argument as it is once it has had its own type."""
        kind, argument = operation.type, self.argument
        if not argument or argument.size >= kind.size or "nr" in self.parameters:
            return cases_of(operation)
        usual = list(cases_of(operation))
        top = 1 << 8 * argument.size - 1
        cases = []
        for case in [*usual, *(usual[0]._replace(v=v, i=top, old=v, u=top) for v in (5, top))]:
            narrowed = {name: kind.wrap(argument.wrap(getattr(case, name)))
                        for name in self.parameters}
            matched = [value for name, value in narrowed.items()
                       if name != "i" and getattr(case, name) == case.v]
            cases.append(case._replace(v=kind.wrap([*matched, case.v][0]), **narrowed))
        return {case: effect for case in cases if (effect := operation.effect(case))}


PLAIN = Shape("")


def _integer(size: int, signed: bool, word: int) -> ObjectType:
    name = integer_type(size, signed, word)
    return ObjectType("argument", name, name, size, signed)


def _other_objects(operation: Operation, word: int) -> Iterator[Shape]:
    kind = operation.type
    values = [integer_type(kind.size, False, word)]
    # Arithmetic on a pointer is scaled by some, and not by others.
    if kind.size == word and operation.stores in ("i", "-") and "v != 0" not in operation.condition:
        values.append("char *")
    for value in values:
        ctype = f"_Atomic({value})" if kind.ctype.startswith("_Atomic") else value
        yield Shape(f"on an object of type {value}",
                    replace(kind, ctype=ctype, value=value, signed=False))


def _other_arguments(kind: ObjectType, names: tuple[str, ...], word: int) -> Iterator[Shape]:
    if "nr" in names:
        types = [_integer(4, True, word), _integer(4, False, word)]
    else:
        types = [_integer(kind.size // 2, signed, word) for signed in (False, True)
                 if kind.size > 1]
        types += [_integer(kind.size, False, word)] * (kind.size >= 4 and kind.signed)
        types += [_integer(word, True, word)] * (kind.size < word)
    for each in types:
        yield Shape(f"with {' and '.join(names)} of type {each.value}", None, names, each)


def shapes_of(operation: Operation, once: list[str], whole: list[str], word: int) -> list[Shape]:
    """The likeliest to show a fault come first.

    once are the parameters that the call names once, and whole those that it passes as they are.
    """
    kind = operation.type
    values = [] if operation.waits else [name for name in once if name not in POINTERS]
    pointers = [name for name in once if name in POINTERS]
    shapes = [Shape(f"with {' and '.join(names)} as in '{example}'", None, tuple(names))
              for names, example in ((values, "n++ ? a : b"), (pointers, "a + n++")) if names]
    if kind.name == "any" and not kind.is_theirs:
        shapes += _other_objects(operation, word)
    if names := tuple(name for name in values if name in whole and name in VALUES):
        shapes += _other_arguments(kind, names, word)
    return shapes

# SPDX-License-Identifier: MIT
"""Callers that pass a macro other kinds of argument, and look at the type of what comes back."""

import re
from itertools import islice, zip_longest
from zlib import crc32

from katomic_audit.compile import wrappers
from katomic_audit.compile.headers import Headers
from katomic_audit.target.contract import Operation, variable_pattern
from katomic_audit.target.shapes import PLAIN, POINTERS, Shape, shapes_of

MAX_CALLERS = 1500
# katomic and the compilers make hundreds of macros from a few patterns, and get a sample.
SAMPLE = 48
# A caller reports with this bit, and with one above it for each parameter of its shape.
WRONG_TYPE = 1
_TYPED = ("atomic_t", "atomic64_t", "atomic_long_t", "any", "u8_t", "u16_t", "u32_t")
_DECLARATION = re.compile(r"(?<![\w*])((?:\w+ )*?)(int|long|long long|\w*[Bb]ool) (\w+) ?\(")


def _whole(parameter: str) -> str:
    """Matches it where it is all of an argument."""
    return rf"(?:(?<=[(,])|(?<=[(,] )){parameter}(?= ?[,)])"


def _calls_macro(operation: Operation, headers: Headers) -> bool:
    """One that takes arguments, perhaps by way of other names for it."""
    names = re.findall(r"(\w+) ?\(", wrappers.call_text(operation, headers))
    for name in names:
        if name in headers.parameterised:
            return True
        if headers.macros.get(name, name) not in names:
            names.append(headers.macros[name])
    return False


def _owes_result_type(operation: Operation, headers: Headers) -> bool:
    """Where a target maps its own names or types, it also says how to read the result."""
    kind = operation.type
    if operation.returns == "-" or not operation.is_built_in or \
            kind.name in headers.target.mapping.types:
        return False
    if operation.theirs:
        return kind.name == "any" and _calls_macro(operation, headers) and \
            re.fullmatch(r"\w+ ?\([^()]*\)", operation.theirs) is not None
    return operation.returns_truth or kind.name in _TYPED


def choose_shapes(headers: Headers, operations: list[Operation]) -> dict[Operation, list[Shape]]:
    word = headers.target.arch.word
    sizes = {"int": 4, "long": word, "long long": 8}
    declared = {name: sizes.get(result, 4)
                for before, result, name in _DECLARATION.findall(headers.text)
                if not re.search("unsigned|long|short", before)}
    chosen: dict[Operation, list[Shape]] = {}
    offers = []
    for operation in operations:
        call = wrappers.call_text(operation, headers)
        if not 0 < operation.type.size < 16 or "{" in call:
            continue
        shapes = shapes_of(
            operation,
            [name for name in operation.parameters
             if len(re.findall(variable_pattern(name), call)) == 1],
            [name for name in operation.parameters if re.search(_whole(name), call)],
            word) if _calls_macro(operation, headers) else []
        offers.append([(operation, shape) for shape in shapes])
        # A function that is plainly declared with the right type needs no caller to show it.
        size = 4 if operation.returns_truth else operation.type.size * operation.type.signed
        needs_plain = _owes_result_type(operation, headers) and \
            declared.get(call.partition("(")[0]) != size and \
            not (shapes and (operation.type.name == "any" or not headers.is_generated))
        chosen[operation] = [PLAIN] * needs_plain
    in_turn = [each for row in zip_longest(*offers) for each in row if each]
    if headers.is_generated:
        in_turn = sorted(in_turn, key=lambda each: crc32(
            f"{each[0].name} {each[0].type.size} {each[1].description}".encode()))
    limit = min(SAMPLE, 2 * len(offers)) if headers.is_generated else MAX_CALLERS
    for operation, shape in islice(in_turn, limit):
        chosen[operation].append(shape)
    return chosen


def _type_is_wrong(operation: Operation) -> str:
    value = operation.type.value
    if operation.returns_truth:
        return "!audit_result != !(int)audit_result"
    if value.endswith("*"):
        return "__builtin_classify_type(audit_result) != __builtin_classify_type((char *)0)"
    return f"audit_result != ({value})audit_result || " \
        f"(audit_result < 0) != (({value})audit_result < 0)"


def caller_source(operation: Operation, shape: Shape, name: str, headers: Headers) -> str:
    """Has the signature of the plain wrapper. operation is the one that the shape has made."""
    call, before, faults = wrappers.call_text(operation, headers), "", ["0"]
    for number, parameter in enumerate(shape.parameters, 1):
        if shape.argument:
            call = re.sub(_whole(parameter), f"({shape.argument.value}){parameter}", call)
            continue
        uses = f"audit_uses_{parameter}"
        before += f"int {uses} = 0; "
        faults.append(f"({uses} != 1) << {number}")
        # Any operator beside it tears the choice apart, and any cast changes the sum.
        compound = f"++{uses} ? {parameter} : 0"
        if parameter in POINTERS:
            before += f"__auto_type audit_below_{parameter} = {parameter} - 1; "
            compound = f"audit_below_{parameter} + !!++{uses}"
        call, is_whole = re.subn(_whole(parameter), compound, call)
        call = call if is_whole else re.sub(variable_pattern(parameter), f"({compound})", call)
    if _owes_result_type(operation, headers):
        faults.append(f"({_type_is_wrong(operation)})")
    report = f"audit_memory[{wrappers.SLOTS['report']}] = {' | '.join(faults)};"
    if operation.returns == "-":
        return wrappers.with_signature(operation, name, headers, f"{before}{call}; {report}")
    cast = "!!" if operation.returns_truth else f"({operation.type.value})"
    return wrappers.with_signature(operation, name, headers, f"{before}__auto_type audit_result = "
                                   f"{call}; {report} return {cast}audit_result;")

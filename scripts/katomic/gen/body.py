# SPDX-License-Identifier: MIT
"""Fills the holes of a back end's templates, for one function."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace

from katomic.backends import Backend
from katomic.config import Config
from katomic.errors import UserError
from katomic.gen.function import ORDERS, Function
from katomic.gen.template import (OPERAND_LISTS, Condition, Definition, Statement, Template, Text,
                                  Use, read_template, unknown)
from katomic.gen.text import either
from katomic.gen.words import FALLBACK, FORMS, LOCKED, OPS, templates_of
from katomic.table import Entry

# The options that can change a line of assembly without an #if: __katomic_if_smp(then, else).
CHOOSERS = {f"defined(CONFIG_KATOMIC_{name})": f"__katomic_if_{name.lower()}"
            for name in ("SMP", "PREFETCH")}
SMP = "defined(CONFIG_KATOMIC_SMP)"
Arguments = dict[str, str]


class Undecided(Exception):
    """The text depends on a condition that only the host's preprocessor can settle."""


class Scope:
    """What the templates see of one function, under the conditions that have been settled."""

    def __init__(self, function: Function, backend: Backend, config: Config | None,
                 side: str = "", callees_side: str = "") -> None:
        self.function, self.backend, self.config = function, backend, config
        self.side, self.callees_side = side, callees_side
        self.own, self.definitions = templates_of(backend, side or "".join(backend.sides[1:]))
        self.facts: dict[str, bool] = {}
        # Each function that the text calls, and the template's line that does so.
        self.calls: dict[Function, str] = {}
        self.in_asm = False
        entry, operation = function.entry, function.entry.operation
        operands = [name for name in function.params if name not in ("v", "p")]
        self.values = {
            "op": entry.name, "kind": operation.kind, "form": entry.form, "asked": entry.order,
            "width": str(function.width), "backend": backend.name, "T": function.value,
            "typed": "yes" if function.family else "", "returns": function.returns,
            "yields": function.yields, "via": "".join(operation.via[:1]),
            "operand": "".join(operands[:1]), "operands": "".join(f", {x}" for x in operands),
            "reach": function.side if function.side in ("local", "native") else "",
            **{name: cell for name in ("widest", "title") if (cell := getattr(backend, name))}}

    def given(self, condition: str, value: bool) -> "Scope":
        scope = copy.copy(self)
        scope.facts, scope.values = {**self.facts, condition: value}, dict(self.values)
        return scope

    def hole(self, name: str, place: str = "", arguments: Sequence[str] = ()) -> str:
        if name in self.values:
            return self.values[name]
        if name.startswith("CONFIG_") or name == "cpp":
            condition = arguments[0] if arguments else f"defined({name})"
            if self.config and not arguments:
                return "yes" if name.removeprefix("CONFIG_") in self.config.values else ""
            if condition not in self.facts:
                raise Undecided(condition)
            return "yes" if self.facts[condition] else ""
        if name in ("call", "has"):
            return self.call(place, *arguments) if name == "call" else self.has(place, *arguments)
        if name in ("stores", "holds"):
            operation = self.function.entry.operation
            return operation.stores.format(old=arguments[0], i=arguments[1]) if name == "stores" \
                else operation.guard.format(**dict(zip(("old", "signed", "u"), arguments)))
        try:
            for _, params, fits, text, body in self.definitions.get(name, ()):
                if self.holds(fits, {}):
                    bound = dict(zip(params, arguments))
                    value = "\n".join(self.lines(body, bound)) if body else self.fill(text, bound)
                    if not params and not body:
                        self.values[name] = value
                    return value
        except RecursionError:
            raise UserError(f"{place}: '{name}' is defined by itself") from None
        raise UserError(f"{place}: '{name}' has no row for {self.function.name}")

    def value(self, use: Use, bound: Arguments) -> str:
        if use.name in bound:
            return bound[use.name]
        return self.hole(use.name, use.place, [self.fill(each, bound) for each in use.arguments])

    def fill(self, text: Text, bound: Arguments) -> str:
        return "".join([self.value(use, bound) if isinstance(use, Use) else use for use in text])

    def holds(self, condition: Condition, bound: Arguments) -> bool:
        for tests in condition:
            for wanted, test in tests:
                if wanted != (self.holds(test, bound) if isinstance(test, list) else
                              self.value(test, bound) in test.words if test.words else
                              bool(self.value(test, bound))):
                    break
            else:
                return True
        return False

    def statement(self, statement: Statement, bound: Arguments) -> list[str]:
        """A line that holds only holes, all empty, is left out."""
        word, text, branches, indent = statement
        if word == "@if":
            return self.lines(next((body for condition, body in branches
                                    if self.holds(condition, bound)), []), bound)
        if word == "@asm":
            return [indent + line for line in self.asm(statement, bound)]
        filled = self.fill(text, bound)
        if not filled.strip():
            return [] if text or self.in_asm else [""]
        if self.in_asm:
            return [f"{word} {filled}"] if word else list(map(quoted, filled.strip().split("\n")))
        indent = filled[:len(filled) - len(filled.lstrip("\t"))]
        return filled.replace("\n", f"\n{indent}").split("\n")

    def lines(self, body: Sequence[Statement], bound: Arguments) -> list[str]:
        """An open condition goes round an @if of whole statements, and else round all the text."""
        lines = []
        for statement in body:
            try:
                lines += self.statement(statement, bound)
            except Undecided as undecided:
                condition = str(undecided)
                if condition not in CHOOSERS if self.in_asm else statement.word != "@if":
                    raise
                yes, no = (self.given(condition, value).lines([statement], bound)
                           for value in (True, False))
                if yes == no or self.in_asm and "".join(yes).startswith("/*"):
                    lines += yes
                elif self.in_asm and not any(line.startswith("@") for line in yes + no):
                    lines.append(f"{CHOOSERS[condition]}({' '.join(yes)}, {' '.join(no)})")
                elif not self.in_asm and "".join(lines)[-1:] in ";{}" and \
                        is_whole(yes) and is_whole(no):
                    lines += either(condition, "\n".join(yes), "\n".join(no)).split("\n")
                else:
                    raise
        return lines

    def asm(self, statement: Statement, bound: Arguments) -> list[str]:
        inner = copy.copy(self)
        inner.in_asm = True
        head = ["__asm__ __volatile__", *inner.lines([Statement("", statement.text)], bound)]
        lines = inner.lines(statement.branches[0][1], bound)
        lists = [", ".join(line.partition(" ")[2] for line in lines if line.startswith(f"{word} "))
                 for word in OPERAND_LISTS]
        while len(lists) > 1 and not lists[-1]:
            lists.pop()
        text = [line for line in lines if not line.startswith(("@", "/*"))]
        # What only prepares the assembler or the cache keeps out of the way.
        prepares = text and not text[0].startswith(('"', CHOOSERS[SMP]))
        first = text.pop(0) if prepares else ""
        return [*(line for line in lines if line.startswith("/*")), f"{' '.join(head)}({first}",
                *text, " ".join(f": {each}".rstrip() for each in lists) + ");"]

    def callee(self, place: str, words: list[str]) -> Function:
        """The words are an operation, and any of a form, an order and "primitive"."""
        if not words or words[0] not in OPS:
            raise UserError(f"{place}: expected an operation first, found '{' '.join(words)}'")
        own = self.function.entry
        entry = replace(own, name=words[0])
        if entry.operation.kind != own.operation.kind:
            entry = replace(entry, form="plain")
        for word in words[1:]:
            if word not in (*ORDERS, *FORMS, "primitive"):
                raise unknown(place, "form or order", word, (*ORDERS, *FORMS))
            if word != "primitive":
                entry = replace(entry, **{"order" if word in ORDERS else "form": word})
        return self.function.sibling(entry, self.callees_side, "primitive" not in words)

    def call(self, place: str, words: str, *operands: str) -> str:
        """On the same object. With no operands, it passes on those of this function."""
        callee, own = self.callee(place, words.split()), self.function
        kinds = {name: kind for name, kind in callee.params.items() if name not in ("p", "v")}
        if len(operands or kinds.keys() & own.params.keys()) != len(kinds):
            raise UserError(f"{place}: '{words}' takes the operands ({', '.join(kinds)})")
        self.calls[callee] = place
        converts = callee.value != own.value
        arguments = {
            name: f"({kind.strip()}){operand.removeprefix(f'({own.value})')}"
            if converts and kind.startswith("__katomic_") and not operand.isdigit() else operand
            for (name, kind), operand in zip(kinds.items(), operands or kinds)}
        arguments |= {"v": "v", "p": self.hole(
            "writable" if own.entry.name == "read" != callee.entry.name else "p")}
        cast = f"({own.value})" if converts and callee.returns == callee.value else ""
        return f"{cast}{callee.name}({', '.join(arguments[name] for name in callee.params)})"

    def has(self, place: str, words: str) -> str:
        """Whether the back end's own templates define that function."""
        other = Scope(self.callee(place, [*words.split(), "primitive"]), self.backend, self.config,
                      self.side)
        other.facts = self.facts
        return "yes" if other.lock_free() and other.section(other.own, words.split()[0]) else ""

    def lock_free(self) -> bool:
        return self.function.width <= int(self.hole("widest"))

    def section(self, templates: list[Template], name: str) -> Definition | None:
        """One that names the kind of an operation comes after one that names the operation."""
        names = [name, self.values["kind"]] if name == self.values["op"] and \
            self.values["kind"] not in OPS else [name]
        return next((section for template in templates for each in names
                     for section in template.sections.get(each, ())
                     if self.holds(section.condition, {})), None)

    def body(self) -> str:
        own = self.own if self.lock_free() else [read_template(LOCKED)]
        section = self.section([*own, read_template(FALLBACK)], self.hole("section"))
        if not section:
            raise UserError(f"{self.backend.name}: no template defines {self.hole('section')} for "
                            f"{self.function.name}")
        return "\n".join(line if line[:1] in "#" else f"\t{line}"
                         for line in self.lines(section.body, {})).strip("\n")

    def text(self, template: Template, name: str) -> str:
        """A section that is not the body of a function."""
        section = self.section([template], name)
        return "\n".join(self.lines(section.body, {})) if section else ""

    def every_case(self, render: Callable[["Scope"], str]) -> str:
        """The whole text, once for each way in which the preprocessor may settle a condition."""
        try:
            return render(self)
        except Undecided as undecided:
            condition = str(undecided)
        yes, no = (self.given(condition, value).every_case(render) for value in (True, False))
        return yes if yes == no else either(condition, yes, no)


def is_whole(lines: list[str]) -> bool:
    """Whether they are whole statements."""
    text = "".join(lines)
    return text[-1:] in ";}" and text.count("{") == text.count("}")


def quoted(line: str) -> str:
    """A line of assembly as a C string. A comment, a macro and a qualifier are C already."""
    if line.startswith(('"', "/*", "__", "@")):
        return line
    return f'"{line}\\n"' if line[0].isdigit() else f'"\t{line}\\n"'


def plain_scope(backend: Backend, config: Config | None, op: str = "read") -> Scope:
    return Scope(Function(Entry(op, "plain", "relaxed"), 128), backend, config)

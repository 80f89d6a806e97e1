# SPDX-License-Identifier: MIT
"""A target's operations, compiled and loaded into the engine."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from katomic.errors import UserError
from katomic_audit.compile import wrappers
from katomic_audit.compile.callers import caller_source, choose_shapes
from katomic_audit.compile.headers import Headers
from katomic_audit.compile.initialisers import implied_initialisers
from katomic_audit.compile.layout import with_their_types
from katomic_audit.compile.linking import OUTLINE_FLAG, Builder
from katomic_audit.compile.listing import Function, Listing
from katomic_audit.compile.session import Session
from katomic_audit.compile.sites import PATCHED
from katomic_audit.compile.wrappers import SLOTS, VARIABLES
from katomic_audit.target.arches import ARMV8_ONLY
from katomic_audit.target.cases import Constants, with_constants
from katomic_audit.target.contract import Case, ObjectType, Operation, argument_of
from katomic_audit.target.reach import is_local, reaches_devices, reaches_other_software
from katomic_audit.target.shapes import Shape
from katomic_audit.target.targets import Target

_HOOK = re.compile(r"katomic_(irq_\w+|refcount_error)$")


@dataclass(frozen=True)
class Side:
    """One setting of an auto back end's flag, or libgcc's. Other code has one, with no name."""
    name: str
    model: str
    # The addresses of the flags, and what each is set to.
    flags: tuple[int, ...] = ()
    value: int = 0

    @cached_property
    def steps(self) -> str:
        return "".join(f"local {flag:x} 1 {self.value}\n" for flag in self.flags)


def joint_model(*sides: Side) -> str:
    """Armv8 CPUs also run the baseline, so theirs is the model when the sides meet."""
    return "armv8" if any(side.model == "armv8" for side in sides) else sides[0].model


def meets_other_cpus(headers: Headers, operation: Operation | None) -> bool:
    if operation and reaches_other_software(operation):
        alone = any(map(headers.has_option, ("ARM_V5", "ARM_V6M", "ARM_V7M")))
        # An operand wider than a word may be one that the CPU cannot swap atomically.
        return headers.smp or not alone and operation.type.size <= headers.target.arch.word
    return headers.smp and not (operation and is_local(operation))


def sides_of(headers: Headers, listing: Listing, functions: list[Function],
             operation: Operation | None = None) -> list[Side]:
    arch = headers.target.arch
    model = arch.model if meets_other_cpus(headers, operation) else "one_cpu"
    newest = "armv8" if model == "armv7" else model
    flags = [listing.symbols[OUTLINE_FLAG]] if OUTLINE_FLAG in listing.symbols else []
    flags += sorted(listing.flags)
    if headers.has_option("PATCH"):
        flags.append(listing.symbols[PATCHED])
    elif headers.chooses_at_boot:
        flags.append(listing.symbols.get(f"__{headers.spell('katomic_has_feature')}", 0))
    # katomic's sync_ and _local operations keep to the baseline. A branch would go uncovered.
    if operation and headers.is_katomic and operation.type.size and (
            is_local(operation) or reaches_other_software(operation)):
        flags = []
    if flags:
        return [Side("baseline", model, tuple(flags)),
                Side("with the feature", newest, tuple(flags), 1)]
    if model == "armv7" and (headers.arm_version >= 8 or any(
            ARMV8_ONLY.match(text) for function in functions for text in function.code.values())):
        model = newest
    return [Side("", model)]


class Piece(NamedTuple):
    """The bytes of an argument that one register or slot holds."""
    name: str
    offset: int
    size: int
    in_register: bool


@dataclass(eq=False)
class Wrapper:
    """One function that calls an operation."""
    compiled: "Compiled"
    operation: Operation
    name: str
    embedded: bool
    # The arguments that it ignores, to call with literals; and the wrapper for other values.
    constants: Constants = ()
    general: "Wrapper | None" = None
    # If it is one of callers.py, whose report is then its last output.
    shape: Shape | None = None
    calls: dict[tuple[Case, str], str] = field(default_factory=dict)

    @cached_property
    def functions(self) -> list[Function]:
        """Its code and all that it calls, but for the host's hooks."""
        return self.compiled.reachable(self.name)

    def note_run(self, path: list[int]) -> None:
        """A call through a pointer shows where it leads only when it runs."""
        for address in set(path) - self.code.keys():
            if address not in self.code and address in self.compiled.owners:
                for function in self.compiled.reachable(self.compiled.owners[address]):
                    if function not in self.functions:
                        self.functions.append(function)
                        self.code.update(function.code)

    @cached_property
    def code(self) -> dict[int, str]:
        return {at: text for function in self.functions for at, text in function.code.items()}

    @property
    def is_refused(self) -> bool:
        """Whether it calls a function that is left undefined, so that the link fails."""
        return any("<" in text and re.search(r"<\w*(bad|wrong|invalid|link_error)\w*>", text)
                   for text in self.code.values())

    @cached_property
    def sides(self) -> list[Side]:
        return sides_of(self.compiled.headers, self.compiled.listing, self.functions,
                        self.operation)

    @cached_property
    def output_steps(self) -> list[str]:
        """The steps that fetch what Effect.outputs holds, less a result that is dropped."""
        operation, memory = self.operation, self.compiled.memory
        size = operation.type.size
        steps = []
        if operation.returns != "-" and not self.embedded:
            steps.append(f"peek {memory + SLOTS['result']:x} 10\n"
                         if wrappers.returns_by_pointer(operation) else
                         f"result {1 if operation.returns_truth else size:x}\n")
        for name, slot_size in ("oldp", size), ("oldbit", 4):
            if name in operation.parameters:
                steps.append(f"peek {memory + SLOTS[name]:x} {slot_size:x}\n")
        return steps + [f"peek {memory + SLOTS['report']:x} 1\n"] * (self.shape is not None)

    def outputs(self, outputs: tuple[int, ...]) -> tuple[int, ...]:
        outputs += (0,) * (self.shape is not None)
        return outputs[len(outputs) - len(self.output_steps):]

    def call(self, case: Case, variable: str = "v", plain_is_shared: bool = False) -> str:
        """The steps that call it; they add nothing to the final state."""
        if self.general and case != with_constants(case, self.constants):
            return self.general.call(case, variable, plain_is_shared)
        if (case, variable) not in self.calls:
            self.calls[case, variable] = self.call_steps(case, self.compiled.address(variable))[0]
        hidden = self.embedded and not plain_is_shared
        return (self.compiled.hide_plain_accesses if hidden else "") + self.calls[case, variable]

    def call_steps(self, case: Case, address: int,
                   unknown: tuple[str, ...] = ()) -> tuple[str, list[Piece]]:
        """Also returns the pieces of the unknown arguments, in the order of a proof's inputs."""
        operation, compiled = self.operation, self.compiled
        kind, word = operation.type, compiled.listing.arch.word
        steps = f"local {compiled.memory + SLOTS['report']:x} 1 0\n" * (self.shape is not None)
        words: list[str] = []
        in_slots: list[Piece] = []
        in_registers: list[Piece] = []
        for name in [*operation.parameters, *["result"] * wrappers.returns_by_pointer(operation)]:
            argument = argument_of(name)
            value, mark = getattr(case, argument, 0), "?" * (argument in unknown)
            size = kind.size if name in ("i", "old", "u") else word
            if name == "v":
                # A bit past the first word is reached from a pointer that is lower by as much.
                value = address - kind.offset - case.nr // (8 * kind.size or 1) * kind.size
            elif wrappers.by_pointer(operation, name):
                slot = compiled.memory + SLOTS[name]
                slot_size = 4 if name == "oldbit" else kind.size
                steps += f"local {slot:x} {slot_size:x} {kind.bits(value):x}{mark}\n"
                in_slots += [Piece(argument, offset, min(slot_size, 8), False)
                             for offset in range(0, slot_size, 8) if mark]
                value, size, mark = slot, word, ""
            if self.embedded and wrappers.by_pointer(operation, name):
                continue
            if size > word and compiled.listing.arch.name == "arm" and len(words) % 2:
                words.append("0")
            if size == 4 and compiled.listing.arch.sign_extends_words:
                value = (value & 0x7fffffff) - (value & 0x80000000)
            for offset in range(0, size, word):
                words.append(f"{value >> 8 * offset & (1 << 8 * word) - 1:x}{mark}")
                in_registers += [Piece(argument, offset, min(size, word), True)] * len(mark)
        return f"{steps}call {compiled.listing.entry(self.name):x} {' '.join(words)}\n", \
            in_slots + in_registers


@dataclass(eq=False)
class Instance:
    """An operation at one type: its wrappers, or why it has none."""
    operation: Operation
    wrappers: list[Wrapper]
    error: str = ""
    # The wrappers that call it with constants, and why others did not compile.
    with_constants: list[Wrapper] = field(default_factory=list)
    refused_constants: dict[Constants, str] = field(default_factory=dict)
    # For an unordered load or store: the wrapper that makes it twice.
    twice: Wrapper | None = None
    # The wrappers that call it in other shapes, and why others did not compile.
    callers: list[Wrapper] = field(default_factory=list)
    refused_shapes: dict[Shape, str] = field(default_factory=dict)


ConstantChooser = Callable[[Builder, list[Operation]], dict[Operation, list[Constants]]]


class Compiled:
    def __init__(self, builder: Builder, selected: list[str], embed: bool,
                 choose_constants: ConstantChooser | None = None, tolerant: bool = False) -> None:
        """If no operation compiles and it is tolerant, it keeps the error as its failure."""
        self.builder = builder
        self.failure: UserError | None = None
        self.headers = headers = builder.headers
        self.target = target = headers.target
        operations = [
            target.mapping.applied(operation) for group in target.promised().values()
            for operation in group if self.defines(operation)]
        if not operations:
            headers.compile(["-fsyntax-only"], "")
            raise UserError(f"{target.name}:1: the headers define no operation of the "
                            f"{target.contract} contract; name theirs under [operations], or try "
                            "describe")
        operations = with_their_types(headers, operations)
        # C11 lets two relaxed accesses be merged, and plain ones on the two sides of an atomic.
        # Only for a compiler's own atomics is that a choice, and not a missing clobber.
        if headers.is_compilers_own:
            operations = [each if each.theirs or not each.type.size else
                          replace(each, compiler_barrier=False) for each in operations]
        self.selected = select(list(dict.fromkeys(each.name for each in operations)), selected)
        # Those that race with a selected operation are needed as well.
        kinds = {each.type for each in operations if each.name in self.selected}
        may_lock = not headers.is_katomic or headers.has_option("LOCKED")
        operations = [each for each in operations if each.name in self.selected or
                      each.is_seq_cst_access and each.type in kinds or
                      any(self.is_rival(each, kind) or may_lock and each.writes and
                          self.shares_object(each, kind) for kind in kinds)]
        operations += implied_initialisers(headers, operations)
        writers = [wrappers.plain_wrapper, wrappers.embedded_wrapper][:1 + embed]
        sources = {(name := self.wrapper_name(each, embedded)): write(each, name, headers)
                   for embedded, write in enumerate(writers) for each in operations}
        judged = [each for each in operations if each.name in self.selected]
        chosen = choose_constants(builder, judged) if choose_constants else {}
        shapes = choose_shapes(headers, judged) if choose_constants else {}
        callers = {each: self.callers(each, shapes.get(each, [])) for each in operations}
        sources |= {each.name: caller_source(each.operation, each.shape, each.name, headers)
                    for group in callers.values() for each in group if each.shape}
        variants = {each: list(self.variants(each, chosen.get(each, []))) for each in operations}
        sources |= {each.name: writers[each.embedded](operation, each.name, headers, each.constants)
                    for operation, group in variants.items() for each in group}
        twice = {each: f"twice_{self.wrapper_name(each, False)}" for each in operations
                 if embed and each.is_unordered_access and each.compiler_barrier}
        sources |= {name: wrappers.twice_wrapper(each, name, headers)
                    for each, name in twice.items()}
        sources |= {wrappers.alignment_name(each.type): wrappers.alignment_of(each, headers)
                    for each in operations if wrappers.alignment_name(each.type)}
        builder.lock_wrappers = [self.wrapper_name(each, embedded) for each in operations
                                 for embedded in (0, 1) if embed and each.type.is_lock]
        self.listing = builder.build(wrappers.preamble(headers), sources)
        self.memory = self.listing.symbols["audit_memory"]
        self.plain_load = self.listing.symbols["audit_plain_load"]
        self.plain_store = self.listing.symbols["audit_plain_store"]
        self.hide_plain_accesses = "".join(f"local {address:x} 8 0\n"
                                           for address in (self.plain_load, self.plain_store))
        self.instances: dict[str, list[Instance]] = {}
        for operation in operations:
            names = [self.wrapper_name(operation, embedded) for embedded in range(len(writers))]
            error = next((builder.errors[name] for name in names if name in builder.errors), "")
            # A line of a wrapper means nothing to the user.
            error = re.sub(r"^\w+:\d+:\d+: ", "", error)
            if f"unknown type name '{operation.type.name}'" in error:
                error = f"the headers have no {operation.type.name}; name theirs under [types]"
            if error and operation.place:
                error = f"{operation.place}: {error}"
            instance = Instance(operation, [], error)
            self.instances.setdefault(operation.name, []).append(instance)
            if not error:
                instance.wrappers = [Wrapper(self, operation, name, bool(embedded))
                                     for embedded, name in enumerate(names)]
                self.add_variants(instance, variants[operation], builder.errors)
                self.add_callers(instance, callers[operation], builder.errors)
                if operation in twice and twice[operation] not in builder.errors:
                    instance.twice = Wrapper(self, operation, twice[operation], False)
        self.leave_out_unsupported_sizes()
        if self.failure and not tolerant:
            raise self.failure
        self.session = Session(self.listing, headers)

    def variants(self, operation: Operation, chosen: list[Constants]) -> Iterator[Wrapper]:
        for number, constants in enumerate(chosen):
            # An embedded wrapper has one address built in, so it cannot reach a bit past that word.
            embeds = not self.headers.is_katomic and \
                dict(constants).get("nr", 0) < 8 * operation.type.size
            for embedded in range(1 + embeds):
                name = f"constant{number}_{self.wrapper_name(operation, embedded)}"
                yield Wrapper(self, operation, name, bool(embedded), constants)

    @staticmethod
    def add_variants(instance: Instance, variants: list[Wrapper], errors: dict[str, str]) -> None:
        for variant in variants:
            variant.general = instance.wrappers[variant.embedded]
            if variant.name in errors:
                instance.refused_constants[variant.constants] = errors[variant.name]
            else:
                instance.with_constants.append(variant)

    def callers(self, operation: Operation, shapes: list[Shape]) -> list[Wrapper]:
        return [Wrapper(self, shape.applied(operation),
                        f"shape{number}_{self.wrapper_name(operation, False)}", False, shape=shape)
                for number, shape in enumerate(shapes)]

    @staticmethod
    def add_callers(instance: Instance, callers: list[Wrapper], errors: dict[str, str]) -> None:
        for caller in callers:
            if caller.shape is not None and caller.name in errors:
                instance.refused_shapes[caller.shape] = re.sub(r"^\w+:\d+:\d+: ", "",
                                                               errors[caller.name])
            elif not caller.is_refused:
                instance.callers.append(caller)

    def defines(self, operation: Operation) -> bool:
        headers, kind, mapping = self.headers, operation.type, self.target.mapping
        if operation.theirs:
            return True
        # Headers that know nothing of devices often call their barrier between CPUs mb().
        if reaches_devices(operation) and operation.name not in mapping.calls and \
                headers.spell("dma_rmb") not in headers.names:
            return False
        # Only katomic promises a size beyond the machine's word, and a compiler that says so.
        wide = headers.is_katomic or kind.ctype.startswith("_Atomic") and \
            headers.macros.get("__GCC_ATOMIC_LLONG_LOCK_FREE") == "2"
        if kind.name == "any" and kind.size > self.target.arch.word and not wide or \
                mapping.leaves_out(operation):
            return False
        return operation.name in mapping.calls or all(
            name in mapping.calls or headers.spell(name) in headers.names
            for name in operation.callees)

    @staticmethod
    def wrapper_name(operation: Operation, embedded: int) -> str:
        kind = operation.type
        # A user's row may give one name to several types.
        shared = operation.place and not operation.is_function and kind.name != "nothing" and \
            kind.name.removesuffix("_t") not in operation.name
        size = f"_{kind.size}" if kind.name == "any" else f"_{kind.name}" if shared else ""
        return f"{'dropped' if embedded else 'call'}_{operation.name}{size}"

    def leave_out_unsupported_sizes(self) -> None:
        """Other people's macros may refuse a size, at compile time or by an undefined call."""
        def supported(instance: Instance) -> bool:
            return instance.operation.type.name != "any" or \
                not instance.error and not instance.wrappers[0].is_refused

        for name, group in self.instances.items():
            if not self.headers.is_katomic:
                self.instances[name] = [each for each in group if supported(each)] or group
        errors = [each.error for group in self.instances.values() for each in group]
        if all(errors) and not self.target.functions:
            placed = re.match(r".*[./].*:\d+:", errors[0].partition("error")[0])
            self.failure = UserError(errors[0] if placed else f"{self.target.name}:1: {errors[0]}")

    def reachable(self, name: str) -> list[Function]:
        return [each for each in self.listing.reachable(name) if not _HOOK.search(each.name)]

    @cached_property
    def owners(self) -> dict[int, str]:
        """The function that each instruction is in, unless that is a hook."""
        return {address: name for name, function in self.listing.functions.items()
                if not _HOOK.search(name) for address in function.code}

    def alignment(self, kind: ObjectType) -> int:
        """Of the counter, as its type has it; 0 where that is for the caller to see to."""
        address = self.listing.symbols.get(wrappers.alignment_name(kind))
        start, memory = self.listing.sections[".ram"]
        return memory[address - start] if address else 0

    def address(self, variable: str) -> int:
        """Of one of the audit's variables; v2 is 2 bytes into v."""
        return self.memory + VARIABLES[variable[0]] + int(variable[1:] or 0)

    @staticmethod
    def shares_object(operation: Operation, kind: ObjectType) -> bool:
        """Whether CPUs may run it on an object of that kind, beside any other such operation."""
        own = operation.type
        if not own.size or is_local(operation) or reaches_other_software(operation):
            return False
        # Two functions on plain integers need not be meant for the same ones.
        if operation.is_function:
            return own == kind and own.ctype != own.value
        return own == kind or own.size == kind.size and own.is_plain and kind.is_plain

    def is_rival(self, operation: Operation, kind: ObjectType) -> bool:
        """Whether it is a store or a basic update that may share an object of that kind."""
        # katomic's stores to plain integers take the same locks as its bit operations.
        shared = operation.type == kind or self.headers.is_katomic and \
            (operation.type.name, operation.type.size) == ("any", kind.size) and \
            not kind.ctype.endswith("_t")
        if kind.is_lock or not operation.reads:
            return shared and (kind.is_lock or operation.stores == "i")
        return shared and operation.writes and not operation.weak and (
            bool(operation.place) or operation.name.endswith(("xchg", "fetch_add", "add_unless")))


def select(names: list[str], patterns: list[str]) -> list[str]:
    for pattern in patterns:
        if not any(fnmatchcase(name, pattern) for name in names):
            raise UserError(f"--op {pattern}: the target has no such operation")
    return [name for name in names
            if not patterns or any(fnmatchcase(name, pattern) for pattern in patterns)]


@contextmanager
def compile_target(target: Target, selected: list[str], embed: bool = True,
                   flags: list[str] | None = None,
                   without_clobbers: bool = False,
                   choose_constants: ConstantChooser | None = None,
                   tolerant: bool = False) -> Iterator[Compiled]:
    with TemporaryDirectory(prefix="katomic-audit-") as scratch:
        compiled = Compiled(Builder(Headers(target, Path(scratch)), flags, without_clobbers),
                            selected, embed, choose_constants, tolerant)
        try:
            yield compiled
        finally:
            compiled.session.close()

# SPDX-License-Identifier: MIT
"""Has the compiler say which asm statements it put in each function, after inlining."""

from collections.abc import Callable, Iterator
from functools import cache, cached_property, partial
from pathlib import Path

from katomic.toolchain import ToolError, run_tool
from katomic_audit.compile.asm import llvm, rtl
from katomic_audit.compile.asm.attributes import function_targets
from katomic_audit.compile.asm.statement import Call, Flow, Statement, Unjudgeable
from katomic_audit.compile.linking import Builder
from katomic_audit.target.targets import ASSEMBLY

# The functions of one file, each read when it is first needed.
Unit = dict[str, Callable[[], Flow]]
# How many functions that did not assemble are looked at, each in a run of the compiler.
MAX_FAILED = 16


def read_flow(reader: Callable[[], rtl.Function | llvm.Function], target: str) -> Flow:
    try:
        flow = reader().flow
    except (ValueError, LookupError, TypeError, AttributeError, StopIteration) as error:
        raise Unjudgeable("the audit cannot read this compiler's account of it") from error
    for block in flow if target else ():
        block.steps = [step._replace(target=target) if isinstance(step, Statement) else step
                       for step in block.steps]
    return flow


class Dumps:
    def __init__(self, builder: Builder, names: list[str]) -> None:
        self.builder, self.headers = builder, builder.headers
        self.count = 0
        self.targets = function_targets(";".join([self.headers.text, *(
            source.read_text(errors="replace") for source in self.headers.target.sources)]))
        self.units = [self.read(path) for path in builder.dumps if path.exists()]
        missing = [name for name in names if not any(name in unit for unit in self.units)]
        sound = [name for name in missing if name not in builder.errors]
        for preamble in dict.fromkeys(builder.sources[name][0] for name in sound):
            self.add_functions([name for name in sound if builder.sources[name][0] == preamble])
        for name in [name for name in missing if name in builder.errors][:MAX_FAILED]:
            self.add_functions([name])

    def read(self, path: Path) -> Unit:
        text, arch = path.read_text(errors="replace"), self.headers.target.arch
        if path.suffix == ".rtl":
            return {name: self.reader(name, partial(rtl.Function, body, arch.big_endian))
                    for name, body in rtl.functions_in(text).items()}
        module = llvm.Module(text, arch.word)
        return {name: self.reader(name, partial(llvm.Function, body, module))
                for name, body in module.functions.items()}

    def reader(self, name: str,
               function: Callable[[], rtl.Function | llvm.Function]) -> Callable[[], Flow]:
        """A compiler's copy of a function has its name, a dot and more."""
        return cache(partial(read_flow, function, self.targets.get(name.partition(".")[0], "")))

    def dump(self, compile: Callable[[list[str]], str], is_clang: bool) -> Unit:
        self.count += 1
        path = self.headers.scratch / f"dump-{self.count}.{'ll' if is_clang else 'rtl'}"
        path.unlink(missing_ok=True)
        flags = ["-emit-llvm", "-gline-tables-only", "-fdebug-compilation-dir=.", "-o", str(path)] \
            if is_clang else [f"-fdump-rtl-expand={path}", "-o", f"{path}.s"]
        compile(["-S", "-w", "-fno-lto", *flags])
        return self.read(path) if path.exists() else {}

    def add_functions(self, names: list[str]) -> None:
        sources = self.builder.sources
        text = sources[names[0]][0] + "".join(f'#line 1 "{name}"\n{sources[name][1]}\n'
                                              for name in names)
        try:
            self.units.append(self.dump(
                lambda flags: self.headers.compile([*self.builder.flags, *flags], text),
                self.headers.is_clang))
        except ToolError:
            pass

    def dump_source(self, source: Path) -> Unit:
        target = self.headers.target
        compiler, folder = target.compiler_of(source)
        is_clang = "__clang__" in run_tool([*compiler, "-E", "-dM", "-x", "c", "-"], folder)
        return self.dump(
            lambda flags: run_tool([*compiler, *flags, "-x", "c", str(source)], folder), is_clang)

    @cached_property
    def sources(self) -> dict[Path, Unit]:
        return {source: self.dump_source(source) for source in self.headers.target.sources
                if source.suffix not in ASSEMBLY}

    def is_inlined(self, unit: Unit) -> bool:
        """Whether -flto lets the compiler see into it from other files."""
        return any(unit is self.sources[path] for path in self.headers.target.inlined_sources)

    @cached_property
    def support(self) -> list[Unit]:
        return list(self.sources.values()) + [
            self.dump(partial(self.headers.compile, source="", paths=[source]),
                      self.headers.is_clang)
            for source in self.headers.library() if self.headers.is_clang]

    def find(self, name: str, caller: Unit | None = None) -> tuple[Unit, Flow] | None:
        """A static function is the caller's own."""
        if caller and name in caller:
            return caller, caller[name]()
        unit = next((unit for unit in self.units if name in unit), None) or \
            next((unit for unit in self.support if name in unit), None)
        return (unit, unit[name]()) if unit else None

    def callees(self, call: Call, caller: Unit) -> Iterator[tuple[Unit, Flow]]:
        if call.callee is None:
            yield from ((unit, flow()) for unit in (caller, *self.support)
                        for name, flow in unit.items() if name not in self.builder.sources)
        elif found := self.find(call.callee, caller):
            yield found

    def statements(self, name: str, one_file: bool = False) -> list[Statement]:
        """Those of a function, and of all that it calls."""
        if not (start := self.find(name)):
            raise Unjudgeable("the compiler gave no account of it")
        reached = [start]
        found: dict[Statement, None] = {}
        for unit, flow in reached:
            for step in (step for block in flow for step in block.steps):
                if isinstance(step, Statement):
                    found[step] = None
                elif isinstance(step, Call):
                    reached += [callee for callee in self.callees(step, unit)
                                if all(callee[1] is not known for _, known in reached) and
                                (callee[0] is unit or not one_file)]
        return list(found)

# SPDX-License-Identifier: MIT
"""Compiles functions against a target's headers, and links them into one program."""

import re
from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

from katomic.errors import UserError
from katomic.toolchain import ToolError, run_tool
from katomic_audit import HOME
from katomic_audit.compile.headers import Headers
from katomic_audit.compile.joining import listing_with
from katomic_audit.compile.libraries import libraries_for, stand_ins
from katomic_audit.compile.listing import Listing
from katomic_audit.compile.loading import Beside, Loader
from katomic_audit.compile.lock_clients import compile_lock_clients
from katomic_audit.compile.lto import build_as_one
from katomic_audit.target.targets import ASSEMBLY

HOOKS = """
unsigned long {0}katomic_irq_save(void);
void {0}katomic_irq_restore(unsigned long flags);
__attribute__((__weak__)) unsigned long {0}katomic_irq_save(void) {{ return 0; }}
__attribute__((__weak__)) void {0}katomic_irq_restore(unsigned long flags) {{ (void)flags; }}
"""
FLAGS = ["-c", "-ffunction-sections", "-fno-lto", "-fno-stack-protector", "-Wno-error"]
# For the audit's own calls. As flags, they would fail all for one sloppy function in a header.
STRICT = "".join(f'#pragma GCC diagnostic error "-W{warning}"\n' for warning in (
    "implicit-function-declaration", "incompatible-pointer-types", "int-conversion"))
# libgcc's outline atomics test it to choose between LSE and exclusives.
OUTLINE_FLAG = "__aarch64_have_lse_atomics"
MAX_LINK_TRIALS = 32
MEMORY_CLOBBER = re.compile(r'"memory"\s*,|,\s*"memory"|"memory"')


class Builder:
    def __init__(self, headers: Headers, flags: list[str] | None = None,
                 without_clobbers: bool = False) -> None:
        self.headers = headers
        self.flags = [*FLAGS, *(flags or []),
                      *(["-ferror-limit=0"] if headers.is_clang else ["-fno-ipa-icf"])]
        self.without_clobbers = without_clobbers
        self.numbers = count()
        self.beside = Beside()
        # The functions that the lock clients call. With none, the clients are left out.
        self.lock_wrappers: list[str] = []
        # Why each function that is left out did not compile.
        self.errors: dict[str, str] = {}
        # The preamble and the text of each function that it was asked for.
        self.sources: dict[str, tuple[str, str]] = {}
        # gcc's account of each object, from which asm/dumps.py reads the asm statements.
        self.dumps: list[Path] = []
        # Of the latest build: the objects that have the functions, and the linked file.
        self.callers: list[Path] = []
        self.program = Path()
        # Why the sources could not be inlined, though the target has -flto.
        self.lto_failure = ""

    def compile(self, source: str, paths: list[Path] | None = None) -> Path:
        # By this suffix, link.ld keeps all that is in it.
        path = self.headers.scratch / f"{next(self.numbers)}.audit.o"
        language = "c"
        if self.without_clobbers:
            source = MEMORY_CLOBBER.sub("", self.headers.compile([*self.flags, "-E"], source,
                                                                 paths))
            paths, language = [], "cpp-output"
        dump = [] if self.headers.is_clang else [f"-fdump-rtl-expand={path}.rtl"]
        self.headers.compile([*self.flags, *dump, "-o", str(path)], source, paths, language)
        self.dumps += [Path(f"{path}.rtl")] * len(dump)
        return path

    def text_of(self, preamble: str, functions: dict[str, str]) -> str:
        return preamble + STRICT + "".join(f'#line 1 "{name}"\n{source}\n' for name, source in
                                           functions.items() if name not in self.errors)

    def compile_together(self, preamble: str, functions: dict[str, str]) -> Path:
        """Leaves out the functions that do not compile. The headers by themselves must."""
        self.sources.update({name: (preamble, source) for name, source in functions.items()})
        while True:
            left = {name: source for name, source in functions.items() if name not in self.errors}
            try:
                return self.compile(self.text_of(preamble, left))
            except ToolError as error:
                self.compile(preamble)
                blamed = self.blame(error, left) or self.blame_assembly(error, preamble, left)
                self.errors.update(blamed)
                # Finding that its variants fail too would take a build for each.
                self.errors.update({
                    name: blamed[general] for name in self.sources
                    if (general := re.sub(r"^(constant|shape)\d+_", "", name)) in blamed})
                # If nothing says whose code is refused, halve until that is known.
                if self.errors.keys().isdisjoint(left):
                    for half in list(left.items())[::2], list(left.items())[1::2]:
                        self.compile_together(preamble, dict(half))
                if self.errors.keys().isdisjoint(left):
                    raise

    @staticmethod
    def blame(error: ToolError, functions: dict[str, str]) -> dict[str, str]:
        if len(functions) == 1:
            return dict.fromkeys(functions, str(error))
        blamed: dict[str, str] = {}
        # After a bracket that is never closed, the errors fall on the functions that follow.
        if re.search(r"at end of input|expected '}'|definition is not allowed here", error.output):
            return blamed
        for message, notes in re.findall(
                r"^(.*error:.*)((?:\n(?!.*(?:error|warning):|.*In fun).*)*)", error.output, re.M):
            for name in re.findall(r"^([^\s:]+):\d+:", message + notes, re.M):
                if name in functions:
                    blamed.setdefault(name, message)
        return blamed

    def blame_assembly(self, error: ToolError, preamble: str,
                       functions: dict[str, str]) -> dict[str, str]:
        """gcc's assembler names only a line of its input, so that is made again."""
        refused = {int(found[1]): found[0] for found in re.finditer(
            r"^(?:\{standard input\}|\S+\.s):(\d+): Error.*", error.output, re.M)}
        if not refused or self.without_clobbers:
            return {}
        text = self.headers.compile([*self.flags, "-S", "-o", "-"],
                                    self.text_of(preamble, functions))
        blamed: dict[str, str] = {}
        owner = ""
        for number, line in enumerate(text.split("\n"), 1):
            if start := re.match(r"\s*\.type\s+([^\s,.]+)\S*\s*[@%]function", line):
                owner = start[1]
            if number in refused and owner in functions:
                blamed.setdefault(owner, refused[number])
        return blamed

    def compile_source(self, source: Path) -> Path:
        """Of a user's source, only what the operations reach is linked."""
        target = self.headers.target
        path = self.headers.scratch / f"{next(self.numbers)}.o"
        language = ASSEMBLY.get(source.suffix, "c")
        if language == "c" and self.without_clobbers and source not in target.source_compilers:
            return self.compile("", [source]).rename(path)
        compiler, folder = target.compiler_of(source)
        flags = [*FLAGS, "-fdata-sections"] if source in target.source_compilers else \
            [*self.flags, "-fdata-sections"]
        run_tool([*compiler, *(flags if language == "c" else ["-c", "-D__ASSEMBLY__"]),
                  "-o", str(path), "-x", language, str(source)], folder)
        return path

    def compile_support(self, but: Collection[Path] = ()) -> list[Path]:
        headers = self.headers
        hooks = [self.compile(HOOKS.format(headers.prefix), [])] if headers.is_katomic else []
        hooks += [compile_lock_clients(headers, self.lock_wrappers)] if self.lock_wrappers else []
        return [*hooks, *(self.compile_source(source) for source in headers.target.sources
                          if source not in but),
                *(self.compile("", [source]) for source in headers.library())]

    def link(self, objects: list[Path]) -> Listing:
        scratch, arch = self.headers.scratch, self.headers.target.arch
        self.program = program = scratch / f"{next(self.numbers)}.elf"
        missing: set[str] = set()
        libraries = self.headers.target.objects
        loader = Loader(self.headers.target, self.beside)
        looked_for: set[str] = set()
        while True:
            # A kernel's objects may pass floats in another way, which no operation does.
            flags = [*arch.ldflags,
                     *["--no-warn-mismatch"] * bool(libraries and arch.model != "power")]
            (scratch / "missing.ld").write_text(loader.script(missing))
            try:
                # A function that a header defines is in each object that includes it.
                run_tool([f"{arch.triple}-ld", *flags, "-static", "-z", "muldefs", "-e",
                          "audit_memory", "--gc-sections", *loader.flags(), *map(str, [
                              "-T", HOME / "link.ld", "-o", program, *objects,
                              "--start-group", *libraries, "--end-group"])], scratch)
                return listing_with(program, loader, missing)
            except ToolError as error:
                named = set(re.findall(r"(?:undefined reference to|hidden symbol) `([^']+)'",
                                       error.output))
                if named <= missing:
                    raise
                new = {name for name in named - looked_for if not loader.find(name)}
                looked_for |= new
                found, source = libraries_for(self.headers, new), stand_ins(new)
                libraries = libraries + found
                objects = [*objects, self.compile(source, [])] if source else objects
                if not found and not source:
                    missing |= named

    def link_failure(self, objects: list[Path]) -> str:
        try:
            self.link(objects)
        except ToolError as error:
            causes = [line for line in error.output.splitlines()
                      if not re.search(r"warning:|NOTE:|in function .*:$", line)] or [str(error)]
            return re.sub(rf"^\S+-ld:|{re.escape(str(self.headers.scratch))}/[^:]*:", "",
                          causes[0]).strip()
        return ""

    def leave_out_unlinkable(self, preamble: str, functions: dict[str, str],
                             support: list[Path]) -> None:
        """Halves them until it is known which the linker refuses."""
        if cause := self.link_failure([self.compile(preamble), *support]):
            raise UserError(f"{self.headers.target.name}:1: it cannot be linked: {cause}")
        groups = [[name for name in functions if name not in self.errors]]
        for trial, names in enumerate(groups):
            part = self.compile_together(preamble, {name: functions[name] for name in names})
            if not (cause := self.link_failure([part, *support])):
                continue
            if len(names) > 1 and trial < MAX_LINK_TRIALS:
                groups += [names[:len(names) // 2], names[len(names) // 2:]]
            else:
                self.errors.update(dict.fromkeys(names, f"the linker says: {cause}"))

    def build(self, preamble: str, functions: dict[str, str]) -> Listing:
        """Building them apart comes first in any case: it finds the errors, and makes the dumps."""
        listing = self.build_apart(preamble, functions)
        inlined = self.headers.target.inlined_sources
        if not inlined or self.without_clobbers:
            return listing
        whole, apart = self.headers.scratch / f"{next(self.numbers)}.audit.o", self.program
        try:
            build_as_one(self.headers, self.flags, self.text_of(preamble, functions), whole)
            return self.link([whole, *self.compile_support(but=inlined)])
        except ToolError as error:
            self.lto_failure, self.program = str(error), apart
            return listing

    def build_apart(self, preamble: str, functions: dict[str, str]) -> Listing:
        # Other people's headers may hold a static lock, which all the functions have to share.
        parts = 2 if self.headers.is_katomic and len(functions) > 1 else 1
        with ThreadPoolExecutor(2) as pool:
            jobs = [
                pool.submit(self.compile_together, preamble,
                            dict(list(functions.items())[part::parts])) for part in range(parts)]
            support = pool.submit(self.compile_support)
            self.callers = objects = [job.result() for job in jobs]
        try:
            return self.link(objects + support.result())
        except ToolError:
            self.leave_out_unlinkable(preamble, functions, support.result())
        return self.link([self.compile_together(preamble, functions), *support.result()])

# SPDX-License-Identifier: MIT
"""Builds programs for one target, each with the runtime, into files that the engine can run."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import RLock

from katomic import ROOT
from katomic.errors import UserError
from katomic.toolchain import ToolError, run_tool
from katomic_audit.compile import dwarf
from katomic_audit.compile.elf import Elf
from katomic_audit.compile.joining import listing_with
from katomic_audit.compile.loading import Beside, Loader
from katomic_audit.target.targets import ASSEMBLY, Target
from katomic_audit.verify.image import GAP_BYTES, NATIVES, Image
from katomic_audit.verify.runtime import FOLDER, Runtime

# None of these changes how the code orders memory.
FLAGS = ["-c", "-w", "-ffunction-sections", "-fdata-sections", "-fno-common", "-fno-lto",
         "-fno-stack-protector", "-ftls-model=local-exec", "-U_FORTIFY_SOURCE", "-UNDEBUG",
         "-D_REENTRANT", *dwarf.FLAGS]
GCC_AS_ONE = ["-flto", "-r", "-flto-partition=none", "-flinker-output=nolto-rel", "-nostdlib",
              "-fno-ipa-icf"]
# glibc's headers want one of these for each ABI, and Debian ships only its own ABI's.
STUBS = ("soft", "hard", "32", "64", "64-v1", "64-v2", "ilp32", "ilp32d", "lp64", "lp64d")
WANTED = "the_katomic_headers_are_wanted"
OUTLINE_ORDERS = ("relax", "acq", "rel", "acq_rel")
_UNDEFINED = re.compile(r"(?:undefined reference to|hidden symbol) `([\w.$]+)'")


class Workshop:
    """Several threads may build in one at the same time."""

    def __init__(self, target: Target, scratch: Path) -> None:
        self.target, self.scratch = target, scratch
        self.runtime = Runtime(target, scratch)
        self.numbers = count()
        self.lock = RLock()
        self.compiled: dict[tuple[str, ...], Path] = {}
        # Until a program asks for one, each of katomic's headers is a stand-in that says so.
        self.headers = scratch / "stand-ins"
        self.imported = scratch / "katomic"
        for folder in self.headers / "atomic", scratch / "stubs/gnu":
            folder.mkdir(parents=True)
        for header in (ROOT / "include/atomic").glob("*.h") if target.config else ():
            (self.headers / "atomic" / header.name).write_text(f'#include "{WANTED}"\n')
        for abi in STUBS:
            (scratch / f"stubs/gnu/stubs-{abi}.h").touch()

    def import_katomic(self) -> None:
        from katomic.tree import import_files
        with self.lock:
            if not self.imported.exists():
                for name, text in import_files(self.target.config).items():
                    (self.imported / name).parent.mkdir(parents=True, exist_ok=True)
                    (self.imported / name).write_text(text)
            self.headers = self.imported / "include"

    def new_path(self, suffix: str) -> Path:
        return self.scratch / f"{next(self.numbers)}{suffix}"

    def compile(self, source: Path, flags: Sequence[str]) -> Path:
        target, path, headers = self.target, self.new_path(".o"), self.headers
        compiler, folder = target.source_compilers.get(source, (target.compiler, target.folder))
        language = ASSEMBLY.get(source.suffix, "c")
        own = [*FLAGS, *["-fno-ipa-icf"] * (not self.runtime.machine.is_clang)] \
            if language == "c" else ["-c", "-g", "-D__ASSEMBLY__"]
        # katomic's own code needs no such flag, but on this CPU the compiler's would use LSE too.
        if target.config and target.config.has("ARM64_LSE"):
            own.append("-march=armv8-a+lse")
        # clang would otherwise pack variables together, with no room for gaps between them.
        own += ["-msmall-data-limit=0"] * (target.arch.folder == "riscv")
        own += ["-mno-global-merge"] * self.runtime.machine.is_clang
        last = [*dict.fromkeys(each.parent for each in target.headers), self.scratch / "stubs",
                FOLDER / "fallback"]
        command = [*compiler, *own, *flags, f"-I{headers}", "-isystem", str(FOLDER / "include"),
                   *(f"-idirafter{each}" for each in last), "-x", language, str(source.absolute())]
        try:
            run_tool([*command, "-o", str(path)], folder)
        except ToolError as error:
            if WANTED in error.output and headers.parent != self.imported:
                self.import_katomic()
                return self.compile(source, flags)
            raise UserError(first_error(error, source, command, folder)) from None
        return path

    def compile_once(self, source: Path, flags: Sequence[str]) -> Path:
        with self.lock:
            if (key := (str(source), *flags)) not in self.compiled:
                self.compiled[key] = self.compile(source, flags)
            return self.compiled[key]

    def compile_as_one(self, source: Path, flags: Sequence[str]) -> Path:
        """With the sources that -flto can inline, whose calls are then no compiler barriers."""
        target, is_clang = self.target, self.runtime.machine.is_clang
        parts = [str(self.compile_once(each, [*flags, "-emit-llvm" if is_clang else "-flto"]))
                 for each in target.inlined_sources]
        if is_clang:
            return self.compile(source, [*flags, *(word for part in parts for word in (
                "-Xclang", "-mlink-bitcode-file", "-Xclang", part))])
        path = self.new_path(".o")
        run_tool([*target.compiler, *FLAGS[1:], *GCC_AS_ONE, "-o", str(path),
                  str(self.compile(source, [*flags, "-flto"])), *parts], target.folder)
        return path

    def library_for(self, names: set[str], flags: Sequence[str]) -> list[Path]:
        """The files of katomic's lib/ that mention them. The runtime has the hooks."""
        if not self.target.config or not (names := {each for each in names if "katomic" in each}):
            return []
        self.import_katomic()
        return [self.compile_once(path, flags) for path in sorted(self.imported.glob("lib/*.c"))
                if path.name != "hosted.c" and names & set(re.findall(r"\w+", path.read_text()))]

    @cached_property
    def libgcc(self) -> list[Path]:
        return self.runtime.libgcc()

    def build(self, source: Path, flags: Sequence[str] = (), entries: Sequence[str] = ("main",),
              all_orders: bool = False) -> Image:
        """Each entry is a global function that can stand for main().

        With all_orders, each of libgcc's outline atomics comes with its other orders.
        """
        inlined = self.target.inlined_sources
        objects = [self.compile_as_one(source, flags) if inlined else self.compile(source, flags),
                   *(self.compile_once(each, flags) for each in self.target.sources
                     if each not in inlined)]
        with self.lock:
            runtime = [self.runtime.core()]
        link = Link(self, source, entries)
        while names := link.attempt(objects, runtime):
            if shipped := set(filter(link.loader.find, names)) - link.shipped:
                link.shipped |= shipped
                continue
            if library := [each for each in self.library_for(names, flags) if each not in objects]:
                objects += library
                continue
            for name in names if all_orders else ():
                if outline := re.fullmatch(r"(__aarch64_[a-z]+\d+)_\w+", name):
                    link.kept += [f"{outline[1]}_{order}" for order in OUTLINE_ORDERS]
            with self.lock:
                more = [self.runtime.helpers()] if not all(
                    name.startswith("__aarch64_") for name in names) else []
                more += self.libgcc if any(name.startswith("__") for name in names) else []
            if more := [each for each in more if each not in runtime][:1]:
                runtime += more
            else:
                link.missing |= names
        image = Image(link.path, self.runtime.machine, source, self.imported, link.missing,
                      listing_with(link.path, link.loader, link.shipped))
        if absent := [name for name in entries if name not in image.values]:
            raise UserError(f"{source}:1: it has no function {absent[0]}()")
        return image


def first_error(error: ToolError, source: Path, command: list[str], folder: Path) -> str:
    """With a place, and the program's name as the user gave it."""
    placed = re.search(r"(?m)^([^<\s].*?):(\d+)(?::\d+)?: ((?:fatal )?[Ee]rror: .*)", error.output)
    text = placed[0] if placed else f"{source}:1: {error}"
    if placed and placed[1].endswith(".s") and source.suffix not in ASSEMBLY:
        # The assembler names a line of gcc's output, where a comment tells which asm it is from.
        output = run_tool([*command, "-S", "-o", "-"], folder).split("\n")[:int(placed[2])]
        marks = re.findall(r'(?m)^\S+ (\d+) "(.*)" 1$', "\n".join(output))
        line, file = marks[-1] if marks else (1, source)
        text = f"{file}:{line}: {placed[3]}"
    return text.replace(str(source.absolute()), str(source))


class Link:
    def __init__(self, workshop: Workshop, source: Path, entries: Sequence[str]) -> None:
        self.target, self.source = workshop.target, source
        self.folder = workshop.new_path("")
        self.folder.mkdir()
        self.path = self.folder / "program"
        self.kept = [*entries, "__verify_thread", *(f"__verify_{name}" for name in NATIVES)]
        self.missing: set[str] = set()
        # The names that the target's executables and shared libraries define.
        self.shipped: set[str] = set()
        self.loader = Loader(self.target, Beside())

    def write_scripts(self, objects: list[Path]) -> None:
        """The files that link.ld includes."""
        names = dict.fromkeys(each.name for path in objects for each in Elf(path).sections
                              if re.fullmatch(r"\.s?(data|bss)\.(?!rel\.ro)[\w.$]+", each.name))
        scripts = {"data": "", "zeros": "", "missing": ""}
        for number, name in enumerate(names):
            scripts["zeros" if name.startswith(".bss") else "data"] += \
                f"__verify_gap_{2 * number} = .; . += {GAP_BYTES}; *({name}) " \
                f"__verify_gap_{2 * number + 1} = .; . += {GAP_BYTES};\n"
        for name in sorted(self.missing):
            # An import with a prefix has the same hooks under other names.
            hook = re.search(r"katomic_(irq_save|irq_restore|misaligned)$", name)
            scripts["missing"] += f'"{name}" = {hook[0]};\n' if hook else \
                f'"{name}" = .; . += 16;\n'
        scripts["missing"] += self.loader.script(self.shipped)
        for name, text in scripts.items():
            (self.folder / f"{name}.ld").write_text(text)

    def attempt(self, objects: list[Path], runtime: list[Path]) -> set[str]:
        """Returns the names that are still undefined."""
        arch = self.target.arch
        self.write_scripts(objects)
        # The first definition of a name wins, so a program may replace any part of the runtime.
        # libgcc and a kernel's objects may pass floats in another way.
        try:
            run_tool([f"{arch.triple}-ld", *arch.ldflags, "-static", "-z", "muldefs",
                      *["--no-warn-mismatch"] * (arch.model != "power"), "--gc-sections",
                      "-e", "__verify_start", *(f"--undefined={name}" for name in self.kept),
                      *self.loader.flags(),
                      *map(str, ["-T", FOLDER / "link.ld", "-o", self.path, *objects,
                                 "--start-group", *self.target.objects, *runtime, "--end-group"])],
                     self.folder)
        except ToolError as error:
            if names := set(_UNDEFINED.findall(error.output)) - self.missing:
                return names
            causes = [line for line in error.output.splitlines()
                      if not re.search(r"warning:|NOTE:|in function .*:$", line)] or [str(error)]
            cause = re.sub(rf"^\S+-ld:|{re.escape(str(self.folder.parent))}/[^:]*:", "", causes[0])
            raise UserError(f"{self.source}:1: it cannot be linked: {cause.strip()}") from None
        return set()


@contextmanager
def workshop_for(target: Target) -> Iterator[Workshop]:
    """Its images last as long as it does."""
    with TemporaryDirectory(prefix="katomic-audit-") as scratch:
        yield Workshop(target, Path(scratch))

# SPDX-License-Identifier: MIT
"""Targets: a configuration, or a .toml file that describes anyone's code."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from katomic.config import Config, defconfigs, load_config
from katomic.errors import UserError
from katomic.files import read_text
from katomic.toolchain import toolchain
from katomic_audit import CONTRACTS
from katomic_audit.target.arches import ARCHES, Arch
from katomic_audit.target.compilers import (Database, Entry, chosen_compiler, include_path,
                                            named_compiler)
from katomic_audit.target.contract import Operation
from katomic_audit.target.flags import anchored, lto_flag, sorted_flags
from katomic_audit.target.mapping import (Contract, Lock, Mapping, read_functions, read_locks,
                                          read_mapping)
from katomic_audit.target.objects import OBJECT_SUFFIXES, identify, is_built, not_a_target
from katomic_audit.target.registers import read_registers
from katomic_audit.target.settings import Settings, TomlFile
from katomic_audit.target.tables import is_table, load_contract
from katomic_audit.target.waivers import Waiver, read_waivers

BUILT_IN = (*CONTRACTS, "c11")
HEADERS = {"linux": ("atomic", "bitops", "guest", "refcount", "spinlock", "rwlock", "seqlock",
                     "device", "local"),
           "xen": ("xen",), "qemu": ("qatomic",)}
ASSEMBLY = {".S": "assembler-with-cpp", ".sx": "assembler-with-cpp", ".s": "assembler"}
KEYS = ("arch", "cc", "cflags", "headers", "contract", "sources", "objects", "compile_commands",
        "file", "smp", "types", "operations", "functions", "locks", "registers", "waivers")


@dataclass(frozen=True)
class Target:
    name: str
    arch: Arch
    # One of BUILT_IN, or the path of a .tbl file; empty if only functions are to be judged.
    contract: str
    # The compiler with its flags, and where it runs.
    compiler: list[str]
    folder: Path = Path(".")
    # A configuration has no files until it is imported.
    config: Config | None = None
    headers: list[Path] = field(default_factory=list)
    sources: list[Path] = field(default_factory=list)
    smp: bool = True
    objects: list[Path] = field(default_factory=list)
    # For each source that its project builds in a way of its own, the compiler and its folder.
    source_compilers: dict[Path, tuple[list[str], Path]] = field(default_factory=dict)
    mapping: Mapping = Mapping()
    functions: list[Operation] = field(default_factory=list)
    # The .toml file, and its keys as it has them.
    path: Path | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    locks: list[Lock] = field(default_factory=list)
    # A system register's value on every CPU, or on each in turn.
    registers: dict[str, list[int]] = field(default_factory=dict)
    # The executables and shared libraries among its objects. The others are in objects.
    linked: list[Path] = field(default_factory=list)
    waivers: list[Waiver] = field(default_factory=list)
    dropped_flags: list[str] = field(default_factory=list)
    # The name of each header that was found on the include path.
    searched: dict[Path, str] = field(default_factory=dict)

    @property
    def inlined_sources(self) -> list[Path]:
        """Those whose functions -flto can put into a caller."""
        return [path for path in self.sources if path.suffix not in ASSEMBLY and
                lto_flag(self.compiler) and lto_flag(self.compiler_of(path)[0])]

    def compiler_of(self, source: Path) -> tuple[list[str], Path]:
        """With its flags; and where it runs."""
        return self.source_compilers.get(source, (self.compiler, self.folder))

    def notices(self, inlines: bool = True) -> list[str]:
        """Where the code that is judged is not built just as the target says."""
        flag = lto_flag(self.compiler)
        dropped = self.dropped_flags + [flag] * bool(flag and not inlines)
        notices = [f"the audit builds without {', '.join(dropped)}"] * bool(dropped)
        if flag and inlines:
            notices.append(f"for {flag}, its C sources are judged as inlined into their callers" +
                           ", but its objects as they are" * bool(self.objects))
        return [f"{self.name}: {each}." for each in notices]

    def promised(self) -> Contract:
        """The contract and the functions, whether or not the headers define them."""
        contract = load_contract(self.contract, self.arch.word) if self.contract else {}
        return {**contract, **{function.name: [function] for function in self.functions}}


def _contract(name: str, place: str) -> str:
    if not is_table(name) and name.lower() not in BUILT_IN:
        raise UserError(f"{place}: contract must be one of {', '.join(BUILT_IN)} or a .tbl file, "
                        f"not {name!r}")
    return name if is_table(name) else name.lower()


class TargetFile:
    def __init__(self, path: Path, cc: str | None, flags: list[str]) -> None:
        self.path, self.cc, self.flags = path, cc, flags
        file = TomlFile(path, read_text(path))
        self.settings = settings = Settings(file, file.values).limited_to(KEYS)
        self.arch = ARCHES[settings.choice("arch", list(ARCHES))]
        self.database = None
        self.entry = None
        self.dropped_flags: list[str] = []
        self.searched: dict[Path, str] = {}
        if settings.values.keys() & {"compile_commands", "file"}:
            if "compile_commands" not in settings.values or "file" not in settings.values:
                raise settings.error("file" if "file" in settings.values else "compile_commands",
                                     "compile_commands and file go together")
            name = settings.string("compile_commands")
            if os.path.isdir(path.parent / name):
                name += "/compile_commands.json"
            self.database = Database(settings.existing("compile_commands", name))
            self.entry = self.entry_for(self.database, settings.string("file"))

    def entry_for(self, database: Database, name: str) -> Entry:
        found = database.find(self.path.parent / name, name)
        if len(found) != 1:
            count = f"{len(found)} entries" if found else "no entry"
            raise self.settings.error("file", f"{database.path} has {count} for {name!r}")
        return database.entry(found[0])

    def compiler(self, entry: Entry | None) -> tuple[list[str], Path]:
        """With its flags; and where it runs."""
        settings, triple, here = self.settings, self.arch.triple, self.path.parent
        if self.cc:
            command = chosen_compiler(self.cc, triple)
        elif entry and "cc" not in settings.values:
            command = entry.compiler(triple)
        else:
            command = named_compiler(settings.string("cc", f"{triple}-gcc"), here, triple,
                                     settings.place("cc"))
        own, dropped = sorted_flags(settings.strings("cflags"), here, settings.place("cflags"))
        self.dropped_flags += [*(entry.dropped_flags if entry else ()), *dropped]
        if entry:
            return [*command, *entry.flags, *anchored(own, here), *self.flags], entry.folder
        return [*command, "-O2", *self.arch.cflags, *own, *self.flags], here

    def header(self, name: str, compiler: list[str], folder: Path) -> Path:
        """Beside this file, or else where the compiler would look."""
        if name.endswith(OBJECT_SUFFIXES):
            raise self.settings.error("headers", f"{name} belongs under objects")
        if os.path.isfile(self.path.parent / name):
            return (self.path.parent / name).absolute()
        for directory in include_path(compiler, folder):
            if os.path.isfile(directory / name.strip("<>")):
                # -include would look in the compiler's own directory first.
                if not os.path.isfile(folder / name.strip("<>")):
                    self.searched[directory / name.strip("<>")] = name.strip("<>")
                return directory / name.strip("<>")
        raise self.settings.error(
            "headers", f"there is no file {name!r} beside this one or on the include path")

    def contract(self) -> str:
        settings = self.settings
        if settings.values.keys() & {"functions", "locks"} and \
                not settings.values.keys() & {"contract", "types", "operations"}:
            return ""
        standard = [name.strip("<>") for name in settings.strings("headers")] == ["stdatomic.h"]
        name = _contract(settings.string("contract", "c11" if standard else "linux"),
                         settings.place("contract"))
        return str(settings.existing("contract", name)) if is_table(name) else name

    def target(self, name: str, contract: str | None, needs_headers: bool) -> Target:
        settings, arch, database = self.settings, self.arch, self.database
        own_contract = self.contract()
        contract = contract or own_contract
        compiler, folder = self.compiler(self.entry)
        headers = [self.header(each, compiler, folder) for each in settings.strings("headers")]
        if not headers and self.entry and contract != "c11":
            headers = [settings.existing("file", str(self.entry.file))]
        if needs_headers and not headers and contract != "c11" and \
                not settings.values.keys() & {"operations", "functions"}:
            raise settings.error("headers", "headers must name at least one file")
        objects: list[Path] = []
        linked: list[Path] = []
        sources = []
        for key in "sources", "objects":
            for path in settings.paths(key):
                if key == "objects" or path.name.endswith(OBJECT_SUFFIXES) or is_built(path):
                    built = identify(path, f"{settings.place(key)}: {path.name}", arch)
                    (linked if built.is_linked else objects).append(path)
                else:
                    sources.append(path)
        return Target(
            name, arch, contract, compiler, folder, None, headers, sources,
            settings.flag("smp", True), objects,
            {path: self.compiler(database.entry(number))
             for path in sources if database for number in database.find(path)},
            read_mapping(settings, load_contract(contract, arch.word) if contract else {}),
            read_functions(settings.table("functions"), arch.word), self.path, settings.values,
            read_locks(settings.table("locks")),
            dropped_flags=list(dict.fromkeys(self.dropped_flags)), searched=self.searched,
            linked=linked, waivers=read_waivers(settings.table("waivers")),
            registers=read_registers(settings.table("registers")))


def load_target(name: str, contract: str | None = None, cc: str | None = None,
                optimisation: str | None = None, needs_headers: bool = True) -> Target:
    """A name may end in :CONTRACT."""
    contract = contract and _contract(contract, "--contract")
    path, _, suffix = name.rpartition(":")
    if path and (suffix.lower() in BUILT_IN or is_table(suffix)):
        contract = _contract(suffix, name)
    else:
        path = name
    flags = [f"-{optimisation}"] if optimisation else []
    if path.lower().endswith(".toml"):
        return TargetFile(Path(path), cc, flags).target(name, contract, needs_headers)
    if is_built(Path(path)) and ("/" in path or path not in defconfigs()):
        raise not_a_target(Path(path))
    if path.endswith((*OBJECT_SUFFIXES, ".h", ".c", ".S", ".json", ".tbl")):
        raise UserError(f"{path}:1: not a target; name it in a .toml file, as "
                        "docs/audit-reference.md shows")
    config = load_config(path)
    tools = toolchain(config)
    compiler = [*chosen_compiler(cc or "gcc", tools.triple), *tools.cflags, "-ffreestanding", "-O2",
                *flags]
    return Target(name, ARCHES[config.arch], contract or "linux", compiler, config=config)

# SPDX-License-Identifier: MIT
"""The C runtime, compiled once for each compiler and machine and kept in the user's cache."""

import os
import re
import shutil
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from katomic import ROOT
from katomic.errors import UserError
from katomic.files import write_if_changed
from katomic.toolchain import ToolError, run_tool
from katomic_audit import HOME
from katomic_audit.compile.machine import Machine
from katomic_audit.target.targets import Target

FOLDER = HOME / "runtime"
# Few programs need these, and they take long to compile.
HELPERS = ("arithmetic.c", "keys.c", "libatomic.c")
FLAGS = ["-c", "-O2", "-w", "-std=gnu11", "-ffreestanding", "-nostdinc", "-fno-pic", "-fno-pie",
         "-ffunction-sections", "-fdata-sections", "-fno-stack-protector", "-fno-strict-aliasing",
         "-fno-asynchronous-unwind-tables", "-ftls-model=local-exec"]
MAX_CACHED = 600
# Of a target's flags, those that choose the machine and the ABI. The rest are the program's.
_MACHINE = re.compile(r"-m(?!llvm|stack-protector|indirect-branch|function-return|retpoline).*"
                      r"|--target=.*|-B.+|-f(no-)?(integrated-as|short-\w+)|-ffixed-.*")


def machine_command(compiler: list[str]) -> list[str]:
    kept, in_flags = [], False
    for before, word in zip(["", *compiler], compiler):
        in_flags |= word.startswith("-")
        if not in_flags or {before, word} & {"-target", "-B"} or \
                _MACHINE.fullmatch(word) and not re.match("-X|-mllvm", before):
            kept.append(word)
    return kept


def cache_folder() -> Path:
    home = os.environ.get("XDG_CACHE_HOME", "")
    return Path(home if os.path.isabs(home) else os.path.expanduser("~/.cache"), "katomic")


def cached(key: list[str], make: Callable[[], bytes]) -> bytes:
    """An entry starts with its own hash, so that a damaged one is made again."""
    path = cache_folder() / sha256("\0".join(key).encode(errors="replace")).hexdigest()
    with suppress(OSError):
        entry = path.read_bytes()
        if entry[:32] == sha256(entry[32:]).digest():
            return entry[32:]
    content = make()
    with suppress(OSError):
        if path.is_absolute():
            write_if_changed(path, sha256(content).digest() + content)
            for old in sorted(path.parent.glob("[0-9a-f]" * 64),
                              key=os.path.getmtime)[:-MAX_CACHED]:
                old.unlink()
    return content


class Runtime:
    def __init__(self, target: Target, scratch: Path) -> None:
        self.target, self.scratch = target, scratch
        self.command = machine_command(target.compiler)
        tools = [os.stat(path) for word in self.command
                 if not word.startswith("-") and (path := shutil.which(word))]
        self.key = [*self.command, *(f"{each.st_ino} {each.st_size} {each.st_mtime_ns}"
                                     for each in tools)]
        macros = cached(self.key, lambda: self.run("-dM", "-E", "-x", "c", "-").encode()).decode()
        macros += target.config.defines() if target.config else ""
        self.machine = Machine(target, dict(re.findall(r"^#define (\w+) ?(.*)", macros, re.M)))

    def run(self, *flags: str) -> str:
        try:
            return run_tool([*self.command, *flags], self.target.folder)
        except ToolError as error:
            raise UserError(f"{self.target.name}:1: {error}") from None

    def compile(self, name: str, sources: list[Path], flags: list[str]) -> Path:
        """link.ld knows the object by the end of its name."""
        path, arch = self.scratch / f"{name}-verify-runtime.o", self.target.arch
        flags = [*FLAGS, *flags, *["-fno-ipa-icf"] * (not self.machine.is_clang)]

        def make() -> bytes:
            objects = [f"{path}.{number}" for number in range(len(sources))]
            for source, output in zip(sources, objects):
                self.run(*flags, f"-I{FOLDER}", "-o", output, str(source))
            run_tool([f"{arch.triple}-ld", *arch.ldflags, "-r", "-o", str(path), *objects],
                     self.scratch)
            return path.read_bytes()

        if not path.exists():
            texts = [each.read_text() for each in (*sources, *sorted(FOLDER.glob("*.h")))]
            write_if_changed(path, cached([*self.key, *flags, *texts], make))
        return path

    def core(self) -> Path:
        return self.compile("core", [
            *(each for each in sorted(FOLDER.glob("*.c")) if each.name not in HELPERS),
            *(ROOT / "arch" / self.target.arch.folder).glob("audit/runtime.c")], [])

    def helpers(self) -> Path:
        # libatomic finds CMPXCHG16B when it starts, and every CPU of today has it.
        return self.compile("helpers", [FOLDER / name for name in HELPERS],
                            ["-mcx16"] * (self.target.arch.name == "x86_64"))

    def libgcc(self) -> list[Path]:
        """clang may name one that is not installed, and then gcc's serves."""
        for command in self.command, [f"{self.target.arch.triple}-gcc"]:
            name = run_tool([*command, "-print-libgcc-file-name"], self.target.folder).strip()
            if (self.target.folder / name).is_file():
                return [(self.target.folder / name).absolute()]
        return []

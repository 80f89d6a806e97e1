# SPDX-License-Identifier: MIT
"""A target's headers, as its compiler sees them."""

import re
from pathlib import Path

from katomic.toolchain import ToolError, run_tool
from katomic.tree import import_files
from katomic_audit.compile.machine import Machine
from katomic_audit.target.targets import HEADERS, Target


class Headers(Machine):
    """Imports a configuration into scratch. katomic_headers overrides which of its own it gets."""

    def __init__(self, target: Target, scratch: Path,
                 katomic_headers: list[str] | None = None) -> None:
        self.target = target
        self.scratch = scratch
        self.paths = target.headers
        if target.config:
            for name, text in import_files(target.config).items():
                (scratch / name).parent.mkdir(parents=True, exist_ok=True)
                (scratch / name).write_text(text)
            names = katomic_headers or [
                f"atomic/{name}.h" for name in HEADERS.get(target.contract, HEADERS["linux"])]
            self.paths = [scratch / "include" / name for name in names]
        if target.contract == "c11" and not target.headers and \
                not (target.config and katomic_headers):
            self.paths = [scratch / "c11.h"]
            self.paths[0].write_text("#include <stdatomic.h>\n")
        # gcc writes the letters of a name that are not ASCII as numbers.
        self.text = re.sub(r"\\U(000[0-9a-f]{5})", lambda code: chr(int(code[1], 16)),
                           self.compile(["-E", "-dD"], ""))
        self.macros = dict(re.findall(r"^#define ([^\s(]+) ?(.*)", self.text, re.M))
        for name in re.findall(r"^#undef (\w+)", self.text, re.M):
            if self.text.rfind(f"#undef {name}\n") > max(self.text.rfind(f"#define {name}{then}")
                                                         for then in "( \n"):
                self.macros.pop(name, None)
        super().__init__(target, self.macros)
        self.parameterised = self.macros.keys() & set(
            re.findall(r"^#define ([^\s(]+)\(", self.text, re.M))
        code = re.sub(r'^#.*|"(?:[^"\\\n]|\\.)*"', "", self.text, flags=re.M)
        self.names = {*self.macros, *re.findall(r"\b(\w+)\s*\(", code)}

        # Any import of katomic is known by its hooks, which also show its prefix.
        hook = re.search(r"\b(\w*)katomic_irq_save\(", code)
        self.is_katomic = bool(hook)
        self.is_compilers_own = target.contract == "c11" and '/stdatomic.h" 1 3' in self.text
        self.is_generated = self.is_katomic or self.is_compilers_own
        self.prefix = hook[1] if hook else ""
        self.smp = target.smp and (not hook or self.has_option("SMP"))
        self.chooses_at_boot = self.has_option("ARM_AUTO") or self.has_option("ARM64_AUTO")

    def compile(self, flags: list[str], source: str, paths: list[Path] | None = None,
                language: str = "c") -> str:
        # #include_next goes on from where its file was found, so the compiler has to find it.
        includes = [flag for path in (self.paths if paths is None else paths)
                    for flag in ("-include", self.target.searched.get(path, str(path)))]
        command = [*self.target.compiler, *includes, *flags, "-x", language, "-"]
        try:
            return run_tool(command, self.target.folder, source)
        except ToolError as error:
            # A fault with no place of its own lies in the target's flags.
            if not re.search(r":\d+:", str(error)):
                error.args = (f"{self.target.name}:1: {error}",)
            raise

    def is_internal(self, name: str) -> bool:
        """Whether it is one of katomic's own helpers or hooks, which programs do not call."""
        return self.is_katomic and name.lstrip("_").startswith(self.spell("katomic_"))

    def library(self) -> list[Path]:
        """The lib/ of the import that the headers come from. The audit supplies the hooks."""
        host = re.search(r'^# \d+ "(.*)/host\.h"', self.text, re.M) if self.is_katomic else None
        if not host:
            return []
        folder = (self.target.folder /
                  re.sub(r"\\(.)", r"\1", host[1])).resolve().parents[1] / "lib"
        own = {path.resolve() for path in self.target.sources}
        return [path for name in ("features.c", "locks.c", "refcount.c", "spinlock.c")
                if (path := folder / name).is_file() and path not in own]

# SPDX-License-Identifier: MIT
"""Compiles functions against a target's headers, and links them into one program."""

import re
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from pathlib import Path

from katomic_audit.headers import Headers
from katomic_audit.listing import Listing
from katomic_audit.tools import ToolError, run_tool

# audit_memory is where the audit puts its variables. A call that leaves the program lands in
# .missing, which has names but no code.
LINKER_SCRIPT = """SECTIONS {
	. = 0x100000;
	.text : { *(.text .text.* .glue_7* .v4_bx .sfpr .glink) }
	.rom ALIGN(256) : { LONG(0) *(.rodata .rodata.* .data.rel.ro* .opd) . = ALIGN(256);
		audit_toc = . + 0x8000; *(.got .toc .got.plt) }
	.ram ALIGN(4096) : { audit_memory = .; LONG(0) . = 1024;
		audit_plain_load = .; . += 64; audit_plain_store = .; . += 64;
		*(.data .data.* .bss .bss.* COMMON) }
	.missing ALIGN(4096) : { LONG(0) . = 16; %s }
	/DISCARD/ : { *(.eh_frame .ARM.exidx* .ARM.extab* .note* .comment .discard* .debug*) }
}
"""
HOOKS = """
unsigned long {0}katomic_irq_save(void);
void {0}katomic_irq_restore(unsigned long flags);
__attribute__((__weak__)) unsigned long {0}katomic_irq_save(void) {{ return 0; }}
__attribute__((__weak__)) void {0}katomic_irq_restore(unsigned long flags) {{ (void)flags; }}
"""
FLAGS = ["-c", "-ffunction-sections", "-fno-lto", "-Wno-error",
         "-Werror=implicit-function-declaration", "-Werror=incompatible-pointer-types",
         "-Werror=int-conversion"]


class Builder:
    def __init__(self, headers: Headers, flags: list[str] | None = None) -> None:
        self.headers = headers
        self.flags = [*FLAGS, *(flags or []),
                      *(["-ferror-limit=0"] if headers.is_clang else ["-fno-ipa-icf"])]
        self.objects: list[Path] = []
        self.numbers = count()
        # Why each function that is left out did not compile.
        self.errors: dict[str, str] = {}

    def compile(self, source: str, paths: list[Path] | None = None) -> None:
        path = self.headers.scratch / f"{next(self.numbers)}.o"
        self.headers.compile([*self.flags, "-o", str(path)], source, paths)
        self.objects.append(path)

    def compile_each(self, preamble: str, functions: dict[str, str]) -> None:
        """Leaves out the functions that do not compile. The headers by themselves must."""
        try:
            self.compile(preamble + "".join(f'#line 1 "{name}"\n{source}\n'
                                            for name, source in functions.items()))
            return
        except ToolError as error:
            self.headers.compile(["-fsyntax-only"], "")
            blamed = self.blame(error, functions)
        self.errors.update(blamed)
        rest = [(name, source) for name, source in functions.items() if name not in blamed]
        # An assembler does not say whose code it refuses, so halve until that is known.
        for part in [rest] if blamed else [rest[:len(rest) // 2], rest[len(rest) // 2:]]:
            if part:
                self.compile_each(preamble, dict(part))

    @staticmethod
    def blame(error: ToolError, functions: dict[str, str]) -> dict[str, str]:
        if len(functions) == 1:
            return dict.fromkeys(functions, str(error))
        blamed: dict[str, str] = {}
        for message, notes in re.findall(r"^(.*error:.*)((?:\n(?!.*(?:error|warning):|.*In fun).*)*)",
                                         error.output, re.M):
            for name in re.findall(r"^(\w+):\d+:", message + notes, re.M):
                if name in functions:
                    blamed.setdefault(name, message)
        return blamed

    def compile_support(self) -> None:
        headers = self.headers
        if headers.is_katomic:
            self.compile(HOOKS.format(headers.prefix), [])
        for source in headers.target.sources + headers.library():
            self.compile("", [source])

    def link(self) -> Listing:
        scratch, arch = self.headers.scratch, self.headers.target.arch
        program = scratch / f"{next(self.numbers)}.elf"
        missing: set[str] = set()
        while True:
            (scratch / "link.ld").write_text(
                LINKER_SCRIPT % " ".join(f'"{name}" = .; . += 16;' for name in sorted(missing)))
            try:
                # A function that a header defines is in each object that includes it.
                run_tool([f"{arch.triple}-ld", "-static", "-e", "0", "-z", "muldefs", "-T",
                          "link.ld", "-o", str(program), *map(str, sorted(self.objects))], scratch)
                return Listing(program, arch)
            except ToolError as error:
                named = set(re.findall(r"(?:undefined reference to|hidden symbol) `([\w.$]+)'",
                                       error.output))
                if named <= missing:
                    raise
                missing |= named

    def build(self, preamble: str, groups: list[dict[str, str]]) -> Listing:
        """Compiles the groups side by side."""
        with ThreadPoolExecutor(2) as pool:
            jobs = [pool.submit(self.compile_each, preamble, group) for group in groups if group]
            for job in [*jobs, pool.submit(self.compile_support)]:
                job.result()
        if not self.objects:
            self.compile("")
        return self.link()

# SPDX-License-Identifier: MIT
"""What a compiler calls by itself: its own libraries, and functions that every host has."""

import re
from pathlib import Path

from katomic.toolchain import run_tool
from katomic_audit.compile.headers import Headers

# Compilers call these for large assignments. They go byte by byte, since they promise no more.
_MEMORY_FUNCTIONS = """
void *memset(void *to, int byte, __SIZE_TYPE__ size);
void *memcpy(void *to, const void *from, __SIZE_TYPE__ size);
__attribute__((__weak__)) void *memset(void *to, int byte, __SIZE_TYPE__ size)
{ while (size--) ((volatile char *)to)[size] = (char)byte; return to; }
__attribute__((__weak__)) void *memcpy(void *to, const void *from, __SIZE_TYPE__ size)
{ while (size--) ((volatile char *)to)[size] = ((const volatile char *)from)[size]; return to; }
"""
# Prebuilt objects may call these. They only take notes.
_TRACERS = re.compile(r"__sanitizer_cov_trace_\w+|__cyg_profile_func_(enter|exit)")
# libgcc's outline atomics, its arithmetic, and the register saving of -Os.
_IN_LIBGCC = re.compile(r"__(aarch64_|aeabi_u?[il]|sync_|gnu_thumb1_case_|riscv_(save|restore)_)"
                        r"|__[a-z]+[sdt]i[234]$")


def stand_ins(missing: set[str]) -> str:
    """C for those of the names that the audit can define itself."""
    return _MEMORY_FUNCTIONS * bool(missing & {"memset", "memcpy"}) + "".join(
        f'void audit_{name}(void) __asm__("{name}"); void audit_{name}(void) {{}}\n'
        for name in sorted(missing) if _TRACERS.fullmatch(name))


def _is_for(library: Path, word: int) -> bool:
    """A cross compiler that has no library for these flags names the one for its other width."""
    with open(library, "rb") as file:
        start = re.search(rb"\x7fELF([\1\2])", file.read(1 << 20))
    return start is not None and start[1][0] == word // 4


def _find(headers: Headers, question: str) -> list[Path]:
    """The compiler's own; clang may name one that is not installed, and then gcc's serves."""
    target = headers.target
    for compiler in target.compiler, [f"{target.arch.triple}-gcc"]:
        path = target.folder / run_tool([*compiler, question], target.folder).strip()
        if path.is_file() and _is_for(path, target.arch.word):
            return [path.absolute()]
    return []


def libraries_for(headers: Headers, missing: set[str]) -> list[Path]:
    questions = ["-print-libgcc-file-name"] * any(map(_IN_LIBGCC.match, missing))
    # Elsewhere libatomic picks its code when the program starts, or takes a lock of the C library.
    if headers.target.arch.model == "rvwmo" and any(
            re.fullmatch(r"__atomic_\w+_[12]", name) for name in missing):
        questions.append("-print-file-name=libatomic.a")
    return [path for question in questions for path in _find(headers, question)]

# SPDX-License-Identifier: MIT
"""Builds the audit's functions and a target's sources as one, as -flto would."""

from pathlib import Path

from katomic.toolchain import run_tool
from katomic_audit.compile.headers import Headers


def build_as_one(headers: Headers, flags: list[str], source: str, output: Path) -> None:
    """flags are those of an ordinary compilation. The output is an ordinary object."""
    target = headers.target
    # gcc takes the result for part of a shared library, whose functions others might replace.
    flags = [*flags, *["-fno-semantic-interposition"] * (not headers.is_clang)]
    # With -c, clang's -emit-llvm and gcc's -flto stop at the compiler's own form.
    early = ["-emit-llvm"] if headers.is_clang else ["-flto"]
    parts = [f"{output}.{number}.o" for number, _ in enumerate(target.inlined_sources)]
    for path, part in zip(target.inlined_sources, parts):
        compiler, folder = target.compiler_of(path)
        run_tool([*compiler, *flags, *early, "-o", part, "-x", "c", str(path)], folder)
    if headers.is_clang:
        linked = [word for part in parts
                  for word in ("-Xclang", "-mlink-bitcode-file", "-Xclang", part)]
        headers.compile([*flags, *linked, "-o", str(output)], source)
        return
    headers.compile([*flags, *early, "-o", f"{output}.o"], source)
    run_tool([*target.compiler, *(flag for flag in flags if flag != "-c"), "-flto", "-r",
              "-flto-partition=none", "-flinker-output=nolto-rel", "-nostdlib", "-Wl,-z,muldefs",
              "-o", str(output), f"{output}.o", *parts], target.folder)

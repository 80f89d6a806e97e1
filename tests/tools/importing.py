# SPDX-License-Identifier: MIT
"""What the tests of imported trees share."""

import fcntl
import functools
import os
import subprocess
import tempfile
from pathlib import Path

from katomic import ROOT
from katomic.config import load_config
from katomic.toolchain import toolchain

HOSTS = Path(__file__).parent / "hosts"
SCRATCH = tempfile.TemporaryDirectory(prefix="katomic-")
# One configuration for each instruction set and word size.
ARCHITECTURES = ("arm64_llsc", "arm_v7", "ppc64", "ppc64le", "x86_32", "x86_64")


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=600,
                          **options)


def succeed(*command, **options):
    result = run(*command, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def refusal(result):
    """The message of a command that turned its input down."""
    assert result.returncode == 2, result.stdout + result.stderr
    assert "Traceback" not in result.stderr
    return result.stderr


def run_import(*arguments, **options):
    return run(ROOT / "scripts/import", *arguments, **options)


def snapshot(folder):
    return {str(path.relative_to(folder)): path.read_bytes() if path.is_file() else None
            for path in folder.rglob("*")}


@functools.cache
def imported(config, prefix=None):
    """A tree that tests share and must not change. None imports all architectures."""
    tree = Path(os.environ["KATOMIC_TEST_IMPORTS"], f"{Path(str(config)).name} {prefix}")
    with open(f"{tree}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (tree / "katomic-manifest.json").exists():
            succeed(ROOT / "scripts/import", *(["--config", config] if config else []),
                    *(["--prefix", prefix] if prefix else []), tree)
    return tree


@functools.cache
def config_with(settings):
    """A .config file with options such as "ARM=y SMP=n"."""
    path = Path(SCRATCH.name) / f"{'-'.join(settings.split())}.config"
    path.write_text("".join(f"CONFIG_KATOMIC_{each}\n" for each in settings.split()))
    return path


def imported_with(settings, prefix=None):
    return imported(config_with(settings), prefix)


@functools.cache
def tools(config):
    return toolchain(load_config(config))


def hosted_compiler(config, family="gcc"):
    """Without the images' flags, some of which do not suit the C library."""
    triple = tools(config).triple
    return [f"{triple}-gcc"] if family == "gcc" else ["clang", f"--target={triple}"]


def check_syntax(source, *trees, compiler=("gcc",), flags=()):
    language = "c++" if "++" in compiler[0] else "c"
    return run(*compiler, *flags, *(f"-I{tree}/include" for tree in trees), "-fsyntax-only",
               "-x", language, "-", input=source)


def assert_compiles(source, *trees, compiler=("gcc",), flags=()):
    result = check_syntax(source, *trees, compiler=compiler,
                          flags=["-Wall", "-Wextra", "-Werror", *flags])
    assert result.returncode == 0, result.stderr[:4000]


def run_program(config, program):
    return succeed(tools(config).qemu_user, program)

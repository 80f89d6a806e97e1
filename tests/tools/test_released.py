# SPDX-License-Identifier: MIT
"""What was written against each earlier release: imported trees, programs and ports."""

import re

import pytest

from importing import (hosted_compiler, imported, run, run_import, run_program, snapshot, succeed,
                       tools)
from katomic import ROOT
from katomic.config import load_config
from katomic.names import public_names
from katomic.prefix import prefixed, rename
from tiers import ci

RELEASES = {"first": "b061219", "0.2.0": "46d8a56"}
HAS_HISTORY = run("git", "-C", ROOT, "cat-file", "-e", RELEASES["first"]).returncode == 0
pytestmark = [ci, pytest.mark.skipif(not HAS_HISTORY, reason="needs the git history")]


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    succeed("git", "-C", ROOT, "archive", "-o", folder / "release.tar", RELEASES[request.param])
    succeed("tar", "-xf", "release.tar", cwd=folder)
    return folder


def names_in(tree, prefix):
    """As they are without the prefix."""
    text = "".join(path.read_text() for path in tree.glob("include/**/*.h"))
    return {name[len(prefix):] for name in public_names(text.replace(f"__{prefix}kat", "__kat"))
            if name.lower().startswith(prefix)}


@pytest.mark.parametrize("config, prefix", [("arm64_auto", None), ("x86_64", "k"), (None, None)])
def test_tree_takes_an_update_and_its_programs_build_unchanged(release, tmp_path, config, prefix):
    tree = tmp_path / "tree"
    succeed(release / "scripts/import", *(["--config", config] if config else []),
            *(["--prefix", prefix] if prefix else []), tree)
    released = names_in(tree, prefix or "")
    assert run_import("--update", tree).returncode == 0
    assert snapshot(tree) == snapshot(imported(config, prefix))
    assert len(released) > 400 and released <= names_in(tree, prefix or "")

    config = config or "x86_64"
    renames = {name: prefixed(prefix, name) for name in
               [*released, "KATOMIC_QEMU_UNPREFIXED", "KATOMIC_FEATURE_ABSENT"] if prefix}
    hosts = release / "tests/tools/hosts"
    succeed(*hosted_compiler(config), "-O1", f"-I{tree}/include", "-c", *tree.glob("lib/*.c"),
            cwd=tmp_path)
    # The last pastes its names together, where rename() cannot see them.
    for name in ("linux.c", "xen.c", "qemu.c")[:2 if prefix else 3]:
        succeed(*hosted_compiler(config), "-Wall", "-Werror", "-static", f"-I{tree}/include",
                f"-I{hosts}", *tmp_path.glob("*.o"), "-o", tmp_path / "program", "-xc", "-",
                input=rename((hosts / name).read_text(), renames))
        run_program(config, tmp_path / "program")


def test_tree_of_some_architectures_keeps_them(release, tmp_path):
    if not (release / "arch/riscv").exists():
        pytest.skip("this release has no --arch")
    succeed(release / "scripts/import", "--arch", "riscv", tmp_path)
    assert "for riscv," in run_import("--update", tmp_path).stdout
    for config in "riscv32", "riscv64":
        succeed(*tools(config).compiler(), "-Wall", "-Werror", f"-I{tmp_path}/include", "-c",
                release / "tests/tools/hosts/xen.c", *tmp_path.glob("lib/*.c"), cwd=tmp_path)


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gen")
    succeed(ROOT / "scripts/gen-atomics", "--headers", folder / "atomic/generated")
    return folder


@pytest.mark.parametrize("config, port, options, instruction", [
    ("x86_64", "arch/x86/include", "", "lock btr"),
    ("x86_64", "tests/hosted/port", "LOCKED", "lock cmpxchg"),
    ("x86_64", "tests/hosted/port", "BACKOFF BACKOFF_LIMIT", "lock cmpxchg"),
    ("arm64_lse", "arch/arm64/include", "ARM64_LSE", "casp"),
    ("arm_v7", "arch/arm/include", "", "ldrexd"),
    ("ppc64", "arch/ppc64/include", "", "lwarx"),
])
def test_released_back_end_works_as_a_port(release, generated, tmp_path, config, port, options,
                                           instruction):
    """Between them, these use every selector and every optional override."""
    if not (release / port / "asm/atomic.h").exists():
        pytest.skip("in this release the back end is a template, which is no port")
    (generated / "atomic/generated/config.h").write_text("".join(
        f"#define CONFIG_KATOMIC_{option} 1\n" for option in ["PORT", "SMP", *options.split()]))
    command = [*hosted_compiler(config), "-O1", "-Wall", "-Werror", f"-I{ROOT}/include",
               f"-I{generated}", f"-I{release / port}"]
    # linux.c has a 128-bit compare-and-swap, which never stores under qemu-ppc64. From 0.2.0 on it
    # also has device barriers, which the smallest port has never had.
    has_devices = (release / "include/atomic/device.h").exists()
    program = "xen.c" if config == "ppc64" or has_devices else "linux.c"
    succeed(*command, "-c", release / "tests/tools/hosts" / program, "-o", tmp_path / "program.o")
    succeed(*command, "-c", ROOT / "lib/locks.c", cwd=tmp_path)
    assert instruction in succeed(f"{tools(config).triple}-objdump", "-d", *tmp_path.glob("*.o"))
    succeed(*command, "-static", "-o", tmp_path / "program", tmp_path / "program.o",
            *ROOT.glob("lib/*.c"))
    run_program(config, tmp_path / "program")


def test_stored_configurations_mean_what_they_did(release, tmp_path):
    """An option that has come since must be off, unless the file asks for it."""
    for path in release.glob("arch/*/configs/*_defconfig"):
        stored = tmp_path / path.name
        name = path.name.removesuffix("_defconfig")
        succeed(release / "scripts/build", "defconfig", name, stored)
        were_set = set(re.findall(r"^CONFIG_(\w+)=", stored.read_text(), re.M))
        assert set(load_config(str(stored)).values) == were_set

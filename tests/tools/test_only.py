# SPDX-License-Identifier: MIT
"""Imports that leave things out, and their sizes."""

import json

import pytest

from importing import (HOSTS, assert_compiles, imported, refusal, run_import, snapshot, succeed,
                       tools)
from katomic import ROOT
from katomic.config import load_config
from katomic.files import write_if_changed
from katomic.tree import import_files, public_headers
from tiers import tiered


def lines_in(tree):
    return sum(data.count(b"\n") for data in snapshot(tree).values() if data)


@pytest.mark.parametrize("options, limit", [("--config arm64_lse --only atomic", 5000),
                                            ("--arch arm64", 30000)])
def test_size(tmp_path, options, limit):
    succeed(ROOT / "scripts/import", *options.split(), tmp_path)
    assert lines_in(tmp_path) <= limit


@pytest.mark.parametrize("case", tiered(
    [(header, config) for header in public_headers() for config in ("x86_32", None)], 3), ids=str)
def test_each_header_builds_and_links_alone(tmp_path, case):
    header, config = case
    files = import_files(config and load_config(config), "k", ["x86_32"], [header])
    for name, text in files.items():
        write_if_changed(tmp_path / name, text)
    # Kept, each inline function names all that it needs.
    succeed(*tools("x86_32").compiler(), "-Wall", "-Werror", "-fkeep-inline-functions", "-fno-pic",
            "-D__always_inline__=", f"-I{tmp_path}/include", "-nostdlib", "-r",
            "-o", tmp_path / "all.o", *tmp_path.glob("lib/*.c"), "-xc", "-",
            input=f"#include <atomic/{header}.h>\n")
    assert not [name for name in succeed("nm", "-uj", tmp_path / "all.o").split()
                if name.startswith("__kkatomic")]


def test_it_leaves_out_the_rest_and_an_update_remembers(tmp_path):
    result = run_import("--config", "x86_64", "--only", "Spinlock.h, atomic", tmp_path)
    assert "only atomic,spinlock" in result.stdout
    before = snapshot(tmp_path)
    text = b"".join(filter(None, before.values())).decode()
    assert "spin_lock(" in text and "atomic64_fetch_or(" in text
    assert not [word for word in ("refcount_inc", "qatomic_", "seq_cst(volatile", "_timeout32",
                                  "test_and_set_bit", "read_lock(") if word in text]
    assert run_import("--update", tmp_path).returncode == 0 and snapshot(tmp_path) == before
    assert run_import("--update", "--only", "all", tmp_path).returncode == 0
    assert snapshot(tmp_path) == snapshot(imported("x86_64"))


def test_kbuild_names_only_the_files_that_are_there(tmp_path):
    succeed(ROOT / "scripts/import", "--arch", "ppc64", "--only", "barrier", tmp_path)
    objects = succeed("make", "-s", "-f", "Kbuild", "--eval", "all:; @echo $(obj-y)", cwd=tmp_path)
    assert "lib/locks.o" in objects and "refcount" not in objects
    assert all((tmp_path / name).with_suffix(".c").exists() for name in objects.split())


@pytest.mark.parametrize("names, cause", [("atomic,spinlok", "'spinlok'; give any of: atomic "),
                                          ("", "''"), ("internal/sized", "'internal/sized'")])
def test_unknown_header(tmp_path, names, cause):
    assert f"unknown header {cause}" in refusal(run_import("--only", names, tmp_path / "tree"))
    assert not snapshot(tmp_path)


def test_damaged_list_of_headers(tmp_path):
    (tmp_path / "katomic-manifest.json").write_text(
        json.dumps({"format": 1, "files": {}, "headers": "atomic"}))
    assert "the headers are not a list" in refusal(run_import("--update", tmp_path))


def test_one_import_serves_both_widths(tmp_path):
    succeed(ROOT / "scripts/import", "--arch", "riscv", tmp_path)
    paths = [HOSTS / "linux.c", *tmp_path.glob("lib/*.c")]
    source = "".join(f'#include "{path}"\n' for path in paths)
    for config, wide in ("riscv32", 0), ("riscv64", 1):
        assert_compiles(
            source + f'_Static_assert(KATOMIC_LOCK_FREE_64 == {wide}, "");', tmp_path,
            compiler=tools(config).compiler(),
            flags=["-DCONFIG_KATOMIC_BACKOFF", "-DCONFIG_KATOMIC_BACKOFF_LIMIT=256"])

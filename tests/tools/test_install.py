# SPDX-License-Identifier: MIT
"""make install and make dist, with the sources removed before anything is used."""

import json
import os
import shlex
import shutil
import tarfile

import pytest

from importing import HOSTS, imported, run, snapshot, succeed
from katomic import ROOT

VERSION = (ROOT / "VERSION").read_text().strip()
ENVIRONMENT = {"PATH": os.environ["PATH"], "HOSTCFLAGS": "-O0"}


def make(folder, *arguments):
    return run("make", "-s", "-C", folder, *arguments, env=ENVIRONMENT)


def make_or_fail(folder, *arguments):
    result = make(folder, *arguments)
    assert result.returncode == 0, result.stderr


@pytest.fixture(scope="module")
def work(tmp_path_factory):
    """Holds a tarball, and one installation from it and one from a clone."""
    work = tmp_path_factory.mktemp("install")
    origin, clone = work / "origin", work / "my clone"
    shutil.copytree(ROOT, origin, ignore=shutil.ignore_patterns(".git", "build", ".*_cache"))
    git = ["git", "-c", "user.name=test", "-c", "user.email=test@localhost", "-C", origin]
    for command in (["init"], ["add", "."], ["commit", "-m", "Sources"],
                    ["clone", origin.as_uri(), clone]):
        succeed(*git, *command, env=ENVIRONMENT)
    make_or_fail(clone, "install", f"PREFIX={work}/user's clone")
    (clone / "notes.txt").write_text("not a source")
    make_or_fail(clone, "dist", f"O={work}")

    succeed("tar", "-xf", f"katomic-{VERSION}.tar.gz", cwd=work)
    release = work / f"katomic-{VERSION}"
    make_or_fail(release, "dist", f"O={work}/again")
    make_or_fail(release, "install", "PREFIX=/opt/katomic", f"DESTDIR={work}/stage")
    (work / "stage/opt/katomic").rename(work / "moved release")
    for sources in (origin, clone, release):
        shutil.rmtree(sources)
    return work


@pytest.fixture(params=["user's clone", "moved release"])
def prefix(work, request):
    return work / request.param


def run_installed(prefix, *command, cwd):
    return run(*command, cwd=cwd, env={"PATH": f"{prefix}/bin:{os.environ['PATH']}"})


def test_import_works(prefix, tmp_path):
    result = run_installed(prefix, "katomic-import", "--config", "x86_64", "--prefix", "k", "tree",
                           cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert snapshot(tmp_path / "tree") == snapshot(imported("x86_64", "k"))


def test_audit_works_and_writes_nothing_where_it_is_installed(prefix, tmp_path):
    (tmp_path / "mine.h").write_text('#define smp_mb() asm volatile("" : : : "memory")\n')
    (tmp_path / "mine.toml").write_text('arch = "x86_64"\ncc = "gcc"\nheaders = ["mine.h"]\n')
    before = snapshot(prefix)
    result = run_installed(prefix, "katomic-audit", "check", "--format", "json", "--op", "smp_mb",
                           "x86_64", "mine.toml", cwd=tmp_path)
    assert result.returncode == 1, result.stderr
    assert [each["verdict"] for each in json.loads(result.stdout)["results"]] == ["ok", "broken"]
    assert snapshot(prefix) == before


def test_pkg_config_builds_a_program(work, tmp_path):
    environment = {**ENVIRONMENT, "PKG_CONFIG_PATH": f"{work}/moved release/lib/pkgconfig"}
    flags = succeed("pkg-config", "--cflags", "--libs", f"katomic = {VERSION}", env=environment)
    succeed("gcc", "-o", tmp_path / "program", HOSTS / "linux.c", *shlex.split(flags))
    succeed(tmp_path / "program")


def test_cmake_builds_a_program(work, tmp_path):
    (tmp_path / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.13)
        project(program C)
        find_package(katomic 99 QUIET)
        if(katomic_FOUND)
          message(FATAL_ERROR "found a later version")
        endif()
        find_package(katomic {VERSION} REQUIRED)
        add_executable(program "{HOSTS}/linux.c")
        target_link_libraries(program katomic::katomic)""")
    succeed("cmake", f"-DCMAKE_PREFIX_PATH={work}/moved release", ".", cwd=tmp_path,
            env=ENVIRONMENT)
    succeed("cmake", "--build", ".", cwd=tmp_path, env=ENVIRONMENT)
    succeed(tmp_path / "program")


def test_tarball_holds_only_sources_and_can_make_itself(work):
    name = f"katomic-{VERSION}.tar.gz"
    with tarfile.open(work / name) as tar:
        names = tar.getnames()
    assert f"katomic-{VERSION}/Makefile" in names
    assert not [name for name in names if name.endswith((".pyc", "notes.txt")) or "/.git/" in name]
    assert (work / "again" / name).read_bytes() == (work / name).read_bytes()


def test_uninstall_removes_only_its_own(work, tmp_path):
    prefix = shutil.copytree(work / "moved release", tmp_path / "prefix", symlinks=True)
    (prefix / "include/atomic/mine.h").write_text("mine")
    make_or_fail(ROOT, "uninstall", f"PREFIX={prefix}")
    assert set(snapshot(prefix)) == {"bin", "lib", "include", "include/atomic",
                                     "include/atomic/mine.h"}
    assert "not installed there" in make(ROOT, "uninstall", f"PREFIX={prefix}").stderr


@pytest.mark.parametrize("arguments, cause", [
    (["PREFIX={}/file/below"], "cannot write there"),
    (["PREFIX={}"], "is not an installation of katomic"),
    (["PREFIX=relative", "DESTDIR={}"], "must be an absolute path"),
    (["PREFIX={}/new", "CC=no-such-cc"], "no-such-cc is missing"),
])
def test_install_that_cannot_work_changes_nothing(tmp_path, arguments, cause):
    (tmp_path / "file").write_text("mine")
    (tmp_path / "lib/katomic").mkdir(parents=True)
    before = snapshot(tmp_path)
    result = make(ROOT, "install", *(argument.format(tmp_path) for argument in arguments))
    assert result.returncode and cause in result.stderr and "Traceback" not in result.stderr
    assert snapshot(tmp_path) == before

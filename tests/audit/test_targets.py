# SPDX-License-Identifier: MIT
"""Other people's code through a target: liburcu, compilers, and targets from the last release."""

import json
import subprocess
from pathlib import Path

import pytest

from auditing import arm64_loop, results, write_target
from importing import run
from katomic import ROOT
from katomic_audit.target.arches import ARCHES
from katomic_audit.target.tables import load_contract
from tiers import ci

pytestmark = ci

RELEASE = "b061219"
# As liburcu's manual has it: what returns a value is a full barrier, and the rest is unordered.
URCU = """headers = ["urcu/uatomic.h"]
[types]
atomic_t = "unsigned int"
atomic_long_t = "unsigned long"
[operations]
xchg = "uatomic_xchg(v, i)"
cmpxchg = "uatomic_cmpxchg(v, old, i)"
smp_mb = "cmm_smp_mb()"
smp_rmb = "cmm_smp_rmb()"
smp_wmb = "cmm_smp_wmb()"
smp_mb__after_atomic = "cmm_smp_mb__after_uatomic_inc()"
""" + "".join(
    f'{kind}_{name} = "uatomic_{name}({arguments})"\n' for kind in ("atomic", "atomic_long")
    for names, arguments in (("read inc dec", "v"), ("cmpxchg", "v, old, i"),
                             ("set add sub and or add_return sub_return xchg", "v, i"))
    for name in names.split())


def faults(found):
    return {name: each["verdict"] for name, each in found.items() if "reason" in each}


def urcu_target(folder, arch, text=URCU):
    # Debian has the headers for all architectures, but among the host's own.
    (folder / "urcu").symlink_to(next(Path("/usr/include").glob("*/urcu")))
    (folder / "urcu.toml").write_text(f'arch = "{arch}"\ncflags = ["-I."]\n{text}')
    return folder / "urcu.toml"


@pytest.mark.parametrize("arch", ["x86_64", "arm64", "arm", "ppc64le"])
def test_liburcu(tmp_path, arch):
    found = results("check", urcu_target(tmp_path, arch))
    assert len(found) == URCU.partition("[operations]")[2].count(" = ")
    if arch == "x86_64":
        # These update their operand through "=m". gcc 12 then drops the store that set it, even
        # with a "memory" clobber.
        void = [name for name in found if name.endswith(
            ("add", "sub", "inc", "dec", "and", "or", "after_atomic"))]
        assert faults(found) == dict.fromkeys(void, "broken")
        assert all('make %0 "+m"' in found[name]["reason"] for name in void)
        return
    if arch != "ppc64le":
        assert faults(found) == {}
        return
    # Read from its instructions: LWSYNC before the loop lets a store pass the loop's load.
    weak = [name for name in found if name.endswith(("xchg", "_return"))]
    assert faults(found) == dict.fromkeys(weak, "broken")
    for name in weak:
        barriers = [line.split()[1] for line in found[name]["instructions"] if "sync" in line]
        assert (found[name]["probe"], barriers) == ("write-opread", ["lwsync", "hwsync"])


@pytest.mark.parametrize("arch, cc, flags, broken", [
    ("x86_64", "gcc", [], 0), ("ppc64le", "gcc", [], 0), ("arm64", "gcc", [], 0),
    ("arm64", "clang-14", ["-march=armv8.1-a"], 2)])
def test_a_compilers_own_atomics(tmp_path, arch, cc, flags, broken):
    target = tmp_path / "c11.toml"
    target.write_text(f'arch = "{arch}"\ncflags = {json.dumps(flags)}\ncontract = "c11"\n')
    found = results("check", target, "--cc", cc)
    assert found.keys() == load_contract("c11", 8).keys()
    assert faults(found) == {f"atomic_exchange_{order}_then_acquire_fence": "broken"
                             for order in ("relaxed", "release")[:broken]}


@pytest.mark.parametrize("arch, flags", [
    ("arm", "-march=armv7-a -mfloat-abi=soft -marm"), ("arm64", "-fPIC"), ("ppc64", ""),
    ("ppc64le", "-fPIC"), ("riscv32", "-march=rv32ima -mabi=ilp32"),
    ("riscv64", "-march=rv64imac -mabi=lp64"), ("x86_32", "-fPIC"), ("x86_64", "-fPIC")])
def test_an_archive_built_with_other_flags(tmp_path, arch, flags):
    (tmp_path / "code.c").write_text(
        'int step = 1;\n__attribute__((noinline, section(".lock.text")))\n'
        "void atomic_add(int i, int *v) { __atomic_fetch_add(v, i, __ATOMIC_RELAXED); }\n"
        "void atomic_inc(int *v) { atomic_add(step, v); }\nvoid atomic_dec(int *v) { --*v; }\n")
    subprocess.run(f"{ARCHES[arch].triple}-gcc -O2 {flags} -c code.c && ar rcs code.a code.o",
                   shell=True, cwd=tmp_path, check=True)
    header = "void atomic_add(int, atomic_t *), atomic_inc(atomic_t *), atomic_dec(atomic_t *);"
    found = results("check", write_target(tmp_path, arch, header, cflags=[], objects=["code.a"]))
    assert len(found) == 3 and faults(found) == {"atomic_dec": "broken"}


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=True)
    subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
    return folder


def released_targets(release, folder):
    (folder / "slow.c").write_text("void atomic_inc(int *v) { ++*v; }\n")
    header = arm64_loop("atomic_fetch_add", load="ldaxr", store="stlxr") + \
        arm64_loop("atomic_fetch_add_release", store="stlxr") + "void atomic_inc(atomic_t *v);\n"
    keys = {"sources": ["slow.c"], "cc": "clang", "Contract": "Xen", "cflags": ["-Werror", "-Os"]}
    assert not run(release / "scripts/import", "--config", "arm_auto", "--prefix", "k",
                   folder / "import").returncode
    return [write_target(folder, "arm64", header, "smp", **keys),
            write_target(folder, "arm64", header, "up", smp=False, **keys),
            write_target(folder, "arm", "#include <atomic/atomic.h>\n", "import",
                         ["-Iimport/include", "-march=armv7-a", "-mfloat-abi=soft"])]


def fields(value):
    """The keys, however deep, with the types of their values."""
    if isinstance(value, dict):
        return {(key, *field) for key, each in value.items() for field in fields(each)}
    if isinstance(value, list):
        return {field for each in value for field in fields(each)}
    return {(type(value),)}


@pytest.mark.parametrize("command", ["check", "check --minimal", "table", "cost", "diff"])
def test_targets_and_fields_of_the_release(release, tmp_path, command):
    targets = released_targets(release, tmp_path)[:2 if command == "diff" else 3]
    old, new = (run(tree / "scripts/audit", *command.split(), *targets, "--format=json",
                    "--op=atomic_fetch_add*", "--op=atomic_inc") for tree in (release, ROOT))
    assert (new.returncode, new.stderr) == (old.returncode, "")
    before, after = ({(each.get("target"), each["op"]): each
                      for each in json.loads(answer.stdout)["results"]} for answer in (old, new))
    assert len(before) >= 3 and before.keys() == after.keys()
    for key, was in before.items():
        assert fields(was) <= fields(after[key]), key
        for name in "verdict", "probe", "contract", "notation", "barriers", "only_a", "only_b":
            assert name not in was or was[name] == after[key][name], (key, name)

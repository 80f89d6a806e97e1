# SPDX-License-Identifier: MIT
"""sites: held to `describe` for what it finds, and to the names in site_cases.py for failures."""

import json
import re

import pytest
import site_cases as cases
from auditing import TYPES, audit
from importing import run
from katomic import ROOT
from katomic.config import load_config
from katomic.toolchain import toolchain
from katomic_audit.sites.reading import sites_of
from katomic_audit.target.arches import ARCHES
from site_cases import build, sites
from tiers import ci, sample, tiered

NEWER = {"arm64": ["-march=armv8.1-a"], "arm": ["-march=armv8-a+simd"]}


def imported(folder, config):
    assert not run(ROOT / "scripts/import", "--config", config, folder / "k").returncode
    loaded = load_config(config)
    return loaded.arch, [f"-I{folder}/k/include", *toolchain(loaded).cflags]


def hold_to_describe(folder, preamble, functions, arch, flags, cc="gcc"):
    (folder / "ops.h").write_text(preamble + "".join(functions))
    names = re.findall(r" (f_\w+)\(", "".join(functions))
    command, *more = cases.compiler(arch, cc)
    (folder / "ops.toml").write_text(
        f'arch = "{arch}"\ncc = "{command}"\nheaders = ["ops.h"]\n'
        f"cflags = {json.dumps([*more, *cases.FLAGS.get(arch, []), *flags])}\n")
    rows = sites_of(str(build(folder / "ops.o", f'#include "ops.h"\nvoid *all[] = '
                              f'{{{", ".join(names)}}};', arch, *flags,
                              *["-fno-ipa-icf"] * (cc == "gcc"), cc=cc)))
    described = json.loads(audit("describe", "--format", "json", "--op", "f_*",
                                 folder / "ops.toml").stdout)["results"]
    # With no instruction of its own, a load, a store or a fence is no site.
    expected = {each["op"]: [(each["does"], each["order"],
                              each["failed_order"] if each["does"] == "cmpxchg" else None)]
                for each in described if each["does"] != "other" and each["synchronises"]}
    assert 2 * len(expected) >= len(names)
    assert {name: [(row["does"], row["order"], row.get("failed_order")) for row in rows
                   if row["function"] == name] for name in expected} == expected


@pytest.mark.parametrize("arch", tiered(("arm64", "arm", "ppc64", "riscv64"), 1))
def test_fences_and_accesses_give_the_order_that_describe_finds(tmp_path, arch):
    hold_to_describe(tmp_path, TYPES, sample(cases.sequences(arch), 6, arch), arch,
                     NEWER.get(arch, []))


@ci
@pytest.mark.parametrize("config", sample(("arm64_auto", "arm_auto", "ppc64le", "riscv64",
                                           "x86_64"), 1))
def test_katomic_is_what_describe_finds(tmp_path, config):
    hold_to_describe(tmp_path, "#include <atomic/atomic.h>\n", sample(cases.katomics(), 8),
                     *imported(tmp_path, config))


@ci
@pytest.mark.parametrize("arch, cc", sample(
    [(arch, cc) for arch in ("arm64", "arm", "ppc64", "riscv64", "x86_64")
     for cc in ("gcc", "clang")], 2))
def test_builtins_are_what_describe_finds(tmp_path, arch, cc):
    # Here the fence comes after the first try's load. describe counts it as an acquire.
    functions = [each for each in cases.builtins()
                 if (arch, cc) != ("arm", "clang") or "cas_int_RELEASE" not in each]
    hold_to_describe(tmp_path, "", sample(functions, 8, arch), arch, [], cc)


def assert_failures_as_named(path):
    names = re.findall(r"^\w+ ((?:retry|barrier|other)_\w+)", cases.FAILURES, re.M)
    found = {}
    for row in sites_of(str(path)):
        if row["does"] != "fence":
            found.setdefault(row["function"], set()).add(row.get("on_failure"))
    assert found == {name: {name.split("_")[0]} for name in names}


@pytest.mark.parametrize("case", tiered([
    (arch, *each) for arch in ARCHES for each in sample(
        [(cc, level, weak) for cc in ("gcc", "clang") for level in ("-O2", "-Os", "-O0")
         for weak in (0, 1)], 1, arch)], 3))
def test_a_failure_of_a_builtin(tmp_path, case):
    arch, cc, level, weak = case
    assert_failures_as_named(build(tmp_path / "a.o", cases.WITH_BUILTINS + cases.FAILURES, arch,
                                   level, f"-DWEAK={weak}", cc=cc))


@pytest.mark.parametrize("option", tiered(("", "CONFIG_KATOMIC_PATCH=y"), 1))
def test_a_failure_is_followed_through_both_forms_of_an_auto_back_end(tmp_path, option):
    (tmp_path / ".config").write_text(
        (ROOT / "arch/arm64/configs/arm64_auto_defconfig").read_text() + option)
    arch, flags = imported(tmp_path, str(tmp_path / ".config"))
    assert_failures_as_named(build(tmp_path / "a.o", cases.WITH_KATOMIC + cases.FAILURES, arch,
                                   *flags))


PROGRAM = """int count, flag, data;
static inline void get(int *v) { __atomic_fetch_add(v, 1, __ATOMIC_RELAXED); }
int take(int *v, int old)
{
    get(&count);
    __sync_synchronize();
    __atomic_store_n(&flag, 1, __ATOMIC_RELEASE);
    if (!__atomic_compare_exchange_n(v, &old, 1, 0, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED))
        return data;
    return 0;
}
int main(void) { return 0; }
"""
ROWS = [(2, "add", "none"), (6, "fence", "full"), (7, "set", "release"), (8, "cmpxchg", "acquire")]


def summary(rows):
    return [(row["line"], row["does"], row["order"]) for row in rows if row["function"] == "take"]


@pytest.mark.parametrize("arch", tiered(("arm64", "arm", "ppc64"), 1))
def test_every_kind_of_file_gives_the_same_rows(tmp_path, arch):
    flags = ["-fPIC", "-ffunction-sections"]
    images = [build(tmp_path / name, PROGRAM, arch, *flags, *more) for name, *more in
              (("a.o",), ("liba.so", "-shared"), ("a.elf", "-no-pie"))]
    assert not run("ar", "rc", tmp_path / "a.a", images[0]).returncode
    for image in *images, tmp_path / "a.a":
        rows = sites_of(str(image))
        assert summary(rows) == ROWS, image
        assert [row["inlined_at"] for row in rows if row["line"] == 2] == \
            [[f"{tmp_path}/{'liba' if image.suffix == '.so' else 'a'}.c:5"]]


def test_a_stripped_library_keeps_its_outline_atomics(tmp_path):
    rows = sites_of(str(build(tmp_path / "a.so", PROGRAM, "arm64", "-shared", "-fPIC", "-s")))
    assert [(row["function"], row["line"], row["does"], row["order"]) for row in rows] == \
        [("take", None, *rest) for rest in (("add", "acquire"), ROWS[2][1:], ROWS[3][1:])]
    assert rows[-1]["on_failure"] == "other" and "dmb ish" in rows[0]["instructions"]


def test_an_exchange_is_a_store_if_its_result_goes_nowhere(tmp_path):
    """The two have the same instructions."""
    rows = sites_of(str(build(tmp_path / "a.o", """
        static inline int swap(int *v) { return __atomic_exchange_n(v, 1, 5); }
        void store(int *v) { swap(v); }
        int exchange(int *v) { return swap(v); }""", "x86_64")))
    assert {row["function"]: row["does"] for row in rows} == {"store": "set", "exchange": "xchg"}


def test_a_narrow_object_in_a_word(tmp_path):
    calls = "__sync_fetch_and_add(&{0}, i); __sync_val_compare_and_swap(&{0}, i, 3 * i);\n"
    rows = sites_of(str(build(
        tmp_path / "a.o", "struct { char a, b; short c; int d; } s;\nvoid f(char *v, int i) {\n" +
        "".join(map(calls.format, ("*v", "s.a", "s.b", "s.c"))) + "}", "riscv64", cc="clang")))
    assert [row["does"] for row in rows] == ["add", "cmpxchg"] * 4


def test_what_is_not_known_says_so(tmp_path):
    row, scaled = sites_of(str(build(tmp_path / "a.o", r"""
        char f(char *v) { return __atomic_fetch_add_1(v, 1, 5); }
        void g(int *v, int t)
        { asm volatile("1: lr.w %0, (%1); mul %0, %0, %0;"
                       "sc.w.rl %0, %0, (%1); bnez %0, 1b" : "=&r"(t) : "r"(v)); }
        """, "riscv64", "-fno-inline-atomics")))
    assert (row["does"], row["order"], row["verdict"]) == ("add", "none", "unchecked")
    assert "__atomic_fetch_add" in row["reason"]
    assert (scaled["does"], scaled["order"], scaled["verdict"]) == ("other", "release", "unchecked")


@pytest.fixture(scope="module")
def two_builds(tmp_path_factory):
    """Built in two trees."""
    return [build(tmp_path_factory.mktemp(arch) / "<b>.o", PROGRAM, arch)
            for arch in ("x86_64", "arm64")]


def test_two_builds_are_compared_by_line(two_builds):
    for images in two_builds, two_builds[::-1]:
        found = sites(*images)
        assert [(each["target"], each["line"], each["when"], each["order"], each["against"])
                for each in found["differences"]] == [
            (str(two_builds[1]), *rest) for rest in (
                (2, "success", "none", "full"), (8, "success", "acquire", "full"),
                (8, "failure", "acquire", "full"))]
        assert found["unmatched"] == []


@ci
def test_every_format_shows_the_difference(two_builds):
    shown = {form: audit("sites", "--format", form, *two_builds).stdout
             for form in ("text", "md", "html", "sarif")}
    assert all("add orders less on" in text for text in shown.values())
    assert "<b>" not in shown["html"] + shown["md"]
    first = json.loads(shown["sarif"])["runs"][0]["results"][0]
    assert first["level"] == "warning"
    assert first["locations"][0]["physicalLocation"]["region"]["startLine"] == 2


def test_a_file_that_cannot_be_read_is_named(tmp_path):
    whole = build(tmp_path / "a.elf", PROGRAM, "x86_64").read_bytes()
    for name, content in ("text", b"hello\n"), ("empty", b""), ("short", whole[:2000]), \
            ("empty.a", b"!<arch>\n"):
        (tmp_path / name).write_bytes(content)
    run("objcopy", "--only-keep-debug", tmp_path / "a.elf", tmp_path / "debug")
    build(tmp_path / "lto.o", PROGRAM, "x86_64", "-flto")
    for name in "text", "empty", "short", "empty.a", "debug", "lto.o", "absent", "":
        answer = audit("sites", tmp_path / name)
        assert (answer.returncode, answer.stdout, answer.stderr.count("\n")) == (2, "", 1), name
        assert str(tmp_path / name) in answer.stderr

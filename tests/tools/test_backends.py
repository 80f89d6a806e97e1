# SPDX-License-Identifier: MIT
"""The back ends' templates, and what an import shows of them."""

import re
import shutil

import pytest

from auditing import results, write_target
from importing import (check_syntax, hosted_compiler, imported, refusal, run_import, snapshot,
                       succeed, tools)
from katomic import ROOT
from katomic.backends import architectures
from katomic.config import load_config
from katomic.gen.conditionals import specialise
from tiers import ci

SHOWN = {"arm64_llsc": "ldxr add stlxr dmb", "arm64_lse": "ldaddal", "arm64_auto": "ldaddal",
         "arm_v7": "dmb ldrex adds strex", "arm_v8": "ldrex adds stlex",
         "arm_auto": "ldrex adds stlex", "ppc64": "sync lwarx add stwcx", "x86_32": "lock xaddl",
         "x86_64": "lock xaddl", "riscv64": "amoadd", "arm_v7m": "ldrex adds strex"}


@pytest.mark.parametrize("config", SHOWN)
def test_grep_shows_the_instructions(config):
    """In the Kconfig form, the function holds those of the architecture's other back ends too."""
    folder = architectures()[load_config(config).arch].folder
    for place, lines in (imported(config), 30), \
            (imported(None) / "include/atomic/generated/backends" / folder, 100):
        found = succeed("grep", "-rh", "-m1", f"-A{lines}", "int atomic_fetch_add(", place)
        found = found.partition("\n}\n")[0]
        assert re.search(r"[\s\S]*".join(rf'"(.*\W)?{word}\b' if word != "xaddl" else word
                                         for word in SHOWN[config].split()), found), found


def generated_text(config):
    return "".join(path.read_text() for path in imported(config).glob("include/*/generated/**/*.h"))


@pytest.mark.parametrize("config", ["arm64_lse", "arm_auto", "x86_64"])
def test_no_two_primitives_have_the_same_asm(config):
    bodies = re.findall(r"^__katomic_inline [\w ]+ __katomic_\w+\([^)]*\)\n\{\n"
                        r"(?:\t__katomic_access.*\n)?((?:[\t#].*\n|\n)*)\}",
                        generated_text(config), re.M)
    with_asm = [body for body in bodies if '\\n"' in body]
    assert len(with_asm) > 50 and len(set(with_asm)) == len(with_asm)


@pytest.mark.parametrize("config", ["arm_auto", None])
def test_each_condition_goes_round_whole_statements(config):
    bodies = re.findall(r"^\{\n(.*?)^\}", generated_text(config), re.M | re.S)
    assert sum("\n#" in body for body in bodies) > 10
    for body in bodies:
        # The depth of the braces at each #if that is open.
        depths, depth, last = [], 0, ";"
        for line in re.sub(r'/\*.*?\*/|"[^"\n]*"', "", body, flags=re.S).split("\n"):
            if line.startswith("#"):
                assert last in ";{}", body
                assert line.startswith("#if") or depths.pop() == depth, body
                depths += [depth] * (line != "#endif")
            elif line.strip():
                assert not depths or not line.strip().startswith("}") or depth > depths[-1], body
                depth, last = depth + line.count("{") - line.count("}"), line[-1]


def test_each_named_operand_is_used():
    statements = re.findall(r"__asm__ __volatile__.*?\);$", generated_text(None), re.M | re.S)
    assert len(statements) > 1000
    for each in statements:
        assert set(re.findall(r'\[(\w+)\] (?:"|__KAT)', each)) == \
            set(re.findall(r"%\w?\[(\w+)\]", each)), each


@pytest.mark.parametrize("config, others", [("arm64_lse", "stxr"), ("arm64_llsc", "ldadd|casal"),
                                            ("arm_v7", "ldaex|stlex"), ("x86_64", "cmpxchg8b\t")])
def test_one_configuration_holds_no_other(config, others):
    text = "".join(path.read_text() for path in imported(config).rglob("*.[ch]"))
    choice = r"^#(?:el)?if.*CONFIG_KATOMIC_(?:ARM|PPC|X86|RISCV|LOCKED|BUILTIN|SMP|PORT).*"
    assert not re.findall(rf"{others}|{choice}|__katomic_order\b", text, re.M)


@pytest.mark.parametrize("settings", ["ARM ARM_AUTO", "ARM64 ARM64_AUTO PREFETCH",
                                      "X86_32 SMP=n BACKOFF", "PPC64 LOCKED",
                                      "ARM64 ARM64_LSE SMP=n DEBUG_ALIGNMENT INSTRUMENT"])
def test_kconfig_form_gives_the_code_of_the_one_configuration(tmp_path, settings):
    (tmp_path / ".config").write_text("".join(
        f"CONFIG_KATOMIC_{each if '=' in each else each + '=y'}\n" for each in settings.split()))
    config = str(tmp_path / ".config")
    succeed(ROOT / "scripts/import", "--config", config, tmp_path)
    (tmp_path / "config.h").write_text(load_config(config).defines())

    def code(tree, *flags):
        text = succeed(*tools(config).compiler(), "-O2", "-S", "-o-", f"-I{tree}/include", *flags,
                       ROOT / "tests/tools/hosts/linux.c")
        return re.sub(r"(?m)^\s*(#|@|//).*\n|(?<=\.L)\w*\d+", "", text)

    assert code(tmp_path) == code(imported(None), "-include", tmp_path / "config.h")


def test_arch_narrows_the_kconfig_form_and_an_update_keeps_it(tmp_path):
    assert "for ppc64le, x86" in run_import("--arch", "X86,ppc64le", tmp_path).stdout
    assert {path.name for path in tmp_path.glob("include/atomic/generated/backends/*")} == \
        {"x86", "ppc64", "generic"}
    assert not re.search(r"config KATOMIC_(ARM|PPC64$)", (tmp_path / "Kconfig").read_text(), re.M)
    source = "#include <atomic/atomic.h>\n"
    assert check_syntax(source, tmp_path).returncode == 0
    for flags in [], ["-DCONFIG_KATOMIC_ARM64"]:
        result = check_syntax(source, tmp_path, compiler=hosted_compiler("arm64_llsc"), flags=flags)
        assert "has no port" in re.search("error: (.*)", result.stderr)[1]
    before = snapshot(tmp_path)
    assert run_import("--update", tmp_path).returncode == 0 and snapshot(tmp_path) == before


@pytest.mark.parametrize("options, cause", [
    (["--arch", "vax"], "unknown architecture 'vax'; give any of: arm"),
    (["--arch", ""], "unknown architecture ''"),
    (["--arch", "arm", "--config", "arm_v7"], "not both"),
])
def test_wrong_arch(tmp_path, options, cause):
    assert cause in refusal(run_import(*options, tmp_path / "tree"))
    assert not snapshot(tmp_path)


def test_only_conditions_on_options_are_settled():
    text = "#if defined(CONFIG_KATOMIC_ARM) || \\\n\t!defined(CONFIG_KATOMIC_SMP)\na\n" \
        "#elif OTHER\nb\n#ifndef CONFIG_KATOMIC_X86_64\nc\n#else\nd\n#endif\n#else\ne\n#endif\n"
    assert specialise(text, load_config("x86_64")) == "#if OTHER\nb\nd\n#else\ne\n#endif\n"
    assert specialise(text, load_config("arm_v7")) == "a\n"
    assert specialise(text, None) == text


def blocks_in_the_manual(folder, heading):
    """Copies the tree to folder. Returns what a part of docs/porting.md puts in each file."""
    for name in "arch", "include", "lib", "scripts":
        shutil.copytree(ROOT / name, folder / name)
    for name in "Kconfig", "LICENSE", "VERSION":
        shutil.copy(ROOT / name, folder)
    part = (ROOT / "docs/porting.md").read_text().partition(heading)[2].partition("## Templates")[0]
    blocks = {}
    for indent, name, text in re.findall(r"(?s)( *)```\w*\n *[/#]+ (\S+/\S+)\n(.*?) *```", part):
        blocks[name] = blocks.get(name, "") + "\n" + re.sub(f"(?m)^{indent}", "", text)
    return blocks


@ci
def test_operation_in_the_manual_is_right_on_every_back_end(tmp_path):
    blocks = blocks_in_the_manual(tmp_path, "## Adding an operation")
    contract = tmp_path / "nand.tbl"
    contract.write_text("for atomic_t atomic64_t" + blocks.pop("tools/audit/contracts/linux.tbl"))
    for name, text in blocks.items():
        old = (tmp_path / name).read_text()
        (tmp_path / name).write_text(old.replace("OPERATIONS = {", "OPERATIONS = {" + text)
                                     if name.endswith(".py") else old + text)
    succeed(tmp_path / "scripts/import", tmp_path / "tree")
    assert succeed("grep", "-rlP", r"\tmvn\t", tmp_path / "tree")
    for arch, symbols in ("arm64", "ARM64"), ("arm64", "ARM64 LOCKED"), ("x86_64", "X86_64"):
        target = write_target(
            tmp_path, arch, "", headers=["tree/include/atomic/atomic.h"], contract=str(contract),
            cflags=["-O2", *(f"-DCONFIG_KATOMIC_{name}" for name in ("SMP", *symbols.split()))])
        found = results("check", target, "--op=atomic_*")
        assert [row["verdict"] for row in found.values()] == ["ok"] * 5


def test_back_end_in_the_manual_gives_the_whole_api(tmp_path):
    for name, text in blocks_in_the_manual(tmp_path, "# Porting").items():
        (tmp_path / name).write_text(text)
    succeed(tmp_path / "scripts/import", "--config", "arm64_llsc", tmp_path / "tree")
    assert "worked example" in (tmp_path / "tree/include/atomic/generated/core.h").read_text()
    for name in "linux.c", "xen.c":
        succeed(*hosted_compiler("arm64_llsc"), "-O1", "-Wall", "-Wextra", "-Werror", "-static",
                f"-I{tmp_path}/tree/include", "-o", tmp_path / "program",
                ROOT / "tests/tools/hosts" / name, *tmp_path.glob("tree/lib/*.c"))
        succeed("qemu-aarch64", tmp_path / "program")

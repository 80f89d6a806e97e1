# SPDX-License-Identifier: MIT
"""A project's flags and names as they come, and what the audit says and saves of them."""

import json
import subprocess
import tomllib

import pytest

from auditing import audit, results, write_target
from importing import refusal
from katomic import ROOT
from katomic.errors import UserError
from katomic_audit.report import sarif
from katomic_audit.report.formats import Report
from katomic_audit.target.targets import load_target
from tiers import ci, tiered

ADD = "static inline void atomic_add(int i, atomic_t *v) " \
    "{ __atomic_fetch_add(&v->counter, i, 0); }\n"


def verdicts(*arguments):
    return {name: row["verdict"] for name, row in results("check", *arguments).items()}


def test_response_files_nest_and_no_flag_goes_unsaid(tmp_path):
    (tmp_path / "outer").write_text("-DA=1\r\n@inner -pg")
    (tmp_path / "inner").write_text("'-DB=a b' -flto -fsanitize=shadow-call-stack,bounds")
    path = write_target(tmp_path, "arm64", ADD, cflags=["@outer", "-o", "x", "-fstack-protector"])
    target = load_target(str(path))
    assert target.compiler[-4:] == ["-DA=1", "-DB=a b", "-flto", "-fsanitize=bounds"]
    report = Report("check", [], [["heading"]], notices=target.notices(), toml=lambda: "")
    for form in "text", "md", "json", "html", "sarif", "toml":
        assert "-fsanitize=shadow-call-stack, -pg, -o x, -fstack-protector" in report.render(form)
        assert "-flto" in report.render(form)
    assert target.notices(inlines=False)[0].endswith("-fstack-protector, -flto.")
    for text, cause in ("@outer", "name itself"), ("@absent", "no response file 'absent'"):
        (tmp_path / "inner").write_text(text)
        with pytest.raises(UserError, match=f"target.toml:2: .*{cause}"):
            load_target(str(path))


@pytest.mark.parametrize("cc", tiered(["gcc", "clang"], lambda cc: cc == "gcc"))
def test_instrumentation_is_left_out(tmp_path, cc):
    flags = ["-ffixed-x18", "-fsanitize=shadow-call-stack", "-fsanitize-coverage=trace-pc"]
    answer = audit("check", write_target(tmp_path, "arm64", ADD, cflags=flags), "--cc", cc)
    assert answer.returncode == 0 and f"without {flags[1]}, {flags[2]}." in answer.stdout


@ci
def test_an_object_that_traces_and_has_a_weak_alias(tmp_path):
    (tmp_path / "code.c").write_text(
        "void inner(int i, int *v) { __atomic_fetch_add(v, i, 0); }\n"
        'void atomic_add(int, int *) __attribute__((weak, alias("inner")));\n')
    subprocess.run(["x86_64-linux-gnu-gcc", "-O2", "-fsanitize-coverage=trace-pc", "-c", "code.c"],
                   cwd=tmp_path, check=True)
    target = write_target(tmp_path, "x86_64",
                          "void atomic_add(int, atomic_t *), inner(int, int *);",
                          objects=["code.o"])
    assert verdicts(target) == {"atomic_add": "ok"}
    assert [row["does"] for row in results("describe", target).values()] == ["add", "add"]


@pytest.mark.parametrize("cc", tiered(["gcc", "clang"], 0))
def test_the_compilers_own_header_and_libatomic(tmp_path, cc):
    """For a byte, gcc calls libatomic."""
    (tmp_path / "c11.toml").write_text('arch = "riscv64"\nheaders = ["stdatomic.h"]\n')
    assert verdicts(tmp_path / "c11.toml", "--cc", cc, "--op", "atomic_exchange") == \
        {"atomic_exchange": "ok"}


@ci
def test_a_device_barrier_under_any_name(tmp_path):
    target = write_target(tmp_path, "arm64", "".join(
        f'#define {name}() __asm__ volatile("{text}" ::: "memory")\n'
        for name, text in (("io_w", "dmb ishst"), ("io_r", "dsb ld"))))
    target.write_text(target.read_text() + '[operations]\nwmb = "io_w()"\nrmb = "io_r()"\n'
                      'smp_wmb = "io_w()"\n')
    assert verdicts(target) == {"smp_wmb": "ok", "rmb": "ok", "wmb": "broken"}


@pytest.mark.parametrize("cc", tiered(["gcc", "clang"], lambda cc: cc == "gcc"))
def test_a_saved_contract_holds_every_ordering_under_any_name(tmp_path, cc):
    def tree(loads, stores):
        return write_target(tmp_path, "riscv64", f"""
            static inline int caf\\u00e9(volatile int *p)
                {{ int r = *p; __asm__ volatile("{loads}" ::: "memory"); return r; }}
            static inline void v$put(volatile int *p, int i)
                {{ *p = i; __asm__ volatile("{stores}" ::: "memory"); }}""")

    held = tmp_path / "held.toml"
    held.write_bytes(audit("describe", tree("fence r, r", "fence w, w"), "--cc", cc,
                           "--format", "toml").stdout.encode())
    assert "opwrite-write" in tomllib.loads(held.read_text("utf-8"))["functions"]["v$put"]["keeps"]
    tree("fence r, r", "")
    assert verdicts(held, "--cc", cc) == {"café": "ok", "v$put": "broken"}


@pytest.mark.parametrize("keys, cause", [
    ('keeps = ["read-reed"]', "did you mean read-read"), ('keeps = ["release"]', "does not make"),
    ('keeps_if_fails = ["acquire"]', "can fail")])
def test_orderings_that_cannot_be_kept(tmp_path, keys, cause):
    target = write_target(tmp_path, "riscv64", "")
    target.write_text(target.read_text() +
                      f'[functions]\nf = {{ call = "f(v)", bytes = 4, returns = "v", {keys} }}\n')
    message = refusal(audit("check", target))
    assert "target.toml:5:" in message and cause in message


@ci
def test_diff_leaves_out_the_helpers_of_an_import(tmp_path):
    for name in "arm64_llsc", "arm64_lse":
        subprocess.run([ROOT / "scripts/import", "--config", name, "--prefix",
                        "k", tmp_path / name], check=True, capture_output=True)
        (tmp_path / f"{name}.toml").write_text(
            f'arch = "arm64"\ncflags = ["-march=armv8.1-a"]\n'
            f'headers = ["{name}/include/atomic/refcount.h"]\n')
    text = audit("diff", "arm64_llsc.toml", "arm64_lse.toml", "--op", "*read*", cwd=tmp_path).stdout
    assert "krefcount_read" in text and "katomic_read32" not in text


def test_sarif_escapes_braces_and_explains_its_rules():
    row = {"op": "f", "target": "t", "file": "f.h", "line": 1}
    run, = json.loads(sarif.render([sarif.Finding("error", rule, "push {r4}", row) for rule in (
        "write-read", "compiler barrier", "a new probe")], []))["runs"]
    assert "push {{r4}}" in run["results"][0]["message"]["text"]
    assert len({rule[key]["text"] for rule in run["tool"]["driver"]["rules"]
                for key in ("shortDescription", "help")}) == 6

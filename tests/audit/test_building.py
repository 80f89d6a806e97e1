# SPDX-License-Identifier: MIT
"""Code is judged as it is built: assembly, objects, a project's own flags, any compiler."""

import json
import shutil
import subprocess

import pytest

from auditing import audit, results, write_target
from importing import refusal
from katomic.errors import UserError
from katomic_audit.target.targets import load_target

DECLARED = "int atomic_fetch_add(int i, atomic_t *v);\nint atomic_fetch_sub(int i, atomic_t *v);\n"
ASSEMBLY = """#define LOOP(op, store) \\
1: ldxr w2, [x1]; op w3, w2, w0; store w4, w3, [x1]; cbnz w4, 1b
    .section .spinlock.text, "ax"
    .globl atomic_fetch_add, atomic_fetch_sub
atomic_fetch_add:
    nop
on_the_way:
    LOOP(add, stlxr); dmb ish; mov w0, w2; ret
atomic_fetch_sub:
    LOOP(sub, stxr); dmb ish; mov w0, w2; ret
"""
BUILTIN = "#define atomic_fetch_add_acquire(i, v) __atomic_fetch_add(&(v)->counter, i, ORDER)\n"


def verdicts(*arguments):
    return {name: each["verdict"] for name, each in results("check", *arguments).items()}


def build(folder, triple, source):
    subprocess.run(f"{triple}-gcc -c {source} -o code.o && ar rcs code.a code.o && "
                   "ar rcsT thin.a code.o", shell=True, cwd=folder, check=True)


@pytest.mark.parametrize("key, name", [("sources", "code.S"), ("objects", "thin.a")])
def test_assembly_and_objects(tmp_path, key, name):
    (tmp_path / "code.S").write_text(ASSEMBLY)
    build(tmp_path, "aarch64-linux-gnu", "code.S")
    target = write_target(tmp_path, "arm64", DECLARED + "void atomic_inc(atomic_t *v);",
                          **{key: [name]})
    assert verdicts(target) == {
        "atomic_fetch_add": "ok", "atomic_fetch_sub": "broken", "atomic_inc": "unchecked"}


def test_code_past_a_label_belongs_to_the_function(tmp_path):
    (tmp_path / "code.S").write_text(ASSEMBLY)
    found = results("cost", write_target(tmp_path, "arm64", DECLARED, sources=["code.S"]))
    assert [each["barriers"] for each in found.values()] == [1, 1]


@pytest.mark.parametrize("arch, name, cause", [
    ("arm64", "code.a", "code.a(code.o) is for another machine than arm64: PowerPC64"),
    ("ppc64le", "code.o", "big-endian"), ("ppc64", "code.c", "not an ELF object"),
    ("ppc64", shutil.which("ar"), "another machine"),
    ("ppc64", "absent.a", "no file 'absent.a'")])
def test_a_bad_object(tmp_path, arch, name, cause):
    (tmp_path / "code.c").write_text("int x;\n" * 20)
    build(tmp_path, "powerpc64-linux-gnu", "code.c")
    target = write_target(tmp_path, arch, DECLARED, objects=[name])
    with pytest.raises(UserError) as error:
        load_target(str(target))
    assert str(error.value).startswith(f"{target}:4: ")
    assert any(each in str(error.value) for each in cause.split("|"))


def test_an_object_with_a_heap_and_one_with_no_code(tmp_path):
    (tmp_path / "code.c").write_text(
        "int zero; char heap[100 << 20]; char *allocate(void) { return heap; }\n"
        "void atomic_inc(int *v) { __atomic_fetch_add(v, zero + 1, 0); }\n")
    target = write_target(tmp_path, "x86_64", "void atomic_inc(atomic_t *v);", objects=["code.o"])
    build(tmp_path, "x86_64-linux-gnu", "-O2 -fno-toplevel-reorder code.c")
    assert verdicts(target) == {"atomic_inc": "ok"}
    build(tmp_path, "x86_64-linux-gnu", "-flto code.c")
    assert "target.toml:4: code.o was built with -flto" in refusal(audit("check", target))


def test_a_bad_source(tmp_path):
    (tmp_path / "code.S").write_text(ASSEMBLY + "\tfrob w0\n")
    target = write_target(tmp_path, "arm64", DECLARED, sources=["code.S"])
    assert "code.S:11: Error: unknown mnemonic" in refusal(audit("check", target))


@pytest.mark.parametrize("cc", ["gcc", "clang"])
def test_those_that_do_not_compile_do_not_hide_the_others(tmp_path, cc):
    header = "#define ORDER 2\n" + BUILTIN + '#define atomic_inc(v) __asm__("frob")\n' \
        "#define atomic_and(i, v) {\n"
    found = results("cost", write_target(tmp_path, "x86_64", header, cc=cc))
    assert [name for name, each in found.items() if "reason" in each] == \
        ["atomic_inc", "atomic_and"] and len(found) == 3


def test_a_program_with_no_code(tmp_path):
    target = write_target(tmp_path, "arm64", "")
    target.write_text(target.read_text() + '[functions]\ngone = { call = "gone()" }\n')
    assert verdicts(target) == {"gone": "unchecked"}


def test_one_that_cannot_be_linked_does_not_hide_the_others(tmp_path):
    header = "#define ORDER 2\n" + BUILTIN + "extern __thread int elsewhere;\n" \
        "#define atomic_read(v) (elsewhere + (v)->counter)\n"
    found = results("check", write_target(tmp_path, "arm64", header))
    assert found["atomic_fetch_add_acquire"]["verdict"] == "ok"
    assert "the linker says" in found["atomic_read"]["reason"]


@pytest.mark.parametrize("flag, verdict", [(0, "broken"), (1, "broken"), (None, "ok")])
def test_outline_atomics_on_both_sides(tmp_path, flag, verdict):
    """libgcc's own, and then stand-ins that lack the acquire on one side."""
    (tmp_path / "own.S").write_text(f""".arch armv8.1-a; .globl __aarch64_ldadd4_acq
__aarch64_ldadd4_acq:
    adrp x16, __aarch64_have_lse_atomics; ldrb w16, [x16, :lo12:__aarch64_have_lse_atomics]
    cbz w16, 1f; ldadd{"a" * (flag != 1)} w0, w0, [x1]; ret
1:	mov w16, w0
2:	ld{"a" * (flag != 0)}xr w0, [x1]; add w17, w0, w16; stxr w15, w17, [x1]; cbnz w15, 2b; ret
""")
    found, = results("check", write_target(
        tmp_path, "arm64", BUILTIN, cflags=["-moutline-atomics", "-DORDER=2"],
        sources=["own.S"] * (flag is not None))).values()
    assert found["verdict"] == verdict
    assert flag is None or ["baseline", "with the feature"][flag] in found["reason"]


def project(folder, entries, file="src/a.c", more=""):
    for name in "src", "build", "include":
        (folder / name).mkdir(exist_ok=True)
    (folder / "src/a.c").write_text("#include <their.h>\n")
    (folder / "include/their.h").write_text("typedef struct { int counter; } atomic_t;\n" + BUILTIN)
    (folder / "build/compile_commands.json").write_text(
        entries if isinstance(entries, str) else json.dumps(entries, indent=1))
    (folder / "t.toml").write_text('arch = "arm64"\ncompile_commands = '
                                   f'"build/compile_commands.json"\nfile = "{file}"\n{more}')
    return folder / "t.toml"


def test_compile_commands(tmp_path):
    flags = "-I../include -O2 -march=armv8.1-a -Werror=missing-declarations -pg -MD -MF a.d " \
        "-Wp,-MMD,b.d -fdiagnostics-color=always -c -o a.o"
    entries = [
        {"directory": str(tmp_path / "build"), "file": "../src/a.c",
         "command": f"ccache aarch64-linux-gnu-gcc '-DORDER=1 + 1' {flags} ../src/a.c"},
        {"directory": ".", "file": "/elsewhere/lib/b.c",
         "arguments": ["clang", "-DORDER=0", *flags.split(), "/elsewhere/lib/b.c"]}]
    for file, more, verdict in (("src/a.c", "", "ok"),
                                ("lib/b.c", 'headers = ["their.h"]', "broken")):
        assert verdicts(project(tmp_path, entries, file, more)) == \
            {"atomic_fetch_add_acquire": verdict}
    assert [path.name for path in (tmp_path / "build").iterdir()] == ["compile_commands.json"]


@pytest.mark.parametrize("entries, place, cause", [
    ("[\n{]", "json:2", "Expecting property name"), ("{}", "json:1", "list of entries"),
    ("[" * 100000, "json:1", "nests too deeply"), ([], "toml:3", "no entry for 'src/a.c'"),
    ([{"file": "/x/src/a.c"}, {"file": "/y/src/a.c"}], "toml:3", "2 entries"),
    ([{"file": "b.c"}, {"file": "../src/a.c"}], "json:6", 'expected "command"'),
    ([{"file": "../src/a.c", "command": "gcc 'a"}], "json:3", "No closing quotation"),
    ([{"file": "../src/a.c", "command": "absent-cc"}], "json:3", "absent-cc is missing"),
    ([{"file": "src/a.c", "command": "gcc", "directory": "/absent"}], "json:3", "no directory"),
], ids=lambda value: str(value)[:16])
def test_bad_compile_commands(tmp_path, entries, place, cause):
    with pytest.raises(UserError) as error:
        load_target(str(project(tmp_path, entries)))
    assert f".{place}: " in str(error.value) and cause in str(error.value)


def test_a_compiler_by_any_name(tmp_path):
    (tmp_path / "my cc").symlink_to(shutil.which("clang"))
    header = "#ifdef __clang__\n#define ORDER 0\n#else\n#define ORDER 2\n#endif\n" + BUILTIN
    target = write_target(tmp_path, "arm64", header, cc="./my cc")
    assert verdicts(target) == {"atomic_fetch_add_acquire": "broken"}
    assert verdicts(target, "--cc", "GCC") == {"atomic_fetch_add_acquire": "ok"}
    assert verdicts("arm64_lse", "--cc", tmp_path / "my cc", "--op", "smp_mb") == {"smp_mb": "ok"}
    assert "--cc: absent is missing" in refusal(audit("check", "x86_64", "--cc", "absent"))


@pytest.mark.parametrize("cc, verdict", [("clang-14", "broken"), ("aarch64-linux-gnu-gcc", "ok")])
def test_the_acquire_that_clang_14_drops(tmp_path, cc, verdict):
    target = tmp_path / "compiler.toml"
    target.write_text(f'arch = "arm64"\ncc = "{cc}"\ncflags = ["-march=armv8.1-a"]\n'
                      'contract = "c11"\n')
    found = results("check", target, "--op", "atomic_exchange_rel*", "--op", "atomic_exchange")
    assert {name: each["verdict"] for name, each in found.items()} == {
        "atomic_exchange": "ok", "atomic_exchange_relaxed_then_acquire_fence": verdict,
        "atomic_exchange_release_then_acquire_fence": verdict}

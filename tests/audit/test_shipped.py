# SPDX-License-Identifier: MIT
"""A target's objects may be the executables and shared libraries that its users ship."""

import json

import pytest
from auditing import TYPES, audit, results, write_target
from katomic_audit.target.arches import ARCHES
from site_cases import FLAGS, build
from tiers import ci, sample, tiered

DECLARED = "".join(f"int atomic_fetch_{name}(int i, atomic_t *v);\n"
                   for name in ("add", "sub", "or", "xor", "and"))
# The right version of an update is the default for one name, and the outdated one for another.
LIBRARY = TYPES + """
#define HIDDEN __attribute__((noinline, visibility("hidden")))
int calls;
void elsewhere(void);
__attribute__((noinline)) void fence(void) { __sync_synchronize(); }
HIDDEN int step(int i, atomic_t *v) { return __atomic_fetch_add(&v->counter, i, __ATOMIC_RELAXED); }
int right(int i, atomic_t *v) { fence(); i = step(i, v); fence(); return i; }
int lossy(int i, atomic_t *v)
{ volatile int *p = &v->counter; int old = *p; *p = old - i; return old; }
int right_sub(int i, atomic_t *v) { return right(-(unsigned)i, v); }
int set_bits(int i, atomic_t *v)
{ fence(); i = __atomic_fetch_or(&v->counter, i, __ATOMIC_RELAXED); fence(); return i; }
int atomic_fetch_or(int i, atomic_t *v) __attribute__((alias("set_bits")));
int atomic_fetch_xor(int i, atomic_t *v) { elsewhere(); return v->counter ^= i; }
"""
VERSIONS = """__asm__(".symver right, atomic_fetch_add@@NEW; .symver lossy, atomic_fetch_add@OLD;"
".symver lossy, atomic_fetch_sub@@NEW; .symver right_sub, atomic_fetch_sub@OLD");
"""
EXPECTED = {"atomic_fetch_add": "ok", "atomic_fetch_sub": "broken", "atomic_fetch_or": "ok",
            "atomic_fetch_xor": "unchecked", "atomic_fetch_and": "unchecked"}


def target(folder, arch, *objects, header=DECLARED):
    return write_target(folder, arch, header, cflags=FLAGS.get(arch, []), objects=list(objects))


def verdicts(*arguments):
    return {name: each["verdict"] for name, each in results("check", *arguments).items()}


def library(folder, arch, *flags):
    (folder / "versions").write_text("OLD { }; NEW { global: *; } OLD;")
    return build(folder / "lib.so.1", LIBRARY + VERSIONS, arch, "-shared", "-fPIC", "-nostdlib",
                 f"-Wl,--version-script={folder}/versions", *flags,
                 *["-lgcc"] * (arch == "arm64")).name


@pytest.mark.parametrize("arch", tiered(["arm64", *sample(sorted(ARCHES.keys() - {"arm64"}), 4)],
                                        lambda arch: arch == "arm64"))
def test_a_stripped_library_with_versions_aliases_and_a_plt(tmp_path, arch):
    found = results("check", target(tmp_path, arch, library(tmp_path, arch, "-s")))
    assert {name: each["verdict"] for name, each in found.items()} == EXPECTED
    assert "elsewhere" in found["atomic_fetch_xor"]["reason"]


@ci
@pytest.mark.parametrize("arch, flag", [("arm", "-g"), ("ppc64le", "-g"), ("x86_64", "-fno-plt")])
def test_describe_reads_a_library(tmp_path, arch, flag):
    row = results("describe", target(tmp_path, arch, library(tmp_path, arch, flag)),
                  "--op", "atomic_fetch_add")["atomic_fetch_add"]
    assert (row["does"], row["order"]) == ("add", "full")


@ci
@pytest.mark.parametrize("arch, flag", sample(
    [("arm64", "-no-pie"), ("arm", "-no-pie"), ("ppc64", "-pie"), ("x86_64", "-pie"),
     ("riscv64", "-no-pie")], 3))
def test_an_executable_that_calls_a_library(tmp_path, arch, flag):
    shared = library(tmp_path, arch, "-s")
    program = build(tmp_path / "program.elf", TYPES + """
        int right(int i, atomic_t *v), lossy(int i, atomic_t *v);
        extern int calls;
        void elsewhere(void) { }
        int atomic_add_return(int i, atomic_t *v) { return right(i, v) + (unsigned)i; }
        int atomic_sub_return(int i, atomic_t *v) { return lossy(i, v) - (unsigned)i; }
        int main(void) { return calls; }""", arch, flag, "-Wl,--no-as-needed", tmp_path / shared)
    header = DECLARED.replace("fetch_add", "add_return").replace("fetch_sub", "sub_return")
    selected = "--op=*_return"
    assert verdicts(target(tmp_path, arch, shared, program.name, header=header), selected) == \
        {"atomic_add_return": "ok", "atomic_sub_return": "broken"}
    assert set(verdicts(target(tmp_path, arch, program.name, header=header), selected).values()) \
        == {"unchecked"}


@ci
def test_a_header_can_name_an_old_version_and_a_variable(tmp_path):
    header = """__asm__(".symver old_sub, atomic_fetch_sub@OLD");
        int old_sub(int i, atomic_t *v);
        extern int calls;
        #define atomic_fetch_sub(i, v) old_sub(i + calls, v)
        """
    shipped = target(tmp_path, "x86_64", library(tmp_path, "x86_64"), header=header)
    assert verdicts(shipped) == {"atomic_fetch_sub": "ok"}


@ci
@pytest.mark.parametrize("arch", sample(("arm64", "ppc64le"), 1))
def test_verify_calls_a_library(tmp_path, arch):
    (tmp_path / "a.c").write_text("#include <assert.h>\n#include <pthread.h>\n" + TYPES + """
        int UPDATE(int i, atomic_t *v);
        atomic_t count;
        static void *other(void *unused) { UPDATE(1, &count); return unused; }
        int main(void)
        {
            pthread_t thread;
            pthread_create(&thread, 0, other, 0);
            other(0);
            pthread_join(thread, 0);
            assert(count.counter * count.counter == 4);
        }""")
    shipped = target(tmp_path, arch, library(tmp_path, arch, "-s"))
    assert [json.loads(audit("verify", "--format=json", "--target", shipped, f"-DUPDATE={name}",
                             tmp_path / "a.c").stdout)["results"][0]["verdict"]
            for name in ("atomic_fetch_add", "atomic_fetch_sub")] == ["ok", "broken"]


def test_a_built_file_in_the_place_of_a_target(tmp_path):
    answer = audit("describe", tmp_path / library(tmp_path, "arm64"))
    assert answer.returncode == 2 and "audit sites" in answer.stderr
    (tmp_path / "lib.toml").write_text(answer.stderr.partition("\n")[2])
    (tmp_path / "lib.h").write_text(TYPES + DECLARED)
    assert verdicts(tmp_path / "lib.toml", "--op=*add") == {"atomic_fetch_add": "ok"}

# SPDX-License-Identifier: MIT
"""Imported headers inside a host: its language, warnings, names and mistakes."""

import re

import pytest

from importing import (ARCHITECTURES, HOSTS, assert_compiles, check_syntax, hosted_compiler,
                       imported, run_program, succeed, tools)
from katomic import ROOT

STRICT = "-Wpedantic -Wshadow -Wconversion -Wsign-conversion -Wcast-qual -Wcast-align -Wundef " \
    "-Wredundant-decls -Wpointer-arith -Wswitch-default -Wwrite-strings -Wvla " \
    "-Wmissing-declarations".split()
STRICT_C = [*STRICT, "-std=gnu99", "-Wdeclaration-after-statement", "-Wstrict-prototypes",
            "-Wmissing-prototypes", "-Wnested-externs", "-Wold-style-definition"]
LINUX = ("atomic", "bitops", "device", "guest", "llist", "local", "refcount", "rwlock", "seqlock",
         "spinlock", "qatomic")
XEN = ("xen", "device", "llist", "local", "refcount", "rwlock", "seqlock", "spinlock", "qatomic")


def includes(headers, tree=None):
    folder = f"{tree}/include/atomic" if tree else "atomic"
    return "".join(f'#include "{folder}/{header}.h"\n' for header in headers)


def program(name, tree):
    """The program and the library as one file."""
    return "".join(f'#include "{path}"\n' for path in (HOSTS / name, *tree.glob("lib/*.c")))


@pytest.mark.parametrize("config", ["arm64_auto", "arm64_locked", "arm64_builtin", "arm_auto",
                                    "ppc64", "x86_32", "x86_64"])
def test_strict_warnings_with_no_c_library(config):
    tree, target = imported(config), tools(config)
    clang_cxx = ["clang++", *target.compiler("clang")[1:]]
    for source in (program("linux.c", tree) + includes(["qatomic"]), program("xen.c", tree)):
        assert_compiles(source, tree, compiler=target.compiler(), flags=[*STRICT_C, "-nostdinc"])
        assert_compiles(source, tree, compiler=clang_cxx,
                        flags=[*STRICT, "-std=c++11", "-nostdinc"])


@pytest.mark.parametrize("compiler, flags", [
    ("g++", [*STRICT, "-std=c++11"]), ("g++", [*STRICT, "-std=c++20"]), ("clang", STRICT_C),
    ("gcc", [*STRICT, "-std=c99"]),
])
def test_other_dialects(compiler, flags):
    tree = imported("x86_64")
    for source in (program("linux.c", tree) + includes(["qatomic"]), program("xen.c", tree)):
        assert_compiles(f"#include <stdint.h>\n{source}", tree, compiler=[compiler], flags=flags)


@pytest.mark.parametrize("config", ["arm64_auto", "arm64_builtin", "arm_auto", "ppc64", "x86_32"])
def test_between_the_c_librarys_headers(tmp_path, config):
    first = "".join(f"#include <{name}.h>\n" for name in (
        "stdio stdlib stdint stdbool string signal pthread unistd math complex assert termios "
        "sys/param sys/queue sys/ucontext").split())
    source = first + includes(LINUX) + "#include <fcntl.h>\n" \
        'int f(char *a, char *b) { memcpy(a, b, 9); return xchg(a, 1) + open(b, 0); }'
    succeed(*hosted_compiler(config), "-O2", "-D_GNU_SOURCE", "-D_FORTIFY_SOURCE=2", "-Wall",
            "-Werror", f"-I{imported(config)}/include", "-S", "-o-", "-xc", "-", input=source)


def test_cxx_program_links_with_the_c_library(tmp_path):
    tree = imported("x86_64")
    succeed("g++", "-O2", f"-I{tree}/include", "-o", tmp_path / "program", "-xc++",
            HOSTS / "linux.c", "-xc", *tree.glob("lib/*.c"))
    succeed(tmp_path / "program")


@pytest.mark.parametrize("config", ["x86_32", "x86_64"])
@pytest.mark.parametrize("family", ["gcc", "clang"])
def test_atomic_long_survives_strict_aliasing(tmp_path, config, family):
    source = """#include <atomic/atomic.h>
        struct object { int other; atomic_long_t count; };
        __attribute__((noinline)) long bump(struct object *a, atomic_long_t *same) {
            a->count.counter = 1;
            atomic_long_set(same, 2);
            return a->count.counter;
        }
        struct object object, *volatile pointer = &object;
        int main(void) { return bump(pointer, &pointer->count) != 2; }"""
    succeed(*hosted_compiler(config, family), "-O2", "-static", f"-I{imported(config)}/include",
            "-o", tmp_path / "program", "-xc", "-", input=source)
    run_program(config, tmp_path / "program")


def defined_names(source, tree):
    """The macros and file-scope names that source adds to the compiler's own."""
    def names(text):
        macros = succeed("clang", f"-I{tree}/include", "-dM", "-E", "-xc", "-", input=text)
        tags = succeed("clang", f"-I{tree}/include", "-fsyntax-only", "-Xclang", "-ast-dump",
                       "-xc", "-", input=text)
        return {*re.findall(r"^#define (\w+)", macros, re.M),
                *re.findall(r"^(?:[|`]-\w+|.*-EnumConstant)Decl (?!.* implicit )[^'\n]*? (\w+) '",
                            tags, re.M)}

    return names(source) - names("")


@pytest.mark.parametrize("headers", [LINUX, XEN])
def test_each_name_is_documented_or_reserved(headers):
    documented = set(re.findall(r"\w+", (ROOT / "docs/api.md").read_text()))
    names = defined_names(includes(headers), imported(None))
    assert {"atomic_inc", "atomic_t", "smp_mb", "KATOMIC_FEATURE_DETECT"} <= names
    assert not {name for name in names - documented
                if not re.match(r"__katomic|__KATOMIC|CONFIG_KATOMIC_|KATOMIC_VERSION", name)}


@pytest.mark.parametrize("headers", [LINUX, XEN])
def test_prefix_renames_every_name(headers):
    plain = defined_names(includes(headers), imported("x86_64"))
    renamed = defined_names(includes(headers), imported("x86_64", "k"))
    assert {"katomic_inc", "katomic_t", "KATOMIC_INIT", "ksmp_mb", "kcmpxchg"} <= renamed
    assert len(renamed) == len(plain) and not renamed & plain


@pytest.mark.parametrize("config", ["arm64_lse", "arm_v7", "ppc64", "x86_64"])
def test_prefix_changes_no_instruction(config):
    def code(prefix):
        source = "#include <atomic/atomic.h>\nint f(@atomic_t *v, char *p) { @smp_mb(); " \
            "return @atomic_add_return(1, v) + @xchg(p, 1) + @cmpxchg(p, 1, 2); }"
        text = succeed(*tools(config).compiler(), "-O2", "-S", "-o-", "-xc", "-",
                       f"-I{imported(config, prefix)}/include",
                       input=source.replace("@", prefix or ""))
        return [line for line in text.splitlines() if "include/atomic" not in line]

    assert code("k") == code(None)


@pytest.mark.parametrize("compiler, standard, use", [
    ("gcc", ["stdatomic.h"], "atomic_int n = 0; return atomic_fetch_add(&n, 1)"),
    ("clang", ["stdatomic.h"], "atomic_int n = 0; return atomic_fetch_add(&n, 1)"),
    ("g++", ["atomic", "barrier"], "using namespace std; atomic_int n(0); "
     "return atomic_fetch_add(&n, 1)"),
])
def test_prefix_beside_the_standard_atomics(compiler, standard, use):
    theirs = "".join(f"#include <{header}>\n" for header in standard)
    body = f"int f(katomic_t *v) {{ {use} + katomic_fetch_add(1, v); }}"
    for source in (theirs + includes(LINUX), includes(LINUX) + theirs):
        assert_compiles(source + body, imported("x86_64", "k"), compiler=[compiler],
                        flags=["-std=c++20"] if compiler == "g++" else [])


def test_old_and_new_atomics_share_a_program(tmp_path):
    trees = [imported("x86_64"), imported("x86_64", "k"), imported(None, "new_")]
    source = includes(XEN, trees[0]) + includes(LINUX, trees[1]) + includes(LINUX, trees[2]) + """
        int main(void) {
            atomic_t a = ATOMIC_INIT(3);
            katomic_t b = KATOMIC_INIT(3);
            new_refcount_t c = NEW_REFCOUNT_INIT(0);
            new_refcount_inc(&c);
            return !(atomic_add_unless(&a, 1, 0) == 3 && katomic_add_unless(&b, 1, 0) == 1 &&
                     (int)new_refcount_read(&c) == NEW_REFCOUNT_SATURATED);
        }"""
    succeed("gcc", "-Wall", "-Werror", "-o", tmp_path / "program", "-xc", "-",
            *(path for tree in trees for path in tree.glob("lib/*.c")), input=source)
    succeed(tmp_path / "program")


HOST_BASICS = """
typedef char bool;
enum { false, true };
typedef unsigned long u64, uint64_t, size_t, uintptr_t;
typedef long s64, int64_t;
typedef unsigned u32, uint32_t, __u32;
#define NULL ((void *)0)
#define inline inline __attribute__((cold))
#define __always_inline inline
#define __unused
#define __aligned(n)
#define __stringify(x) #x
#define likely(x) (x)
#define unlikely(x) (x)
#define static_assert(x)
#define CONFIG_SMP 0
extern int bit, bits, word, value, ret, tmp;
"""
HOST_MACROS = "#define barrier() host_barrier\n#define READ_ONCE(x) host_read\n" \
    "#define WRITE_ONCE(x, i) host_write\n#define smp_mb() host_mb\n" \
    "#define cpu_relax() host_relax\n"
HOST_SWITCHES = "".join(f"#define KATOMIC_HOST_{group}\n"
                        for group in ("BARRIER", "ONCE", "SMP_BARRIERS", "CPU_RELAX"))


@pytest.mark.parametrize("headers", [LINUX, XEN])
@pytest.mark.parametrize("before, after", [(HOST_MACROS, ""), (HOST_SWITCHES, HOST_MACROS)],
                         ids=["defined-first", "defined-later"])
def test_host_keeps_its_own_definitions(headers, before, after):
    # The host's macros expand to names that are declared last, so katomic cannot have used them.
    use = "enum { host_barrier, host_read, host_write, host_mb, host_relax };\n" \
        "int all[] = { barrier(), READ_ONCE(x), WRITE_ONCE(x, 0), smp_mb(), cpu_relax() };"
    assert_compiles(HOST_BASICS + before + includes(headers) + after + use,
                    imported("arm64_auto"), compiler=tools("arm64_auto").compiler(),
                    flags=["-nostdinc", "-Wshadow"])


def test_host_keeps_its_own_atomic_t_and_bit_operations():
    assert_compiles("typedef struct { int counter; } atomic_t;\n#define ATOMIC_INIT(i) { (i) }\n"
                    "void set_bit(int nr, volatile void *p);\n#define KATOMIC_HOST_BITOPS\n"
                    + includes(["xen"]) + "void f(atomic_t *v) { atomic_inc(v); set_bit(0, v); }",
                    imported("x86_64"))


def test_hosts_asm_folder_is_neither_used_nor_hidden(tmp_path):
    for name in ("asm/atomic.h", "asm/barrier.h", "asm-generic/atomic.h", "asm-generic/barrier.h"):
        (tmp_path / "include" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "include" / name).write_text("#define HOSTS_OWN\n")
    source = includes(LINUX) + "#ifdef HOSTS_OWN\n#error\n#endif\n" \
        "#include <asm/barrier.h>\n#ifndef HOSTS_OWN\n#error\n#endif\n"
    assert_compiles(source, tmp_path, imported("x86_64"))
    assert_compiles(source, imported("x86_64"), tmp_path)


def first_error(result):
    assert result.returncode
    return re.search("error: (.*)", result.stderr)[1]


@pytest.mark.parametrize("config, other", zip(ARCHITECTURES, ARCHITECTURES[1:] + ("arm_v7",)))
def test_compiler_for_another_architecture(config, other):
    result = check_syntax(includes(["barrier"]), imported(config), compiler=hosted_compiler(other))
    assert f"configured for {re.sub('_llsc|_v7', '', config)}, but the compiler targets another " \
        "architecture" in first_error(result)


@pytest.mark.parametrize("source, message", [
    (includes(["atomic", "xen"]), "include only one"),
    ("#define KATOMIC_QEMU_UNPREFIXED\n" + includes(["qatomic", "atomic"]), "include only one"),
    (includes(["xen", "bitops"]), "define KATOMIC_HOST_BITOPS"),
    (includes(["guest", "xen"]), "define KATOMIC_HOST_BITOPS"),
    ("#include <stdatomic.h>\n" + includes(["atomic"]), "import with --prefix"),
], ids=["linux-xen", "qemu-linux", "xen-bitops", "guest-xen", "stdatomic"])
def test_headers_that_clash_say_so(source, message):
    assert message in first_error(check_syntax(source, imported("x86_64")))


MISUSES = {
    "atomic_inc(&wide)": "expected a pointer to atomic_t",
    "atomic_read(&number)": "expected a pointer to atomic_t",
    "atomic64_add(1, &narrow)": "expected a pointer to atomic64_t",
    "atomic_long_set(&wide, 1)": "expected a pointer to atomic_long_t",
    "atomic64_try_cmpxchg(&wide, &number, 1)": "expected a pointer to long long",
    "set_bit(1, &number)": "expected a pointer to long",
    "xchg(&odd, odd)": "unsupported operand size",
    "qatomic_read(&odd)": "unsupported operand size",
    "cmpxchg128(&number, 0, 1)": "unsupported operand size",
    "try_cmpxchg(&number, &byte, 1)": "must have the operand's size",
    "xchg(&constant, 1)": "read-only",
}


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_misuse_is_an_error_that_says_why(compiler):
    objects = "atomic_t narrow; atomic64_t wide; int number; char byte; const int constant;\n" \
        "struct { char bytes[3]; } odd;\n"
    for call, message in MISUSES.items():
        result = check_syntax(f"{includes(LINUX)}{objects}void f(void) {{ {call}; }}",
                              imported("x86_64"), compiler=[compiler], flags=["-w"])
        assert message in first_error(result).replace("\\'", "'"), call

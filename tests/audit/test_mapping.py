# SPDX-License-Identifier: MIT
"""A contract, ours or a user's, is held against anyone's types, macros and functions."""

import pytest

from auditing import audit, results
from importing import refusal
from katomic.errors import UserError
from katomic_audit import HOME
from katomic_audit.target.tables import load_contract
from katomic_audit.target.targets import BUILT_IN, load_target

ARM64 = 'arch = "arm64"\ncflags = ["-march=armv8.1-a"]\nheaders = ["their.h"]\n'
THEIRS = """
static inline unsigned faa_uint(unsigned *p, unsigned by)
{ return __atomic_fetch_add(p, by, __ATOMIC_RELAXED); }
#define swap(value, place) __atomic_exchange_n(&(place), value, __ATOMIC_ACQUIRE)
struct big_lock { int owner; unsigned char held; };
static inline void big_lock_take(struct big_lock *l)
{ while (__atomic_exchange_n(&l->held, 1, __ATOMIC_ACQUIRE)) {} }
static inline void big_lock_drop(struct big_lock *l, int order)
{ __atomic_store_n(&l->held, 0, order ? __ATOMIC_RELEASE : __ATOMIC_RELAXED); }
static inline void sloppy(void) { undeclared(); }
"""


def write(folder, text, header=THEIRS, start=ARM64):
    (folder / "their.h").write_text(header)
    (folder / "t.toml").write_text(start + text)
    return folder / "t.toml"


def verdicts(*arguments):
    return {name: each.get("probe", "ok") for name, each in results("check", *arguments).items()}


def test_types_and_operations(tmp_path):
    found = results("check", write(tmp_path, """[types]
atomic_t = "unsigned int"
spinlock_t = "struct big_lock"
[operations]
atomic_fetch_add_relaxed = "faa_uint(v, i)"
atomic_fetch_sub_relaxed = "faa_uint(v, -i);"
atomic_fetch_or_relaxed = "faa_uint(v, i)"
atomic_fetch_add_release = "faa_uint(v, i)"
atomic_xchg_acquire = "swap(new, *v)"
atomic_inc = "faa_uint(v, 1)"
atomic_dec = "fas_uint(v, 1)"
smp_mb__after_atomic = "do { __sync_synchronize(); } while (0)"
spin_lock = "big_lock_take(v)"
spin_unlock = "big_lock_drop(v, 0)"
"""))
    assert {name: each["verdict"] for name, each in found.items() if "reason" in each} == {
        "atomic_fetch_or_relaxed": "broken", "atomic_fetch_add_release": "broken",
        "atomic_dec": "unchecked", "spin_unlock": "broken"}
    assert len(found) == 10 and "t.toml:14: error: implicit" in found["atomic_dec"]["reason"]


@pytest.mark.parametrize("members, counter, named", [
    ("volatile long counter;", "counter", None),
    ("int magic; int counter;", "counter", None),
    ("char pad[200]; struct { short uses; long long n; } in;", "in.n", '"atomic_t"'),
    ("short uses, n, last;", "n", '{ type = "atomic_t", counter = "n" }')])
def test_a_counter_in_a_struct(tmp_path, members, counter, named):
    header = f"""typedef struct {{ {members} }} atomic_t;
#define atomic_fetch_add_acquire(i, v) __atomic_fetch_add(&(v)->{counter}, i, __ATOMIC_ACQUIRE)
#define atomic_try_cmpxchg_relaxed(v, p, i) \\
    __atomic_compare_exchange_n(&(v)->{counter}, p, i, 0, 0, 0)
#define atomic_sub(i, v) __atomic_fetch_sub(&(v)->{counter}, (unsigned char)(i), 0)
#define atomic_inc(v) ((v)->{counter}++)
"""
    assert verdicts(write(tmp_path, f"[types]\natomic_t = {named}" if named else "", header)) == {
        "atomic_fetch_add_acquire": "ok", "atomic_try_cmpxchg_relaxed": "ok",
        "atomic_sub": "value", "atomic_inc": "atomicity"}


def test_a_narrow_counter_is_not_taken_on_trust(tmp_path):
    header = "typedef struct { int counter; } atomic64_t;\n" \
        "#define atomic64_read(v) (*(volatile int *)&(v)->counter)\n"
    assert "name the type under [types]" in refusal(audit("check", write(tmp_path, "", header)))


def test_functions(tmp_path):
    header = THEIRS + """struct pair { long other; short n; };
static inline short bump(struct pair *p) { return __atomic_add_fetch(&p->n, 1, __ATOMIC_RELEASE); }
static inline void bare(void) { __asm__ volatile("dmb ish"); }
#define barrier() not judged
"""
    add = 'call = "faa_uint(v, i)", bytes = 4, signed = false, stores = "v + i"'
    assert verdicts(write(tmp_path, f"""[functions]
faa_uint = {{ {add}, returns = "v" }}
wrong_result = {{ {add}, returns = "new" }}
too_weak = {{ {add}, order = "acquire" }}
gone = {{ call = "gone()", order = "full" }}
bare = {{ call = "(bare)()", order = "full", compiler_barrier = false }}
[functions.bump]
call = "bump(v)"
type = "struct pair"
offset = 8
bytes = 2
stores = "v + 1"
returns = "new"
order = "release"
""", header)) == {"faa_uint": "ok", "wrong_result": "value", "too_weak": "acquire",
                  "gone": "compile", "bare": "ok", "bump": "ok"}


def test_a_users_contract(tmp_path):
    (tmp_path / "more.tbl").write_text("take(v)  0  -  v  acquire\n")
    (tmp_path / "own.tbl").write_bytes(
        b"\xef\xbb\xbf  FOR u32_t u8_t # both\r\n\r\ninclude more.tbl\r\n"
        b"fetch_{or,xor}*(v, i)\tV | I\t-\tv\tAcq_Rel\r\n")
    header = "#define take(v) __atomic_exchange_n(v, 0, __ATOMIC_ACQUIRE)\n" \
        "#define fetch_or_release(v, i) __atomic_fetch_or(v, i, sizeof(*v) == 1 ? 0 : 3)\n" \
        "#define fetch_xor(v, i) __atomic_fetch_xor(v, i, 4)\n"
    target = write(tmp_path, 'contract = "own.tbl"\n[operations]\nfetch_xor = false', header)
    assert verdicts(target) == {"take": "ok", "fetch_or_release": "release"}


@pytest.mark.parametrize("name", BUILT_IN)
def test_our_rows_meet_the_rules_for_a_users(tmp_path, name):
    text = (HOME / f"contracts/{name}.tbl").read_text()
    (tmp_path / "copy.tbl").write_text(text.partition("for spinlock_t")[0])
    assert set(load_contract(str(tmp_path / "copy.tbl"), 8)) <= set(load_contract(name, 8))


@pytest.mark.parametrize("text, line, cause", [
    ("f(v)  v + 1  -  none", 2, "5 or 6 columns"),
    ("f(v)  v +  -  -  none", 2, "stores 'v +': expected a number"),
    ("f(v)  __import__('os')  -  -  none", 2, "unknown function"),
    ("f(v)  v + i  -  -  none", 2, "unknown name 'i'"),
    ("f(v)  new  -  -  none", 2, "unknown name 'new'"),
    ("f(v)  1  -  -  strong", 2, "expected one of none"),
    ("f(v)  1  -  -  acquire", 2, "own load"),
    ("f(v)  1  v == 0  -  full  release", 2, "own store"),
    ("f(i)  i  -  -  none", 2, "must use v"),
    ("f(v  1  -  -  none", 2, "')' is missing"),
    ("v  1  -  -  none", 2, "expected a call"),
    ("given v == 77\nf(v)  1  -  -  none", 3, "none of the values"),
    ("given v == 1", 2, "a row must follow"),
    ("for float", 2, "unknown type 'float'"),
    ("for nothing\nf()  1  -  -  none", 3, "it is a fence"),
    ("for spinlock_t\nf(v)  -  -  -  none", 3, "lock must do"),
    ("include absent", 2, "no contract or file"),
    ("include bad.tbl", 2, "includes itself"),
    ("include barriers\n" * 65, 66, "limit of 64"),
    ("f" + "{a,b}" * 40 + "(v)  1  -  -  none", 2, "limit of 4096"),
    ("", 1, "no rows"),
], ids=lambda value: str(value)[:16])
def test_a_bad_contract(tmp_path, text, line, cause):
    (tmp_path / "bad.tbl").write_text(f"for int\n{text}\n")
    with pytest.raises(UserError) as error:
        load_target(str(write(tmp_path, 'contract = "bad.tbl"')))
    assert str(error.value).startswith(f"{tmp_path}/bad.tbl:{line}: ") and cause in str(error.value)


@pytest.mark.parametrize("text, cause", [
    ('[types]\natomic = "int"', "unknown key 'atomic'"),
    ("[types]\natomic_t = 4", "must be a string"),
    ('[operations]\natomic_incr = "f(v)"', "did you mean atomic_inc?"),
    ('[operations]\natomic_inc = "f(v, i)"', "no argument i in atomic_inc(v)"),
    ('[operations]\natomic_inc = "f(v))"', "unexpected ')'"),
    ('[operations]\natomic_inc = "f(v) /*"', "unexpected '/*'"),
    ('[operations]\natomic_inc = "f(v); g()"', "go inside ({ and })"),
    ('[operations]\natomic_inc = "f"', "such as f(v)"),
    ('[functions]\nf = "f(v)"', "must be a table"),
    ('[functions]\n"a-b" = { call = "f()" }', "not a name in C"),
    ('[functions]\nf = { call = "f(v)", bytes = 3 }', "bytes must be"),
    ('[functions]\nf = { call = "f(v)", bytes = 4, returns = "v +* 1" }', "found '*'"),
    ('[functions.f]\nsize = 4', "unknown key 'size'"),
    ('\ncontract = "absent.tbl"', "no file 'absent.tbl'"),
], ids=lambda value: str(value)[-20:])
def test_a_bad_mapping(tmp_path, text, cause):
    with pytest.raises(UserError) as error:
        load_target(str(write(tmp_path, text)))
    assert str(error.value).startswith(f"{tmp_path}/t.toml:5: ") and cause in str(error.value)


@pytest.mark.parametrize("ctype, cause", [("struct absent", "do not define it"),
                                          ("double", "must be an integer"),
                                          ("struct big_lock", "which member")])
def test_a_bad_type(tmp_path, ctype, cause):
    target = write(tmp_path, f'[types]\natomic_t = "{ctype}"\n[operations]\natomic_inc = "(void)v"')
    message = refusal(audit("check", target))
    assert f"t.toml:5: {ctype}: " in message and cause in message


def test_a_lock_that_needs_its_own_set_up(tmp_path):
    header = """struct big_lock { long owner; int free; };
#define big_lock_setup(l) ((l)->free = 1)
#define big_lock_take(l) while (!__atomic_exchange_n(&(l)->free, 0, __ATOMIC_ACQUIRE))
#define big_lock_drop(l) __atomic_store_n(&(l)->free, 1, __ATOMIC_RELEASE)
"""
    assert verdicts(write(tmp_path, """[types]
spinlock_t = "struct big_lock"
[operations]
spin_lock = "big_lock_take(v)"
spin_unlock = "big_lock_drop(lock)"
spin_lock_init = "big_lock_setup(v)"
""", header)) == {"spin_lock": "ok", "spin_unlock": "ok", "spin_lock_init": "ok"}

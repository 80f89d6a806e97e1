# SPDX-License-Identifier: MIT
"""Each asm statement against its own constraints."""

import re

import pytest

from asm_cases import CASES, CLANG_POWER, GCC_POWER, PARAMETERS, asm
from auditing import FLAGS, arm64_loop, audit, results, write_target
from katomic_audit.compile.asm.slots import EDGES
from katomic_audit.compile.asm.values import signed
from katomic_audit.compile.headers import Headers
from katomic_audit.compile.linking import Builder
from katomic_audit.probes.constraints import Constraints
from katomic_audit.probes.exposure import Need, need_of_order
from katomic_audit.target.ports import port_module
from katomic_audit.target.targets import load_target
from tiers import tiered

POWER8 = ["-mcpu=power8"]
SAMPLE = [("arm64", "", "gcc"), ("arm", "-mthumb", "gcc"), ("ppc64", "", "gcc"),
          ("x86_32", "", "gcc"), ("x86_64", "", "clang"), ("riscv64", "", "clang")]


def headers_for(folder, arch, cc, *flags, header=""):
    usual = POWER8 if arch.startswith("ppc") else FLAGS.get(arch, [])
    path = write_target(folder, arch, header, cflags=[*usual, *filter(None, flags)],
                        **{"cc": cc} if cc == "clang" else {})
    return Headers(load_target(str(path)), folder)


def faults_in(headers, bodies):
    builder = Builder(headers)
    builder.sources.update({name: ("", f"int {name}({PARAMETERS}) {{ {body} }}")
                            for name, body in bodies.items()})
    constraints = Constraints(builder, list(bodies))
    orders = {name: re.match("acquire|release|full", name) for name in bodies}
    return {name: constraints.faults(name, need_of_order(order[0]) if order else Need())
            for name, order in orders.items()}


def twin(body, which):
    return re.sub(r"«(.*?)\|(.*?)»", lambda marks: marks[which], body)


def check_twins(tmp_path, arch, flag, cc):
    cases = CASES[arch, flag] + (CLANG_POWER if cc == "clang" else GCC_POWER) * ("ppc" in arch)
    bodies = {f"{name}_right": twin(body, 2) for name, _, body in cases}
    bodies.update({f"{name}_wrong": twin(body, 1) for name, fix, body in cases if fix})
    found = faults_in(headers_for(tmp_path, arch, cc, flag), bodies)
    surprises = [f"{name}: {fault}" for name, _, _ in cases for fault in found[f"{name}_right"]]
    surprises += [f"{name} lacks '{fix}': {[str(fault) for fault in found[f'{name}_wrong']]}"
                  for name, fix, _ in cases if fix and not any(
                      fault.verdict == "broken" and fix in fault.fix
                      for fault in found[f"{name}_wrong"])]
    assert not surprises, "\n".join(surprises)


@pytest.mark.parametrize("case", tiered(
    [(*each, cc) for each in CASES for cc in ("gcc", "clang")], lambda case: case in SAMPLE),
    ids="-".join)
def test_wrong_statements_and_their_right_twins(tmp_path, case):
    check_twins(tmp_path, *case)


@pytest.mark.parametrize("arch, flag", [("arm", "-march=armv6-m"), *(
    each for each in CASES if each[0] not in ("ppc64le", "riscv32", "x86_32"))])
def test_constant_letters_admit_what_gcc_does(tmp_path, arch, flag):
    headers = headers_for(tmp_path, arch, "gcc", flag, "-mthumb" * flag.endswith("-m"))
    machine = port_module(headers.target.arch.folder, "constraints").MACHINE(headers)
    tried = [(letter, signed(number, machine.word)) for letter in machine.constants
             for number in EDGES if letter != "z"]
    headers.compile(["-S", "-w", "-o", "-", f"-fdump-rtl-expand={tmp_path}/dump"], "".join(
        ["void f(void) {", *(f'__asm__ volatile("" :: "r{letter}"((long){number}ULL));'
                             for letter, number in tried), "}"]))
    given = re.findall(r'\(asm_operands.*\[\s+\((\w+)', (tmp_path / "dump").read_text())
    assert len(given) == len(tried)
    assert [(letter, hex(number)) for (letter, number), each in zip(tried, given)
            if machine.constants[letter](number) != (each == "const_int")] == []


@pytest.mark.parametrize("cc", ["gcc", "clang"])
@pytest.mark.parametrize("arch", ["arm", "arm64", "riscv64", "x86_64"])
def test_registers_are_spelt_as_the_compiler_spells_them(tmp_path, arch, cc):
    headers = headers_for(tmp_path, arch, cc, "-fomit-frame-pointer", "-fno-integrated-as" * (
        cc == "clang"))
    machine = port_module(headers.target.arch.folder, "constraints").MACHINE(headers)
    text = headers.compile(["-S", "-w", "-o", "-"], "".join(
        f'void f{each}(void) {{ register long x __asm__("{machine.name(each)}"); '
        '__asm__ volatile("is %0" : "=r"(x)); }' for each in machine.classes["r"]))
    assert re.findall(r"^\s*is (\S+)", text, re.M) == \
        [machine.register((each,), "", machine.word) for each in machine.classes["r"]]


ADD = "atomic_fetch_add_relaxed"
SWAP = """static inline int atomic_xchg_relaxed(atomic_t *v, int i)
{
\tint old, failed;

\t__asm__ volatile("1: ldrex %0, %2\\nstrex %1, %3, %2\\nteq %1, #0\\nbne 1b"
\t\t\t : "=&r"(old), "=&r"(failed), "+Q"(v->counter) : "r"(i) : "cc");
\treturn old;
}
"""


@pytest.mark.parametrize("keys", [{}, {"cc": "clang"}], ids=["gcc", "clang"])
def test_check_says_where_what_could_happen_and_how_to_mend_it(tmp_path, keys):
    folder = tmp_path / "a (b) [c]"
    folder.mkdir()
    target = write_target(folder, "arm", SWAP.replace(' : "cc"', "").replace("\n", "\r\n"), **keys)
    row = results("check", target)["atomic_xchg_relaxed"]
    fault, = row["constraints"]
    assert (row["verdict"], row["probe"]) == ("broken", "constraints")
    assert (fault["file"], fault["line"]) == (str(folder / "target.h"), 7)
    assert "comparison" in fault["harm"] and fault["fix"] == 'add "cc" to the clobbers'
    assert f"target.h:7, {fault['problem']}" in audit("check", target).stdout


def test_a_wrapper_that_a_wrong_constraint_keeps_from_assembling_is_broken(tmp_path):
    header = """static inline int atomic_xchg_relaxed(atomic_t *v, int i) { int failed;
        __asm__ volatile("stxr %w0, %w2, %1" : "=r"(failed), "=Q"(v->counter) : "r"(i));
        return failed; }"""
    target = write_target(tmp_path, "arm64", header, cc="clang")
    assert audit("cost", target).returncode == 2
    row = results("check", target)["atomic_xchg_relaxed"]
    assert row["verdict"] == "broken" and 'make %0 "=&r"' in row["reason"]


def test_a_statement_in_a_macro_is_placed_at_the_macro(tmp_path):
    header = '#define barrier() __asm__ volatile("" ::: "memory")\n' \
        '#define atomic_inc(v) \\\n __asm__ volatile("lock incl %0" : "=m"((v)->counter))\n'
    fault, = results("check", write_target(tmp_path, "x86_64", header))["atomic_inc"]["constraints"]
    assert (fault["file"], fault["line"]) == (str(tmp_path / "target.h"), 4)


@pytest.mark.parametrize("keys", [{}, {"cc": "clang"}], ids=["gcc", "clang"])
def test_a_statement_that_only_a_constant_reaches(tmp_path, keys):
    header = """static inline void atomic_add(int i, atomic_t *v) {
        if (__builtin_constant_p(i) && i == 77)
            __asm__ volatile("lock addl $77, %0" : "=m"(v->counter));
        else
            __asm__ volatile("lock addl %1, %0" : "+m"(v->counter) : "r"(i)); }"""
    row = results("check", write_target(tmp_path, "x86_64", header, **keys))["atomic_add"]
    assert [(each["line"], each["fix"]) for each in row["constraints"]] == [(5, 'make %0 "+m"')]


@pytest.mark.parametrize("clobber, verdict", [('"cc"', "ok"), ("", "broken")])
def test_a_function_in_another_file_is_judged_and_is_a_compiler_barrier(tmp_path, clobber, verdict):
    (tmp_path / "swap.c").write_text(
        "typedef struct { int counter; } atomic_t;" +
        SWAP.replace("static inline", "").replace("relaxed", "release").replace('"cc"', clobber)
        .replace('"1:', '"dmb ish\\n1:'))
    target = write_target(tmp_path, "arm", "int atomic_xchg_release(atomic_t *v, int i);",
                          sources=["swap.c"])
    assert results("check", target)["atomic_xchg_release"]["verdict"] == verdict


def test_a_statement_that_cannot_be_judged_leaves_its_operation_unchecked(tmp_path):
    header = arm64_loop(ADD).replace('"r"(i)', '"rk"(i)')
    row = results("check", write_target(tmp_path, "arm64", header))[ADD]
    assert row["verdict"] == "unchecked" and 'know the constraint "rk"' in row["reason"]


def test_minimal_names_the_constraints_that_can_go(tmp_path):
    header = arm64_loop("atomic_fetch_add_release", store="stlxr") + \
        SWAP.replace("ldrex %0", "ldxr %w0").replace("strex %1, %3", "stxr %w1, %w3").replace(
            "teq %1", "cmp %w1") + \
        'static inline void atomic_set(atomic_t *v, int i) { int copy; __asm__ volatile(' \
        '"mov %w1, %w2\\nstr %w1, %0" : "+Q"(v->counter), "=&r"(copy) : "r"(i) : "x9"); }' \
        'static inline int atomic_read(atomic_t *v) { int old; __asm__ volatile(' \
        '"ldr %w0, %1" : "=&r"(old) : "Q"(v->counter)); return old; }'
    found = results("check", "--minimal", write_target(tmp_path, "arm64", header))
    assert {name: (row["strikes"], [each.split(", ")[1] for each in row["needless_constraints"]])
            for name, row in found.items()} == {
        "atomic_fetch_add_release": (6, ['the clobber "cc" can be removed']),
        "atomic_xchg_relaxed": (4, []),
        "atomic_set": (3, ['the clobber "x9" can be removed', '%0 ("+Q") can do without "+"']),
        "atomic_read": (1, ['%0 ("=&r") can do without "&"'])}


def test_a_fault_on_a_path_that_no_value_was_found_for_is_unchecked(tmp_path):
    body = asm("ldr %w0, %1 / mul %w0, %w0, %w0 / cmp %w0, 2 / b.ne 1f / mov x9, 0 / 1:",
               '"=r"(old) : "m"(*p) : "cc"«|, "x9"»')
    found = faults_in(headers_for(tmp_path, "arm64", "gcc"),
                      {"wrong": twin(body, 1), "right": twin(body, 2)})
    assert [(each.verdict, each.fix) for each in found["wrong"]] == \
        [("unchecked", 'add "x9" to the clobbers')] and not found["right"]


@pytest.mark.parametrize("cc", ["gcc", "clang"])
def test_intel_syntax(tmp_path, cc):
    body = asm("lock xadd{l %0, %1| %1, %0}", '"+r"(old), "«=|+»m"(*p)', "old = i;")
    found = faults_in(headers_for(tmp_path, "x86_64", cc, "-masm=intel"),
                      {"wrong": twin(body, 1), "right": twin(body, 2)})
    assert [each.fix for each in found["wrong"]] == ['make %1 "+m"'] and not found["right"]


@pytest.mark.parametrize("clobber, faults", [("", 1), (', "memory"', 0)])
def test_on_one_cpu_a_release_still_needs_its_clobber(tmp_path, clobber, faults):
    body = asm("1: ldxr %w0, %2 / stxr %w1, %w3, %2 / cbnz %w1, 1b",
               f'"=&r"(old), "=&r"(ok), "+Q"(*p) : "r"(i) : "cc"{clobber}',
               after="void warn(void); if (!old) warn(); return old;")
    path = write_target(tmp_path, "arm64", "", smp=False)
    found = faults_in(Headers(load_target(str(path)), tmp_path), {"release": body})
    assert len(found["release"]) == faults

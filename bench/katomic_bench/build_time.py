# SPDX-License-Identifier: MIT
"""The time to compile a file that only includes the atomics, and one that calls them."""

from pathlib import Path

from katomic.files import write_if_changed
from katomic_bench import linux
from katomic_bench.table import Table
from katomic_bench.tools import import_headers, machine, timed

INCLUDE_RUNS, CALL_RUNS = 25, 5
FUNCTIONS = 50
# Ten calls, of the kinds that a kernel makes most.
FUNCTION = """
long function{n}(atomic_t *v, atomic64_t *w, unsigned long *p, unsigned int *q, int i)
{{
    long sum = atomic_read(v) + READ_ONCE(*p);

    atomic_inc(v);
    atomic64_add({n}, w);
    WRITE_ONCE(*q, {n});
    sum += atomic_fetch_add(i, v) + xchg(q, i);
    if (atomic_dec_and_test(v) && atomic_try_cmpxchg(v, &i, {n}))
        sum += cmpxchg(p, sum, {n});
    return sum;
}}
"""


def compiler(name: str, *flags: str) -> list[str]:
    kernel = linux.KERNELS[name]
    return [kernel.cc, "-O2", *kernel.cflags.split(), "-c", "-o", "/dev/null", "-x", "c", *flags]


def sides(name: str, work: Path) -> list[list[str]]:
    """The commands that put katomic's header and Linux's ahead of a file."""
    theirs = linux.prepare(name, work).with_suffix(".h")
    return [compiler(name, f"-I{import_headers(name, work)}/include",
                     "-include", "atomic/atomic.h"),
            compiler(name, *linux.cflags(name), "-include", str(theirs))]


def milliseconds(commands: list[list[str]], runs: int, work: Path) -> list[float]:
    """Interleaved, and the best of each: other load only ever adds."""
    rounds = [[timed(*command, cwd=work / "targets").cpu_seconds * 1000 for command in commands]
              for _ in range(runs)]
    return [min(column) for column in zip(*rounds)]


def include_row(name: str, work: Path) -> list[str]:
    ours, theirs, start = milliseconds(
        [[*command, "/dev/null"] for command in (*sides(name, work), compiler(name))],
        INCLUDE_RUNS, work)
    net = (ours - start) / (theirs - start)
    return [name, *(f"{time:.1f}" for time in (ours, theirs, start)), f"{ours / theirs:.2f}",
            f"{net:.2f}"]


def measure_include(work: Path) -> Table:
    where = machine()
    return Table(["configuration", "katomic ms", "Linux ms", "empty file ms", "ratio", "net ratio"],
                 [include_row(name, work) for name in linux.KERNELS], where)


def calls_row(name: str, work: Path) -> list[str]:
    source = work / "calls.c"
    write_if_changed(source, "".join(FUNCTION.format(n=n) for n in range(FUNCTIONS)))
    times = milliseconds([[*command, file] for command in sides(name, work)
                          for file in (str(source), "/dev/null")], CALL_RUNS, work)
    ours, theirs = (calls - bare for calls, bare in zip(times[::2], times[1::2]))
    return [name, f"{ours:.0f}", f"{theirs:.0f}", f"{ours / theirs:.2f}"]


def measure_calls(work: Path) -> Table:
    where = machine()
    return Table(["configuration", "katomic ms", "Linux ms", "ratio"],
                 [calls_row(name, work) for name in linux.KERNELS], where)

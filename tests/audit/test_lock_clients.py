# SPDX-License-Identifier: MIT
"""What only a lock's larger clients show: readers, queries, subsets, nodes and sequence counts."""

import pytest

from auditing import audit, check_all, faults_of_locks, results, write_target
from katomic import ROOT
from tiers import ci, tiered

CLOBBER = '__asm__ __volatile__("" ::: "memory");'
MACROS = f"""
#define load(p, order) __atomic_load_n(p, __ATOMIC_##order)
#define store(p, i, order) ({{ {CLOBBER} __atomic_store_n(p, i, __ATOMIC_##order); }})
#define add(p, i, order) __atomic_fetch_add(p, i, __ATOMIC_##order)
#define swap(p, i, order) __atomic_exchange_n(p, i, __ATOMIC_##order)
#define cas(p, old, i, order) ({{ __typeof__(*(p)) was = old; \\
    __atomic_compare_exchange_n(p, &was, i, 0, __ATOMIC_##order, __ATOMIC_RELAXED); }})
#define fence(order) __atomic_thread_fence(__ATOMIC_##order)
"""


def header(ctype, members, bodies):
    """A body that is None leaves its function out."""
    return f"{MACROS}typedef struct {{ {members} }} {ctype};\n" + "".join(
        f"static inline {'unsigned' if 'return ' in body else 'void'} {name}({ctype} *l"
        f"{', unsigned start' * name.endswith('retry')}) {{ {body} }}\n"
        for name, body in bodies.items() if body)


def rwlock(**changes):
    return header("rwlock_t", "int n;", dict(
        read_lock="int n; do n = load(&l->n, RELAXED); "
        "while (n < 0 || !cas(&l->n, n, n + 1, ACQUIRE));",
        read_trylock="int n = load(&l->n, RELAXED); "
        "return n >= 0 && cas(&l->n, n, n + 1, ACQUIRE);",
        read_unlock="add(&l->n, -1, RELEASE);",
        write_lock="while (!cas(&l->n, 0, -1, ACQUIRE));",
        write_trylock="return cas(&l->n, 0, -1, ACQUIRE);",
        write_unlock="store(&l->n, 0, RELEASE);") | changes)


def ticket(members="unsigned short now, next;", **changes):
    return header("spinlock_t", members, dict(
        spin_lock="__typeof__(l->now) mine = add(&l->next, 1, RELAXED); "
        "while (load(&l->now, ACQUIRE) != mine);",
        spin_trylock="unsigned now = load(&l->now, ACQUIRE); "
        "return cas(&l->next, now, now + 1, RELAXED);",
        spin_unlock="store(&l->now, l->now + 1, RELEASE);",
        spin_is_locked="return load(&l->now, RELAXED) != load(&l->next, RELAXED);") | changes)


def seqcount(**changes):
    """As DPDK's: the reader does not wait, and an odd count is refused in the end."""
    return header("seqcount_t", "unsigned n;", dict(
        read_seqcount_begin="return load(&l->n, ACQUIRE);",
        read_seqcount_retry="fence(ACQUIRE); return start & 1 || load(&l->n, RELAXED) != start;",
        write_seqcount_begin="store(&l->n, l->n + 1, RELAXED); fence(RELEASE);",
        write_seqcount_end="store(&l->n, l->n + 1, RELEASE);") | changes)


def slots(count):
    return header("spinlock_t", f"unsigned char next, mine, may[{count}];", dict(
        spin_lock_init="*l = (spinlock_t){ .may = { 1 } };",
        spin_lock=f"unsigned mine = add(&l->next, 1, RELAXED) % {count}; "
        "while (!load(&l->may[mine], ACQUIRE)); l->may[mine] = 0; l->mine = mine;",
        spin_unlock=f"store(&l->may[(l->mine + 1) % {count}], 1, RELEASE);"))


def every(prefixes, parts, probe):
    return {f"{prefix}_{part}": probe for prefix in prefixes.split() for part in parts.split()}


SEQUENCE = every("read_seqcount", "begin retry", "") | every("write_seqcount", "begin end", "")
EARLY = "if (cas(&l->n, 0, -1, ACQUIRE)) return; " \
    "do while (load(&l->n, ACQUIRE)); while (!cas(&l->n, 0, -1, RELAXED));"

# The name; the architecture; the header; the probe of each operation that is broken. Any other
# must be ok, or unchecked because of one of those.
CASES = [
    ("readers", "arm64", rwlock(), {}),
    ("readers without tries", "ppc64", rwlock(read_trylock=None, write_trylock=None), {}),
    ("readers by tries alone", "x86_32", rwlock(read_lock=None, write_lock=None), {}),
    ("writers alone", "arm", rwlock(read_lock=None, read_trylock=None, read_unlock=None), {}),
    ("L3 first reader frees", "x86_64", rwlock(read_unlock="store(&l->n, 0, RELEASE);"),
     every("read", "lock unlock", "two readers")),
    ("L3 one reader at a time", "x86_64",
     rwlock(read_lock="while (!cas(&l->n, 0, 1, ACQUIRE));"),
     every("read", "lock unlock", "value")),
    ("L3 try beside two readers", "arm64", rwlock(
        write_trylock="return cas(&l->n, 0, -1, ACQUIRE) || load(&l->n, RELAXED) == 2;"),
     {"write_trylock": "value"}),
    ("L3 try that will not share", "arm64",
     rwlock(read_trylock="return cas(&l->n, 0, 1, ACQUIRE);"), {"read_trylock": "value"}),
    ("A5 acquires too early", "arm64", rwlock(write_lock=EARLY), {"write_lock": "exclusion"}),
    ("reader releases only its stores", "arm64", rwlock(
        read_unlock='__asm__ __volatile__("dmb ishst" ::: "memory"); add(&l->n, -1, RELAXED);'),
     {"read_unlock": "exclusion"}),

    ("ticket", "arm64", ticket(), {}),
    ("try alone", "x86_32", ticket(spin_lock=None), {}),
    ("L3 query with a waiter", "arm64", ticket(
        spin_is_locked="return (short)(load(&l->next, RELAXED) - load(&l->now, RELAXED)) == 1;"),
     {"spin_is_locked": "value"}),
    ("L3 query with two waiters", "x86_64", ticket(
        spin_is_locked="return (load(&l->next, RELAXED) - load(&l->now, RELAXED) & 3) % 3;"),
     {"spin_is_locked": "value"}),
    ("L4 query at the wrap", "riscv64", ticket(
        "unsigned now, next;",
        spin_is_locked="return load(&l->next, RELAXED) > load(&l->now, RELAXED);"),
     {"spin_is_locked": "wrap"}),
    ("L4 narrower sign", "ppc64", ticket(
        "unsigned now, next;", spin_trylock=None, spin_is_locked=None,
        spin_lock="unsigned mine = add(&l->next, 1, RELAXED); "
        "while ((short)load(&l->now, ACQUIRE) < (short)mine);"), {"spin_lock": "wrap"}),
    ("four slots", "arm64", slots(4), {}),
    ("L4 three slots", "x86_64", slots(3), every("spin", "lock unlock", "wrap")),

    ("odd count refused in the end", "arm64", seqcount(), {}),
    ("odd count cleared at first", "ppc64", seqcount(
        read_seqcount_begin="return load(&l->n, ACQUIRE) & ~1;",
        read_seqcount_retry="fence(ACQUIRE); return load(&l->n, RELAXED) != start;"), {}),
    ("odd count never refused", "x86_64", seqcount(
        read_seqcount_retry="fence(ACQUIRE); return load(&l->n, RELAXED) != start;"),
     dict.fromkeys(SEQUENCE, "torn")),
    ("L4 counts compared by size", "arm", seqcount(
        read_seqcount_retry="fence(ACQUIRE); return start & 1 || load(&l->n, RELAXED) > start;"),
     dict.fromkeys(SEQUENCE, "wrap")),
    ("count of one bit", "x86_64", seqcount(write_seqcount_end="store(&l->n, 0, RELEASE);"),
     dict.fromkeys(SEQUENCE, "torn")),
]
QUICK = ("L3 first reader frees", "L3 query with a waiter", "odd count refused in the end")


@pytest.mark.parametrize("case", tiered(CASES, lambda case: case[0] in QUICK),
                         ids=lambda case: case[0])
def test_clients(tmp_path, case):
    _, arch, text, expected = case
    assert faults_of_locks(results("check", write_target(tmp_path, arch, text))) == expected


@pytest.mark.parametrize("build", tiered(
    ["arm64_llsc --cc=clang", "arm_auto --opt=O0", "ppc64", "x86_32"], lambda each: "cc" in each))
def test_our_queued_lock(tmp_path, build):
    config, *options = build.split()
    defaults, = ROOT.glob(f"arch/*/configs/{config}_defconfig")
    path = tmp_path / ".config"
    path.write_text(f"{defaults.read_text()}CONFIG_KATOMIC_SPINLOCK_QUEUED=y\n")
    found = check_all(*options, configs=[str(path)], operations=["spin_*"])
    assert len(found) == 5
    assert "O0" in build or not any("bounded" in each for each in found)


@ci
@pytest.mark.parametrize("text, name, lack", [
    (ticket(spin_unlock=None), "spin_lock", "spin_unlock"),
    (rwlock(write_lock=None, write_trylock=None), "read_lock", "write_lock"),
    (seqcount(write_seqcount_end=None), "read_seqcount_retry", "write_seqcount_end")],
    ids=["no unlock", "no writer", "half a writer"])
def test_an_order_that_nothing_can_show_is_unchecked(tmp_path, text, name, lack):
    found = results("check", write_target(tmp_path, "arm64", text))
    assert "broken" not in {each["verdict"] for each in found.values()}
    assert found[name]["verdict"] == "unchecked" and lack in found[name]["reason"]


MCS = MACROS + """
struct node { struct node *next; int waits; };
static inline void take(struct node **tail, struct node *me) {
    me->next = 0; me->waits = 1;
    struct node *ahead = swap(tail, me, ACQ_REL);
    if (ahead) { store(&ahead->next, me, RELEASE); while (load(&me->waits, ACQUIRE)); } }
static inline int try(struct node **tail, struct node *me) {
    me->next = 0; return cas(tail, 0, me, ACQ_REL); }
static inline void drop(struct node **tail, struct node *me) {
    struct node *next = load(&me->next, ACQUIRE);
    if (!next && cas(tail, me, 0, RELEASE)) return;
    while (!next) next = load(&me->next, ACQUIRE);
    store(&next->waits, 0, RELEASE); }
static inline int held(struct node **tail) { return !!load(tail, RELAXED); }
"""
MCS_ROW = 'take = { unlock = "drop", trylock = "try", is_locked = "held" }'
CLH = MACROS + """
struct cell { int busy; };
struct node { struct cell own, *mine, *ahead; };
struct clh { struct cell first, *tail; };
static inline void setup(struct clh *l) { l->first.busy = 0; l->tail = &l->first; }
static inline void prepare(struct node *me) { me->mine = &me->own; }
static inline void take(struct node *me, struct clh *l) {
    me->mine->busy = 1; me->ahead = swap(&l->tail, me->mine, ACQ_REL);
    while (load(&me->ahead->busy, ACQUIRE)); }
static inline void drop(struct node *me) {
    struct cell *mine = me->mine; me->mine = me->ahead; store(&mine->busy, 0, RELEASE); }
"""
CLH_ROW = 'take = { unlock = "drop", init = "setup", node_init = "prepare" }'
NODE_CASES = [
    ("mcs", MCS, MCS_ROW, {}),
    ("node is published too early", MCS.replace("me, ACQ_REL);\n    if", "me, ACQUIRE);\n    if"),
     MCS_ROW, {"take": "stall", "drop": "stall"}),
    ("node is stale the second time", MCS.replace("me->next = 0; me->waits", "me->waits"), MCS_ROW,
     {"take": "free", "drop": "free"}),
    ("hand-over does not release", MCS.replace("waits, 0, RELEASE", "waits, 0, RELAXED"), MCS_ROW,
     {"drop": "exclusion"}),
    ("clh", CLH, CLH_ROW, {}),
    ("clh keeps its cell", CLH.replace("me->mine = me->ahead;", ""), CLH_ROW,
     {"take": "free", "drop": "free"})]


def named_lock(folder, text, row):
    target = write_target(folder, "arm64", text)
    target.write_text(f"{target.read_text()}[locks]\n{row}\n")
    return target


@pytest.mark.parametrize("case", tiered(NODE_CASES, lambda case: case[0] == "mcs"),
                         ids=lambda case: case[0])
def test_a_lock_that_takes_a_node(tmp_path, case):
    _, text, row, expected = case
    found = results("check", named_lock(tmp_path, text, row))
    assert {"take", "drop"} <= set(found) and faults_of_locks(found) == expected


@ci
def test_a_node_past_the_limit_of_size(tmp_path):
    answer = audit("check", named_lock(tmp_path, MCS.replace("waits;", "waits, more[128];", 1),
                                       MCS_ROW))
    assert answer.returncode == 2 and "limit of 512 bytes" in answer.stderr

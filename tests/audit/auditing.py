# SPDX-License-Identifier: MIT
"""What the audit's tests share."""

import json
import re

from importing import run
from katomic import ROOT
from katomic.config import defconfigs

TYPES = """typedef struct { int counter; } atomic_t;
typedef struct { long long counter __attribute__((aligned(8))); } atomic64_t;
"""
FLAGS = {"arm": ["-march=armv7-a", "-mfloat-abi=soft"], "arm64": ["-march=armv8.1-a"]}
# So that no one command nears its time limit while other tests share the cores.
CONFIGS_AT_ONCE = 4


def audit(*arguments, **options):
    return run(ROOT / "scripts/audit", *arguments, **options)


def results(*arguments, **options):
    """By operation. The exit status must agree with them."""
    answer = audit(*arguments, "--format", "json", **options)
    assert answer.returncode in (0, 1) and not answer.stderr, answer.stderr
    found = json.loads(answer.stdout)["results"]
    assert answer.returncode == any(
        (each["verdict"] == "broken" if arguments[0] == "describe" else "reason" in each) and
        not each.get("waived") for each in found)
    return {each["op"]: each for each in found}


def faults_of_locks(found):
    """The probe of each that is broken. Any other is ok, or unchecked because of one of those."""
    faults = {name: each["probe"] for name, each in found.items() if each["verdict"] == "broken"}
    assert all("execution" in found[name] for name in faults)
    assert [each["reason"] for each in found.values() if each["verdict"] == "unchecked" and
            not (faults and "because of a fault in" in each["reason"])] == []
    return faults


def check_all(*options, configs=tuple(defconfigs()), operations=()):
    if len(configs) > CONFIGS_AT_ONCE:
        return [row for part in (configs[:CONFIGS_AT_ONCE], configs[CONFIGS_AT_ONCE:])
                for row in check_all(*options, configs=part, operations=operations)]
    answer = audit("check", "--format", "json", *options, *configs,
                   *(f"--op={name}" for name in operations))
    assert not answer.stderr, answer.stderr
    found = json.loads(answer.stdout)["results"]
    doubts = [(each["target"], each["op"], each[key]) for each in found
              for key in ("reason", "not_proved_because") if key in each]
    assert not doubts, doubts
    assert answer.returncode == 0 and {each["target"] for each in found} == set(configs)
    return found


def check_every_operation(configs, *options):
    found = check_all(*options, configs=configs)
    for config in configs:
        rows = {each["op"]: each for each in found if each["target"] == config}
        counters = [name for name in rows if name.startswith("atomic") and "cond_read" not in name]
        assert len(counters) == 255 and {rows[name]["values"] for name in counters} == {"proved"}
        assert {"cmpxchg128", "smp_mb", "set_bit_timeout", "refcount_inc", "spin_lock"} <= set(rows)


def check_minimal(configs, operations=()):
    found = check_all("--minimal", configs=configs, operations=operations)
    assert [each for each in found if each["removable"] or each["needless_clobber"] or
            each["needless_constraints"]] == []
    assert all(each["mutants"] and each["strikes"]
               for each in found if each["op"] == "atomic_fetch_add")


def write_target(folder, arch, header, name="target", cflags=None, **keys):
    (folder / f"{name}.h").write_text(TYPES + header)
    keys = {"arch": arch, "cflags": FLAGS.get(arch, []) if cflags is None else cflags,
            "headers": [f"{name}.h"], **keys}
    path = folder / f"{name}.toml"
    path.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()))
    return path


def observations(*arguments):
    return re.findall(r"^Observation \S+ (\w+)", audit("litmus", *arguments).stdout, re.M)


def assembly(lines, operands, clobbers='"cc", "memory"'):
    """An asm statement from instructions parted by semicolons."""
    return f'__asm__ __volatile__("{lines}" : {operands} : {clobbers});'.replace("; ", "\\n")


def fetch_add(name, lines, memory="Q", **options):
    return f"static inline int {name}(int i, atomic_t *v) {{ int old, new, status;" + assembly(
        lines, '[old] "=&r"(old), [new] "=&r"(new), [status] "=&r"(status), '
        f'[v] "+{memory}"(v->counter) : [i] "r"(i)', **options) + "return old; }\n"


def arm64_loop(name, before="", load="ldxr", store="stxr", after="", **options):
    return fetch_add(name, f"{before}; 1: {load} %w[old], %[v]; add %w[new], %w[old], %w[i]; "
                     f"{store} %w[status], %w[new], %[v]; cbnz %w[status], 1b; {after}", **options)


def arm_loop(name, before="", load="ldrex", store="strex", after=""):
    return fetch_add(name, f"{before}; 1: {load} %[old], %[v]; add %[new], %[old], %[i]; "
                     f"{store} %[status], %[new], %[v]; teq %[status], #0; bne 1b; {after}")


def power_loop(name, before="", after=""):
    return fetch_add(name, f"{before}; 1: lwarx %[old], %y[v]; add %[new], %[old], %[i]; "
                     f"stwcx. %[new], %y[v]; bne- 1b; {after}", memory="Z")

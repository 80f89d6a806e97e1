# SPDX-License-Identifier: MIT
"""describe on Debian's Concurrency Kit and libatomic_ops, against what their names say."""

import json
import os
import re
import subprocess

import pytest

from auditing import audit
from katomic_audit.target.arches import ARCHES
from tiers import ci

pytestmark = ci

UPDATES = {"add", "sub", "and", "or", "xor", "not", "neg", "xchg", "cmpxchg", "set_bit",
           "clear_bit", "change_bit"}
CK = {"add": "add", "faa": "add", "inc": "add", "sub": "sub", "dec": "sub", "and": "and",
      "or": "or", "xor": "xor", "not": "not", "neg": "neg", "fas": "xchg", "cas": "cmpxchg",
      "bts": "set_bit", "btr": "clear_bit", "btc": "change_bit", "md_load": "read", "load": "read",
      "md_store": "set"}
AO = {"load": ("read", "old"), "store": ("set", "nothing"), "fetch_and_add": ("add", "old"),
      "fetch_and_add1": ("add", "old"), "fetch_and_sub1": ("sub", "old"), "and": ("and", "nothing"),
      "or": ("or", "nothing"), "xor": ("xor", "nothing"), "test_and_set": ("xchg", "old"),
      "compare_and_swap": ("cmpxchg", "success"), "fetch_compare_and_swap": ("cmpxchg", "old"),
      "compare_double_and_swap_double": ("cmpxchg", "success")}
SIZES = {"char": 1, "short": 2, "int": 4, "uint": 4, "double": 8, "8": 1, "16": 2, "32": 4, "64": 8}
# Its own build defines this. Without it, the header falls back on the __sync builtins.
CK_POWER = "-D__ppc64__"
# Concurrency Kit 0.7.1 compares a negative short with a zero-extended load. On arm64, a failure
# also hands back an LDXP that can tear.
FAULTY = {"arm": r"ck_pr_cas_short(_value)?", "arm64": r"ck_pr_cas_(short(_value)?|\w+_2_value)"}
# It loads a double as an integer's value, so to give these their name's meaning is a wrong answer.
MISNAMED = {"arm64": r"ck_pr_(md_load|add|sub|inc|dec|neg|faa|fas)_double"}


def ck_meaning(name, arch, flags):
    parts = re.fullmatch(rf"ck_pr_({'|'.join(CK)})_([a-z]+|\d+)(?:_(\d+))?(_value|_zero|_is_zero)?",
                         name)
    if not parts:
        return None
    verb, kind, count, suffix = parts.groups()
    size = SIZES.get(kind, ARCHES[arch].word) * int(count or 1)
    returns = "success" if verb == "cas" else "other" if suffix == "_is_zero" or verb[:2] == "bt" \
        else "old" if verb in ("faa", "fas", "md_load") and not count else "nothing"
    # It promises no order. x86 gives one anyway, and so do the builtins that ppc64 falls back on.
    order = "acq_rel" if arch == "ppc64" and not flags and CK[verb] in UPDATES else "none"
    if arch == "x86_64":
        order = "full" if count else {"read": "acquire", "set": "release"}.get(CK[verb], "full")
    return CK[verb], returns, size, order


def ao_meaning(name, arch, flags):
    parts = re.fullmatch(rf"AO_(?:(char|short|int|double)_)?({'|'.join(AO)})"
                         r"(?:_(acquire|release|full|read))?", name)
    if not parts:
        return None
    kind, verb, order = parts.groups()
    word = ARCHES[arch].word
    size = 2 * word if "double" in name else 1 if verb == "test_and_set" else SIZES.get(kind, word)
    # Its "full" is only an acquire and a release on arm64 and ppc64.
    order = {None: "none", "read": "acquire",
             "full": "full" if arch == "arm" else "acq_rel"}.get(order, order)
    if arch == "x86_64":
        order = {"load": "acquire", "store": "release"}.get(verb, "full")
    return (*AO[verb], size, order)


def defined_functions(header, arch, flags, folder):
    """By another way than describe's own."""
    subprocess.run([f"{ARCHES[arch].triple}-gcc", *flags, "-include", header, "-fsyntax-only",
                    "-aux-info", folder / "functions", "-x", "c", os.devnull], check=True)
    return re.findall(r":NF \*/ [^(]*?(\w+) \(", (folder / "functions").read_text())


@pytest.mark.parametrize("header, meaning, arch, flags", [
    *((header, meaning, arch, []) for arch in ("arm64", "arm", "ppc64", "x86_64")
      for header, meaning in (("ck_pr.h", ck_meaning), ("atomic_ops.h", ao_meaning))),
    ("ck_pr.h", ck_meaning, "ppc64", [CK_POWER])])
def test_the_names_agree(tmp_path, header, meaning, arch, flags):
    target = tmp_path / "target.toml"
    target.write_text(f'arch = "{arch}"\nheaders = ["{header}"]\ncflags = {json.dumps(flags)}\n')
    rows = {row["op"]: row
            for row in json.loads(audit("describe", "--format", "json", target).stdout)["results"]}
    meant = {name: each for name in defined_functions(header, arch, flags, tmp_path)
             if (each := meaning(name, arch, flags))}
    misnamed = {name for name in meant if re.fullmatch(MISNAMED.get(arch, ""), name)}
    assert [name for name in misnamed if rows[name]["does"] != "other"] == []
    assert [name for name in meant if re.fullmatch(FAULTY.get(arch, ""), name) and
            rows[name]["verdict"] != "broken"] == []
    classified = {name for name in meant if rows[name]["does"] != "other"}
    assert {name: tuple(rows[name][key] for key in ("does", "returns", "bytes", "order"))
            for name in classified} == {name: meant[name] for name in classified}
    updates = {name for name in meant if meant[name][0] in UPDATES}
    print(f"{header} {arch}: {len(classified & updates)} of {len(updates)}")
    assert len(updates) > 75
    assert len(classified & updates) >= 0.95 * len(updates)

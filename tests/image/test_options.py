# SPDX-License-Identifier: MIT
"""Patching at boot and prefetching: every operation booted, audited and counted."""

import re

import pytest

from auditing import audit, check_all, results
from images import Image, boot
from importing import config_with
from tiers import alone, ci

pytestmark = ci

PATCHED = {"arm64_auto": "ARM64=y ARM64_AUTO=y PATCH=y", "arm_auto": "ARM=y ARM_AUTO=y PATCH=y"}


@alone
@pytest.mark.parametrize("image, sides", [
    (Image("arm64_auto", "gcc", ("PATCH=y", "PREFETCH=y")), ["LL/SC", "LSE"]),
    (Image("arm_auto", "gcc", ("PATCH=y", "PREFETCH=y")), ["LDREX/STREX", "LDAEX/STLEX"]),
    (Image("arm_auto", "clang", ("PATCH=y", "THUMB2=y")), ["LDREX/STREX", "LDAEX/STLEX"])], ids=str)
def test_a_patched_image_boots_on_both_kinds_of_cpu(tmp_path, image, sides):
    old, new = boot(image.build(tmp_path))
    assert not old.problem and not new.problem, old.failures() + new.failures()
    assert [old.note("back end"), new.note("back end")] == sides
    assert not old.note("patched sites") and int(new.note("patched sites")) > 100


@pytest.mark.parametrize("settings", PATCHED.values())
def test_both_sides_of_every_site(settings):
    check_all(configs=[str(config_with(settings))])


@pytest.mark.parametrize("config, fixed", [("arm64_auto", "arm64_lse"), ("arm_auto", "arm_v8")])
def test_a_patched_site_costs_one_instruction(config, fixed):
    patched, bare = (results("cost", each, "--op=atomic*")
                     for each in (config_with(PATCHED[config]), fixed))
    extra = {name: patched[name]["uncontended"] - bare[name]["uncontended"] for name in patched}
    assert extra["atomic_fetch_add"] == 1
    # With two sides to serve, the compiler now and then moves or saves a register besides.
    assert max(extra.values()) <= 3 and sum(count > 1 for count in extra.values()) < len(extra) / 10


@pytest.mark.parametrize("settings, prefetch", [
    ("ARM64=y", "prfm pstl1strm"), ("ARM=y", "pldw"), ("ARM=y ARM_V8=y THUMB2=y", "pldw"),
    ("PPC64=y", "dcbtst")])
def test_a_prefetch_comes_just_before_each_loop(settings, prefetch):
    operations = ["atomic_fetch_add", "atomic64_cmpxchg", "atomic_add_unless", "atomic_xchg"]
    config = config_with(f"{settings} PREFETCH=y")
    check_all(configs=[str(config)], operations=operations)
    page = audit("check", "--format=html", config, *(f"--op={name}" for name in operations)).stdout
    loads = re.findall(r"\w+: (.*)\n +\w+: (?:lda?xr|ld[ra]ex|l[wd]arx)", page)
    assert len(loads) >= len(operations) and all(each.startswith(prefetch) for each in loads)

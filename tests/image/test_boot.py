# SPDX-License-Identifier: MIT
"""The images: each passes its suite, and says what is wrong when it cannot."""

import re

import pytest
from batches import on_all_cores, selected
from images import Image, boot, config_in

from katomic import ROOT
from katomic.config import defconfigs
from tiers import alone, tiered

pytestmark = alone

# The defconfigs, and then clang and each option in a few mixes.
SUITES = [
    *tiered(map(Image, defconfigs()), 3),
    Image("arm64_lse", "clang", ("BACKOFF=y", "DEBUG_ALIGNMENT=y", "SPINLOCK_QUEUED=y")),
    Image("arm_v8", "clang", ("THUMB2=y", "SMP=n")),
    Image("arm_v7", "gcc", ("THUMB2=y", "BACKOFF=y", "SPINLOCK_QUEUED=y")),
    Image("x86_32", "clang", ("BACKOFF=y",)),
    Image("x86_64", "clang", ("SMP=n",)),
]
PATHS = {"arm64_auto": [("EL1", "LL/SC"), ("EL2", "LSE")],
         "arm_auto": [("SVC", "LDREX/STREX"), ("SVC", "LDAEX/STLEX")]}
FAULTING = [
    Image("arm64_auto", program="unmapped"),
    Image("arm_v5", "clang", program="unmapped"),
    Image("arm_v7", settings=("THUMB2=y",), program="unmapped"),
    Image("arm_v7m", program="unmapped"),
    Image("ppc64", "clang", program="unmapped"),
    Image("ppc64le", program="unmapped"),
    Image("riscv32", "clang", program="unmapped"),
    Image("x86_32", program="unmapped"),
    Image("x86_64", program="unmapped"),
]


@pytest.fixture(scope="module")
def built(request, tmp_path_factory):
    """All are built first: a boot's CPUs contend best with the host's cores to themselves."""
    scratch = tmp_path_factory.mktemp("images")
    futures = on_all_cores(lambda image: image.build(scratch), selected(request, "image"))
    return lambda image: futures[image].result()


def documented_functions():
    names = re.findall(r"^\| `[\w ]+ (atomic\w+)\(", (ROOT / "docs/api.md").read_text(), re.M)
    assert len(set(names)) == 255
    return set(names)


@pytest.mark.parametrize("image", SUITES, ids=str)
def test_suite(built, image):
    config, reports = config_in(built(image)), boot(built(image))
    updates = {name for name in documented_functions() if not re.search("_read|_set", name)}
    for report in reports:
        assert not report.problem, report.failures()
        assert report.note("CPUs") == ("4" if config.has("SMP") else "1")
        assert ("Thumb" in report.note("mode")) == \
            any(map(config.has, ("THUMB2", "ARM_V6M", "ARM_V7M")))
        assert bool(report.note("backoff")) == (config.has("BACKOFF") and config.has("SMP"))
        assert documented_functions() <= set(re.findall(r"values: (\w+)", report.output))
        race = "contention" if config.has("SMP") else "interrupts"
        assert updates <= set(re.findall(rf"{race}: (\w+)", report.output))
        assert "128 bits # SKIP" not in report.output
    if image.defconfig in PATHS:
        assert [(each.note("mode")[:3], each.note("back end")) for each in reports] == \
            PATHS[image.defconfig]


@pytest.mark.parametrize("image, cpu, feature", [
    (Image("arm64_lse", program="hello"), "cortex-a53", "LSE"),
    (Image("arm_v8", program="hello"), "cortex-a15", "Armv8"),
    (Image("ppc64", program="hello"), "power7", "POWER8"),
    (Image("x86_32", program="hello"), "qemu32,-cx8", "CMPXCHG8B"),
    (Image("x86_64", program="hello"), "qemu64,-cx16", "CMPXCHG16B"),
], ids=str)
def test_missing_feature_is_named(built, image, cpu, feature):
    [report] = boot(built(image), "-cpu", cpu)
    assert re.fullmatch(f"Bail out! this image needs {feature}.*, which the CPU lacks",
                        report.problem)


@pytest.mark.parametrize("image", FAULTING, ids=str)
def test_exception_gives_its_cause_and_address(built, image):
    for report in boot(built(image)):
        match = re.fullmatch(r"Bail out! exception on CPU (\d): (?:data|page) .*, "
                             r"pc (\w+), address 0xfffff120", report.problem)
        assert match, report.output
        assert int(match[1]) == int(report.note("CPUs")) - 1
        assert 0 <= int(match[2], 16) - int(report.note("reader"), 16) < 128


@pytest.mark.parametrize("image", [Image(name, "gcc", ("DEBUG_ALIGNMENT=y",), "misaligned")
                                   for name in ("arm_v7", "x86_64")], ids=str)
def test_debug_option_names_a_misaligned_operand(built, image):
    [report] = boot(built(image))
    assert report.problem == f"Bail out! misaligned 8-byte operand at {report.note('operand')}"


@pytest.mark.parametrize("image", [Image("arm64_llsc")], ids=str)
def test_smp_image_on_one_cpu_is_inconclusive(built, image):
    [report] = boot(built(image), "-smp", "1")
    assert "inconclusive" in report.problem

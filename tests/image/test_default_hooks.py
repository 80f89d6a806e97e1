# SPDX-License-Identifier: MIT
"""Firmware that is built without -ffreestanding, and has no hooks of its own, loses no update."""

import os

import pytest
from images import Image, boot

FIRMWARE = "-fhosted -fno-builtin -DDEFAULT_HOOKS"
# As a compiler for bare metal has it. Debian's are for Linux.
NO_SYSTEM = f"{FIRMWARE} -U__linux__ -U__unix__"
IMAGES = [
    Image("arm_v7m", program="masked", cflags=FIRMWARE),
    Image("riscv32", program="masked", cflags=FIRMWARE),
]
if os.environ.get("KATOMIC_UNSAMPLED"):
    IMAGES += [
        Image("arm_v7m", "clang", program="masked", cflags="-DDEFAULT_HOOKS"),
        Image("arm_v6m", program="masked", cflags=FIRMWARE),
        Image("arm_v5", program="masked", cflags=FIRMWARE),
        Image("arm_v5", "clang", program="masked", cflags=NO_SYSTEM),
        Image("riscv32", "clang", program="masked", cflags=NO_SYSTEM),
        Image("arm64_locked", program="masked", cflags=FIRMWARE),
        *(Image(name, "gcc", ("LOCKED=y",), "masked", FIRMWARE)
          for name in ("ppc64", "x86_32", "x86_64")),
    ]


@pytest.mark.parametrize("image", IMAGES, ids=str)
def test_default_hooks_mask_the_timer(tmp_path, image):
    for report in boot(image.build(tmp_path)):
        assert not report.problem, report.output
        assert "no update is lost" in report.output


def test_unprivileged_cortex_m_code_traps(tmp_path):
    [report] = boot(Image("arm_v7m", program="unprivileged", cflags=FIRMWARE).build(tmp_path))
    assert "undefined instruction" in report.problem, report.output

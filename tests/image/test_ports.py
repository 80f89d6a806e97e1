# SPDX-License-Identifier: MIT
"""The suite with each compiler and level, on the configurations that no Linux process can run."""

import re

import pytest

from importing import succeed, tools
from katomic import ROOT, image
from katomic.boot import boot_everywhere
from katomic.config import defconfigs, load_config
from tiers import ci

pytestmark = ci


@pytest.mark.parametrize("level", ["O0", "O2", "Os"])
@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("name", [name for name in defconfigs() if not tools(name).qemu_user])
def test_suite(tmp_path, name, compiler, level):
    config = load_config(name)
    sources = [path for pattern in ("lib/*.c", "tests/image/*.c", "tests/image/suite/*.c")
               for path in sorted(ROOT.glob(pattern))]
    # Without the races, which would not fit an image at -O0.
    objects = " ".join(str(path.relative_to(ROOT).with_suffix(".o")) for path in sources)
    made = image.build(config, tmp_path, compiler, f"image-objects=$(boot-objects) {objects}",
                       f"test-cflags=-{level} -DWITHOUT_STRESS")
    assert made.returncode == 0, made.stdout
    needed = succeed(f"{tools(name).triple}-nm", "-u", *tmp_path.glob("obj/lib/*.o"),
                     tmp_path / "obj/tests/image/suite/operations.o")
    assert not re.findall(r"\b__(?!katomic_|aeabi_unwind_)\w+", needed)
    [boot] = boot_everywhere(config, tmp_path)
    assert not boot.report.problem, boot.report.failures()
    assert "values: atomic64_fetch_or" in boot.report.output

# SPDX-License-Identifier: MIT
"""CONFIG_KATOMIC_PATCH in a Linux process. test_options.py boots and audits it in full."""

import pytest

from importing import hosted_compiler, imported_with, run_program, succeed

PROGRAM = """
#include <stdio.h>
#include <atomic/atomic.h>

katomic_t v;

static void step(enum kkatomic_feature feature)
{
    kkatomic_init(feature);
    printf("%s %d,", kkatomic_backend(), katomic_inc_return(&v));
}

int main(void)
{
    step(KKATOMIC_FEATURE_ABSENT);
    step(KKATOMIC_FEATURE_PRESENT);
    step(KKATOMIC_FEATURE_PRESENT);
    step(KKATOMIC_FEATURE_ABSENT);
    return 0;
}
"""


@pytest.mark.parametrize("config, family, flags, baseline, feature", [
    ("arm64_auto", "gcc", ["-O2", "-flto"], "LL/SC", "LSE"),
    ("arm_auto", "gcc", ["-O0", "-marm"], "LDREX/STREX", "LDAEX/STLEX"),
    ("arm_auto", "clang", ["-Os", "-mthumb", "-fuse-ld=lld"], "LDREX/STREX", "LDAEX/STLEX")])
def test_init_patches_and_restores(tmp_path, config, family, flags, baseline, feature):
    """katomic_backend() is a site too, so it tells what the code now is."""
    arch = config.removesuffix("_auto").upper()
    tree = imported_with(f"{arch}=y {config.upper()}=y PATCH=y", "k")
    succeed(*hosted_compiler(config, family), *flags, "-Wall", "-Wextra", "-Werror", "-static",
            "-ffunction-sections", "-Wl,--gc-sections", f"-I{tree}/include", *tree.glob("lib/*.c"),
            "-o", tmp_path / "program", "-xc", "-", input=PROGRAM)
    assert run_program(config, tmp_path / "program") == \
        f"{baseline} 1,{feature} 2,{feature} 3,{baseline} 4,"

# SPDX-License-Identifier: MIT
"""An instruction's source line is the user's, whatever was inlined there."""

import re
import shutil

import pytest
from importing import run
from katomic import ROOT
from katomic_audit.compile.lines import Frame, frames_at, source_lines
from katomic_audit.target.arches import ARCHES

SOURCE = """#include <atomic/atomic.h>
static inline __attribute__((always_inline)) void get(atomic_t *v)
{
    atomic_inc(v);
}
void entry(atomic_t *v) { get(v); }
"""


@pytest.mark.parametrize("keep_import", (True, False))
def test_the_line_is_the_innermost_outside_katomic(tmp_path, keep_import):
    assert not run(ROOT / "scripts/import", "--config", "arm64_lse", tmp_path / "k").returncode
    (tmp_path / "a.c").write_text(SOURCE)
    program = tmp_path / "a.elf"
    assert not run("aarch64-linux-gnu-gcc", "-O2", "-g", "-nostdlib", "-static", "-eentry",
                   f"-I{tmp_path}/k/include", tmp_path / "a.c", "-o", program).returncode
    if not keep_import:
        shutil.rmtree(tmp_path / "k")
    at = int(re.search(r"(\w+):.*stadd", run("aarch64-linux-gnu-objdump", "-d", program).stdout)[1],
             16)
    assert source_lines(program, ARCHES["arm64"], [at, 0]) == {
        at: Frame("get", str(tmp_path / "a.c"), 4, 5)}
    assert frames_at(program, ARCHES["arm64"], [at])[at][-1].line == 6

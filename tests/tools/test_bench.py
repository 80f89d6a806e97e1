# SPDX-License-Identifier: MIT
"""The ratchet, and the parts of `make bench` that judge or publish a figure."""

import shutil
from xml.etree import ElementTree

import pytest

from katomic import ROOT
from katomic.errors import UserError
from katomic_bench import callers, counts, native, page, ratchet
from katomic_bench.counts import Count
from katomic_bench.table import Table

RECORDED = {"arm_v7": {"linux:atomic_inc": Count(5, 5, 1)}}


@pytest.mark.parametrize("field", Count._fields)
def test_ratchet_lets_a_count_fall_but_not_rise(field):
    def with_count(value):
        count = RECORDED["arm_v7"]["linux:atomic_inc"]._replace(**{field: value})
        return ratchet.regressions(RECORDED, {"arm_v7": {"linux:atomic_inc": count}})

    assert with_count(0) == []
    assert [problem.split(" from ")[0] for problem in with_count(6)] == \
        [f"arm_v7 linux:atomic_inc: {field} rose"]


def test_ratchet_notices_a_renamed_operation():
    assert ratchet.regressions(RECORDED, {"arm_v7": {"linux:atomic_up": Count(9, 9, 2)}}) == \
        ["arm_v7 linux:atomic_inc: gone", "arm_v7 linux:atomic_up: not recorded"]


def test_record_reads_back_however_it_is_saved(tmp_path):
    path, recorded = tmp_path / "counts.tsv", {**RECORDED, "ppc64": {"xen:xchg": Count(6, 6, 2)}}
    ratchet.write(path, recorded)
    assert ratchet.read(path) == recorded
    path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n\r\n"))
    assert ratchet.read(path) == recorded


@pytest.mark.parametrize("row", ["atomic_inc", "atomic_inc 5/5", "atomic_inc 5/5/x"])
def test_bad_record_names_its_line(tmp_path, row):
    path = tmp_path / "counts.tsv"
    path.write_text(f"operation arm_v7\n{row}\n")
    with pytest.raises(UserError, match="counts.tsv:2: expected"):
        ratchet.read(path)


def test_callers_are_counted_on_their_common_path():
    found = callers.of_target("arm64_llsc")
    # LDXR, SUB, STLXR, CBNZ, DMB and CBZ; the jump to the slow path is not taken.
    assert found["put"] == Count(instructions=7, uncontended=6, barriers=1)


def test_a_function_that_loses_is_named_though_the_total_wins():
    ours = {"a": Count(1, 1, 0), "b": Count(3, 3, 1)}
    theirs = {"a": Count(9, 9, 2), "b": Count(3, 3, 0)}
    assert counts.exceptions(ours, theirs) == "`b` (barriers 1 to 0)"


@pytest.mark.parametrize("peer, jitter, verdict", [
    (10, 0.01, "level"), (8, 0.01, "SLOWER"), (13, 0.01, "faster"), (8, 0.4, "level")])
def test_native_verdict_is_against_the_fastest_and_beyond_the_noise(peer, jitter, verdict):
    samples = {"katomic": [10.0] * 8, "again": [10 * (1 + jitter), 10 * (1 - jitter)] * 4,
               "gcc": [50.0] * 8, "urcu": [peer] * 8}
    assert native.compare(samples)[-1] == verdict


def test_results_replace_only_their_own_table(tmp_path):
    manual = tmp_path / "performance.md"
    shutil.copy(ROOT / "docs/performance.md", manual)
    before = manual.read_text()
    with pytest.raises(UserError, match="no results"):
        page.update(manual, tmp_path)
    page.save("counts", Table(["configuration", "ratio", "its ratio"], [["new", "0.5", "0.25"]]),
              tmp_path)
    assert page.update(manual, tmp_path) == ["counts"]
    head, _, rest = manual.read_text().partition("<!-- bench: counts -->")
    table, _, tail = rest.partition("<!-- end -->")
    assert before.startswith(head) and before.endswith(tail)
    assert "| new " in table and "x86_64" not in table
    whole, path = ElementTree.parse(manual.with_suffix(".svg")).findall("{*}rect[@height='16']")
    assert float(whole.get("width")) == 2 * float(path.get("width"))

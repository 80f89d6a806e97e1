# SPDX-License-Identifier: MIT
"""All the sites of a file. A large one is read a part at a time, by two processes."""

import gc
from collections.abc import Callable, Hashable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import chain, groupby
from multiprocessing import get_context
from typing import Any

from katomic_audit.sites.image import Image, open_image
from katomic_audit.sites.order import weakest
from katomic_audit.sites.rows import Keyed, Rows

Result = dict[str, Any]
# Together they keep a kernel within 1 GiB, most of which is the symbolizers'.
PART_SITES = 2000
PROCESSES = 2
_WORST_FIRST = ("other", "barrier", "retry")
# A forked process finds its work here, since an open image cannot be sent to it.
_WORK: list[Callable[[dict[int, str]], list[Keyed]]] = []


def _parts(image: Image) -> Iterator[dict[int, str]]:
    part: dict[int, str] = {}
    for _, group in groupby(image.candidates(), lambda each: image.code.function_at(each[0])):
        part.update(group)
        if len(part) >= PART_SITES:
            yield part
            part = {}
    yield part


def _work_on(part: dict[int, str]) -> list[Keyed]:
    # It makes millions of small objects and no cycles, so the search for cycles is only slow.
    gc.disable()
    try:
        return _WORK[0](part)
    finally:
        gc.enable()


def _merged(first: Result, second: Result) -> Result:
    """A site is as weak as any of its forms."""
    worse = min(first, second, key=lambda row: (
        row["verdict"] == "ok", _WORST_FIRST.index(row.get("on_failure", "other"))))
    row = worse | {key: weakest([first[key], second[key]])
                   for key in ("order", "failed_order") if key in first}
    row.pop("order_with_neighbours", None)
    beside = weakest([each.get("order_with_neighbours", each["order"]) for each in (first, second)])
    return row | ({"order_with_neighbours": beside} if beside != row["order"] else {}) | \
        {"instructions": first["instructions"] + second["instructions"]}


def sites_of(name: str) -> list[Result]:
    with open_image(name) as (image, has_addresses):
        _WORK[:] = [lambda part: Rows(image, name, has_addresses, part).rows()]
        if len(parts := list(_parts(image))) == 1:
            found = [_work_on(parts[0])]
        else:
            with ProcessPoolExecutor(PROCESSES, get_context("fork")) as pool:
                found = list(pool.map(_work_on, parts))
    rows: dict[Hashable, Result] = {}
    for key, row in chain(*found):
        rows[key] = _merged(rows[key], row) if key in rows else row
    return list(rows.values())

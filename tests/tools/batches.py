# SPDX-License-Identifier: MIT
"""Slow builds for parametrised tests, made on all cores before the first of those tests runs."""

import os
from concurrent.futures import ThreadPoolExecutor


def build_selected(request, parameter, build):
    """Calls build once for each value of parameter that this module's selected tests have.

    Returns finished futures by value, so that a failed build fails only the tests that need it.
    """
    values = dict.fromkeys(
        item.callspec.params[parameter] for item in request.session.items
        if item.module is request.module and parameter in item.fixturenames)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return {value: pool.submit(build, value) for value in values}

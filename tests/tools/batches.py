# SPDX-License-Identifier: MIT
"""Slow builds for parametrised tests, made on all cores before the first of those tests runs."""

import os
from concurrent.futures import ThreadPoolExecutor


def selected(request, parameter):
    """The values of parameter in those tests of this module that are going to run."""
    return list(dict.fromkeys(
        item.callspec.params[parameter] for item in request.session.items
        if item.module is request.module and parameter in item.fixturenames))


def on_all_cores(function, values):
    """Returns finished futures by value, so that a failure reaches only the tests that need it."""
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return {value: pool.submit(function, value) for value in values}

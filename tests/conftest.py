# SPDX-License-Identifier: MIT
"""What one run of the tests shares among all its processes."""

import os
import tempfile

# The tests start the tools thousands of times, and compiling their Python is half of a short run.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


def pytest_configure(config):
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory(prefix="katomic-")
        config.add_cleanup(folder.cleanup)
        os.environ["KATOMIC_TEST_IMPORTS"] = folder.name
        os.environ.setdefault("XDG_CACHE_HOME", f"{folder.name}/cache")

# SPDX-License-Identifier: MIT
"""What the tests of the images and of the build share."""

import shutil
from pathlib import Path
from typing import NamedTuple

from katomic import ROOT, image
from katomic.boot import boot_everywhere
from katomic.config import defconfigs, load_config

PROGRAMS = Path(__file__).parent / "programs"


class Image(NamedTuple):
    defconfig: str
    compiler: str = "gcc"
    # Each is NAME=value, without CONFIG_KATOMIC_.
    settings: tuple[str, ...] = ()
    # A file of PROGRAMS, in place of the test suite.
    program: str = ""
    cflags: str = ""

    def __str__(self):
        return "-".join(filter(None, (self.defconfig, self.compiler, *self.settings, self.program))
                        ).replace("=", "_")

    def build(self, scratch):
        """Returns the build directory."""
        directory = scratch / str(self)
        directory.mkdir()
        (directory / ".config").write_text(defconfigs()[self.defconfig].read_text() + "".join(
            f"CONFIG_KATOMIC_{setting}\n" for setting in self.settings))
        result = image.build(config_in(directory), directory, self.compiler,
                             f"KCFLAGS={self.cflags}",
                             *([f"MAIN={PROGRAMS / self.program}.c"] if self.program else []))
        assert result.returncode == 0, result.stdout
        return directory


def config_in(directory):
    return load_config(str(directory / ".config"))


def boot(directory, *flags):
    """Returns the report from each of the image's machines."""
    return [each.report for each in boot_everywhere(config_in(directory), directory, flags)]


def copy_of_tree(destination):
    """All that builds an image, for a test to edit."""
    for name in ("arch", "boot", "include", "lib", "scripts", "tests", "tools"):
        shutil.copytree(ROOT / name, destination / name,
                        ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("Kconfig", "Makefile", "VERSION"):
        shutil.copy(ROOT / name, destination)
    return destination

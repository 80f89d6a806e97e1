# SPDX-License-Identifier: MIT
"""The project's source files, and the tarball of them."""

import gzip
import io
import os
import subprocess
import tarfile
from pathlib import Path

from katomic import ROOT
from katomic.errors import UserError
from katomic.files import write_if_changed
from katomic.toolchain import require
from katomic.tree import version

# In a tarball, this stands in for git's list of files.
CONTENTS = "CONTENTS"


def git(*arguments: str) -> str:
    # Naming the folder keeps git from finding a repository that merely contains this tree.
    result = subprocess.run([require("git"), "--git-dir=.git", *arguments], cwd=ROOT,
                            capture_output=True, text=True)
    if result.returncode:
        raise UserError(f"{ROOT} is neither a git checkout nor a release: {result.stderr.strip()}")
    return result.stdout


def source_files() -> list[str]:
    contents = ROOT / CONTENTS
    names = contents.read_text().splitlines() if contents.exists() else \
        git("ls-files", "-z").split("\0")
    return [name for name in names if (ROOT / name).is_file()]


def write_tarball(directory: Path) -> Path:
    """The same commit gives the same bytes."""
    top = f"katomic-{version()}"
    names = source_files()
    time = int((ROOT / CONTENTS).stat().st_mtime if (ROOT / CONTENTS).exists()
               else git("log", "-1", "--format=%ct"))
    files = {name: (ROOT / name).read_bytes() for name in names}
    files[CONTENTS] = "".join(f"{name}\n" for name in names).encode()
    archive = io.BytesIO()
    with tarfile.open(fileobj=archive, mode="w") as tar:
        for name, data in files.items():
            member = tarfile.TarInfo(f"{top}/{name}")
            member.size, member.mtime = len(data), time
            member.mode = 0o755 if os.access(ROOT / name, os.X_OK) else 0o644
            tar.addfile(member, io.BytesIO(data))
    path = directory / f"{top}.tar.gz"
    write_if_changed(path, gzip.compress(archive.getvalue(), mtime=0))
    return path

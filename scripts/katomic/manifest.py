# SPDX-License-Identifier: MIT
"""Puts an import in place without harming what is there.

The manifest lists the checksum of each file that an import wrote. An update first saves the files
that it will replace under a journal folder. If it is killed half-way, a second process undoes it;
if that dies too, the next import does.
"""

import contextlib
import fcntl
import hashlib
import json
import os
import shutil
import signal
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from katomic.errors import UserError
from katomic.files import read_text

MANIFEST = "katomic-manifest.json"
JOURNAL = ".katomic-import"
FORMAT = 1


@dataclass(frozen=True)
class Manifest:
    prefix: str | None = None
    # The checksum of each file, by its path under the destination.
    files: dict[str, str] = field(default_factory=dict)
    # What --arch narrowed the import to.
    arches: list[str] = field(default_factory=list)
    # The headers that --only named.
    only: list[str] = field(default_factory=list)


def checksum(data: bytes) -> str:
    """Blind to line ends, which a checkout on Windows changes."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()


def checksum_of(path: Path) -> str | None:
    return checksum(path.read_bytes()) if path.is_file() else None


def is_inside(name: str) -> bool:
    return name.isprintable() and not {"", ".", ".."} & set(name.split("/"))


def read_manifest(path: Path) -> Manifest:
    if not os.path.lexists(path):
        return Manifest()
    try:
        fields = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise UserError(f"{path}:{error.lineno}: damaged manifest: {error.msg}") from None
    except (RecursionError, ValueError):
        fields = None
    if not isinstance(fields, dict) or not isinstance(fields.get("format"), int):
        raise UserError(f"{path}:1: damaged manifest: it states no format")
    if fields["format"] != FORMAT:
        raise UserError(f"{path}:1: written by a later katomic (format {fields['format']})")
    prefix, files = fields.get("prefix"), fields.get("files")
    if not isinstance(files, dict) or not all(map(is_inside, files)):
        raise UserError(f"{path}:1: damaged manifest: no list of files inside the tree")
    if not isinstance(prefix, str | None):
        raise UserError(f"{path}:1: damaged manifest: the prefix is not a string")
    lists = {key: fields.get(key, []) for key in ("architectures", "headers")}
    for key, names in lists.items():
        if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
            raise UserError(f"{path}:1: damaged manifest: the {key} are not a list of names")
    return Manifest(prefix, files, *lists.values())


def conflict(destination: Path, name: str, recorded: str | None) -> str | None:
    path = destination / name
    for parent in list(Path(name).parents)[:-1]:
        if os.path.lexists(destination / parent) and not (destination / parent).is_dir():
            return f"{destination / parent}: not a directory"
    if not os.path.lexists(path):
        return None
    if recorded is None or path.is_symlink() or not path.is_file():
        return f"{path}: not written by an import"
    return f"{path}: edited since the import" if checksum_of(path) != recorded else None


def remove_with_empty_folders(destination: Path, name: str) -> None:
    (destination / name).unlink(missing_ok=True)
    with contextlib.suppress(OSError):
        for parent in list(Path(name).parents)[:-1]:
            (destination / parent).rmdir()


def roll_back(destination: Path) -> None:
    """Undoes the update in the journal, if it got as far as changing anything."""
    journal = destination / JOURNAL
    plan = journal / "plan"
    for line in plan.read_text().splitlines() if plan.exists() else []:
        planned, _, name = line.partition(" ")
        # A file that holds anything else was not reached, or has been edited since.
        if not is_inside(name) or checksum_of(destination / name) not in (None, planned):
            continue
        if (journal / "old" / name).exists():
            (destination / name).parent.mkdir(parents=True, exist_ok=True)
            (journal / "old" / name).replace(destination / name)
        else:
            remove_with_empty_folders(destination, name)
    plan.unlink(missing_ok=True)
    shutil.rmtree(journal, ignore_errors=True)


@contextlib.contextmanager
def guardian(destination: Path) -> Iterator[None]:
    """Keeps a process ready to roll back, for the signals that this one cannot catch."""
    reader, writer = os.pipe()
    child = os.fork()
    if not child:
        try:
            os.close(writer)
            os.read(reader, 1)
            roll_back(destination)
        finally:
            os._exit(0)
    # In a group of its own, it outlives a signal to the whole job.
    os.setpgid(child, child)
    os.close(reader)
    try:
        yield
    finally:
        os.close(writer)
        os.waitpid(child, 0)


def commit(destination: Path, changes: dict[str, bytes | None]) -> None:
    """Writes or, for None, removes each file; all of them or none."""
    journal = destination / JOURNAL
    try:
        for name, data in changes.items():
            for side in ("old", "new"):
                (journal / side / name).parent.mkdir(parents=True, exist_ok=True)
            if (destination / name).exists():
                shutil.copy2(destination / name, journal / "old" / name)
            if data is not None:
                (journal / "new" / name).write_bytes(data)
        (journal / "planning").write_text("".join(
            f"{'removed' if data is None else checksum(data)} {name}\n"
            for name, data in changes.items()))
        (journal / "planning").replace(journal / "plan")
        for name, data in changes.items():
            if data is None:
                remove_with_empty_folders(destination, name)
            else:
                (destination / name).parent.mkdir(parents=True, exist_ok=True)
                (journal / "new" / name).replace(destination / name)
        (journal / "plan").unlink()
    except OSError as error:
        place = Path(error.filename2 or error.filename or destination)
        raise UserError(f"{destination if place.is_relative_to(journal) else place}: cannot write: "
                        f"{error.strerror}; nothing was changed") from None
    finally:
        roll_back(destination)


def open_folder(destination: Path) -> int:
    try:
        destination.mkdir(parents=True, exist_ok=True)
        return os.open(destination, os.O_RDONLY)
    except OSError as error:
        raise UserError(f"{destination}: cannot write: {error.strerror}") from None


@contextlib.contextmanager
def exclusive(destination: Path) -> Iterator[None]:
    """Keeps out other imports, and first undoes what a killed one left."""
    # As exceptions, these run the roll-back on their way out.
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.default_int_handler)
    created = [path for path in (destination, *destination.parents) if not path.exists()]
    if not created and not destination.is_dir():
        raise UserError(f"{destination}: not a directory")
    try:
        folder = open_folder(destination)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)
            roll_back(destination)
            yield
        finally:
            os.close(folder)
    except BaseException:
        for path in created:
            with contextlib.suppress(OSError):
                path.rmdir()
        raise


def earlier_import(destination: Path) -> Manifest:
    with exclusive(destination):
        if not (destination / MANIFEST).exists():
            raise UserError(f"{destination}: no import to update: {MANIFEST} is missing")
        return read_manifest(destination / MANIFEST)


def install(destination: Path, files: dict[str, str], version: str, prefix: str | None,
            arches: list[str] | None = None, only: list[str] | None = None) -> int:
    """Returns how many files changed."""
    wanted = {name: text.encode() for name, text in files.items()}
    with exclusive(destination):
        recorded = read_manifest(destination / MANIFEST).files
        conflicts = [conflict(destination, name, recorded.get(name))
                     for name in sorted({*wanted, *recorded})]
        if any(conflicts):
            raise UserError("\n".join(dict.fromkeys(filter(None, conflicts)))
                            + "\nnothing was changed; move those files away and import again")
        sums = {name: checksum(data) for name, data in sorted(wanted.items())}
        manifest = {"license": "SPDX-License-Identifier: MIT", "format": FORMAT,
                    "version": version, "prefix": prefix,
                    **({"architectures": arches} if arches else {}),
                    **({"headers": only} if only else {}), "files": sums}
        wanted[MANIFEST] = json.dumps(manifest, indent=1).encode() + b"\n"
        changes: dict[str, bytes | None] = {name: None for name in recorded if name not in wanted}
        changes.update((name, data) for name, data in wanted.items()
                       if checksum_of(destination / name) != checksum(data))
        if changes:
            with guardian(destination):
                commit(destination, changes)
        return len(changes)

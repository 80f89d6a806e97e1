# SPDX-License-Identifier: MIT
"""The files of an import: what goes in, under which names, and with which prefix."""

import posixpath
import re
from pathlib import Path

from katomic import ROOT
from katomic.config import ARCH_FOLDERS, Config
from katomic.gen import generate_headers
from katomic.gen.text import fill
from katomic.prefix import add_prefix
from katomic.table import read_table

CONFIG_FILE = "katomic.config"
# Where each folder of the include path goes.
FOLDERS = {"atomic": "include/atomic", "asm": "include/atomic/arch",
           "asm-generic": "include/atomic/generic"}


def version() -> str:
    return (ROOT / "VERSION").read_text().strip()


def config_header(config: Config | None) -> str:
    body = config.defines() if config else \
        "/* The CONFIG_KATOMIC_ symbols come from the host's own Kconfig. */\n"
    return fill("config", version=version(), body=body)


def headers_in(folder: Path, destination: str) -> dict[str, str]:
    return {f"{destination}/{path.relative_to(folder)}": path.read_text()
            for path in sorted(folder.rglob("*.h"))}


def arch_headers(config: Config | None) -> dict[str, str]:
    def folder(name: str) -> Path:
        return ROOT / "arch" / name / "include/asm"

    if config:
        return headers_in(folder(ARCH_FOLDERS[config.arch]), FOLDERS["asm"])
    files = {}
    for name in dict.fromkeys(ARCH_FOLDERS.values()):
        files.update(headers_in(folder(name), f"include/atomic/arch/{name}"))
    for header in ("atomic.h", "barrier.h", "cpu.h"):
        branches = "#el".join(
            f'if defined(CONFIG_KATOMIC_{arch.upper()})\n#include "{name}/{header}"\n'
            for arch, name in ARCH_FOLDERS.items())
        files[f"include/atomic/arch/{header}"] = \
            f"/* SPDX-License-Identifier: MIT */\n#{branches}#endif\n"
    return files


def kconfig_fragment() -> str:
    """One file, because a host resolves `source` against its own root."""
    def included(match: re.Match[str]) -> str:
        return (ROOT / match[1]).read_text().partition("\n\n")[2] + "\n"

    return re.sub(r'^source "(.*)"\n', included, (ROOT / "lib/Kconfig").read_text(), flags=re.M)


def relocate(path: str, text: str) -> str:
    """Makes each include relative, so that it meets neither the host's asm/ nor another import."""
    def relative(match: re.Match[str]) -> str:
        target = posixpath.relpath(f"{FOLDERS[match[1]]}/{match[2]}", posixpath.dirname(path))
        return f'#include "{target}"'

    return re.sub(rf"#include <({'|'.join(FOLDERS)})/(.*?)>", relative, text)


def stamp(text: str) -> str:
    first, _, rest = text.partition("\n")
    note = f"Imported from katomic {version()}."
    return f"{first}\n{f'# {note}' if first.startswith('#') else f'/* {note} */'}\n{rest}"


def import_files(config: Config | None, prefix: str | None = None) -> dict[str, str]:
    """Returns each file's text by its path under the destination."""
    generated = generate_headers(read_table(ROOT / "scripts/atomics.tbl"))
    generated["config.h"] = config_header(config)
    library = {f"lib/{path.name}": path.read_text() for path in sorted(ROOT.glob("lib/*.c"))}
    sources = {
        **headers_in(ROOT / "include/atomic", FOLDERS["atomic"]),
        **headers_in(ROOT / "include/asm-generic", FOLDERS["asm-generic"]),
        **{f"include/atomic/generated/{name}": text for name, text in generated.items()},
        **arch_headers(config),
        **library,
    }
    files = {path: relocate(path, text) for path, text in sources.items()}
    if prefix is not None:
        files = add_prefix(files, prefix, symbols_too=config is not None)
    if config:
        files[CONFIG_FILE] = f"# SPDX-License-Identifier: MIT\n{config.text}"
    else:
        files["Kconfig"] = kconfig_fragment()
        # A kernel built without -ffreestanding must not get user space's do-nothing hooks.
        files["Kbuild"] = fill("kbuild", objects=" ".join(
            f"{path[:-2]}.o" for path in library if path != "lib/hosted.c"))
    files["LICENSE.katomic"] = "# SPDX-License-Identifier: MIT\n\n" + (ROOT / "LICENSE").read_text()
    return {path: stamp(text) for path, text in files.items()}

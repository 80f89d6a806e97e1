# SPDX-License-Identifier: MIT
"""The files of an import: what goes in, under which names, and with which prefix."""

import posixpath
import re
from collections.abc import Collection
from pathlib import Path

from katomic import ROOT
from katomic.backends import Architecture, architectures
from katomic.config import Config
from katomic.errors import UserError
from katomic.gen.conditionals import specialise
from katomic.gen.headers import generate_headers
from katomic.gen.text import fill, if_chain
from katomic.prefix import add_prefix, check_prefix
from katomic.table import read_table

CONFIG_FILE = "katomic.config"
# Where each folder of the include path goes.
FOLDERS = {"atomic": "include/atomic", "asm": "include/atomic/arch",
           "asm-generic": "include/atomic/generic"}
INCLUDE = re.compile(rf"#include <({'|'.join(FOLDERS)})/(.*?)>")
ONLY_FOR_PORTS = ("generic/port.h", "generic/llsc.h", "internal/select.h")
PORT_BLOCK = re.compile(r"^(/\*.*\n)?#ifdef CONFIG_KATOMIC_PORT\n[\s\S]*?^#endif.*PORT.*\n", re.M)


def version() -> str:
    return (ROOT / "VERSION").read_text().strip()


def config_header(config: Config | None) -> str:
    body = config.defines() if config else \
        "/* The CONFIG_KATOMIC_ symbols come from the host's own Kconfig. */\n"
    return fill("config", version=version(), body=body)


def headers_in(folder: Path, destination: str) -> dict[str, str]:
    return {f"{destination}/{path.relative_to(folder)}": path.read_text()
            for path in sorted(folder.rglob("*.h"))}


def named_architectures(names: list[str]) -> list[Architecture]:
    """A name is that of an architecture or, for all that it holds, of a folder of arch/."""
    known = architectures().values()
    for name in names:
        if not any(name in (arch.name, arch.folder) for arch in known):
            raise UserError(f"unknown architecture '{name}'; give any of: "
                            + " ".join(architectures()))
    return [arch for arch in known if not names or {arch.name, arch.folder} & set(names)]


def arch_headers(config: Config | None, arches: list[Architecture]) -> dict[str, str]:
    def folder(arch: Architecture) -> Path:
        return ROOT / "arch" / arch.folder / "include/asm"

    if config:
        return headers_in(folder(architectures()[config.arch]), FOLDERS["asm"])
    files = {}
    for arch in arches:
        files.update(headers_in(folder(arch), f"{FOLDERS['asm']}/{arch.folder}"))
    for header in sorted({posixpath.basename(path) for path in files}):
        files[f"{FOLDERS['asm']}/{header}"] = "/* SPDX-License-Identifier: MIT */\n" + if_chain([
            (arch.backends[0].test, f"#include <asm/{arch.folder}/{header}>")
            for arch in arches if (folder(arch) / header).exists()]) + "\n"
    return files


def kconfig_fragment(arches: list[Architecture]) -> str:
    """One file, because a host resolves `source` against its own root."""
    def included(match: re.Match[str]) -> str:
        wanted = any(arch.folder == match[2] for arch in arches)
        return (ROOT / match[1]).read_text().partition("\n\n")[2] + "\n" if wanted else ""

    text = (ROOT / "lib/Kconfig").read_text()
    for arch in architectures().values():
        if arch not in arches:
            symbol = f"KATOMIC_{arch.name.upper()}"
            text = re.sub(rf"^(\tdefault {symbol} .*|config {symbol}\n(.+\n)*)\n", "", text,
                          flags=re.M)
    return re.sub(r'^source "(arch/(\w+)/.*)"\n', included, text, flags=re.M)


def relocate(path: str, text: str) -> str:
    """Makes each include relative, so that it meets neither the host's asm/ nor another import."""
    def relative(match: re.Match[str]) -> str:
        target = posixpath.relpath(f"{FOLDERS[match[1]]}/{match[2]}", posixpath.dirname(path))
        return f'#include "{target}"'

    return INCLUDE.sub(relative, text)


def public_headers() -> list[str]:
    return sorted(path.stem for path in ROOT.glob("include/atomic/*.h"))


def reached(sources: dict[str, str], roots: Collection[str]) -> set[str]:
    """The paths of the roots, and of all that they include."""
    found, pending = set(), list(roots)
    while pending:
        if (path := pending.pop()) not in found:
            found.add(path)
            pending += [f"{FOLDERS[folder]}/{name}"
                        for folder, name in INCLUDE.findall(sources.get(path, ""))]
    return found


def needed(sources: dict[str, str], only: list[str]) -> set[str]:
    """Those headers, what they include, and each file of lib/ with code that serves no other."""
    for name in only:
        if name not in public_headers():
            raise UserError(f"unknown header '{name}'; give any of: " + " ".join(public_headers()))
    headers = reached(sources, [f"include/atomic/{name}.h" for name in only])
    left_out = {f"include/atomic/{name}.h" for name in public_headers()} - headers
    library = [reached(sources, [path]) for path in sources if path.startswith("lib/") and
               ";" in sources[path]]
    return headers.union(*(paths for paths in library if not paths & left_out))


def stamp(text: str) -> str:
    first, _, rest = text.partition("\n")
    note = f"Imported from katomic {version()}."
    return f"{first}\n{f'# {note}' if first.startswith('#') else f'/* {note} */'}\n{rest}"


def import_files(config: Config | None, prefix: str | None = None,
                 arch_names: list[str] | None = None,
                 only: list[str] | None = None) -> dict[str, str]:
    """Returns each file's text by its path under the destination. only names public headers."""
    arches = named_architectures(arch_names or [])
    if prefix is not None:
        check_prefix(prefix)
    sources = {
        **headers_in(ROOT / "include/atomic", FOLDERS["atomic"]),
        **headers_in(ROOT / "include/asm-generic", FOLDERS["asm-generic"]),
        **arch_headers(config, arches),
        **{f"lib/{path.name}": path.read_text() for path in sorted(ROOT.glob("lib/*.c"))},
    }
    sources = {path: specialise(PORT_BLOCK.sub("", text), config)
               for path, text in sources.items() if not path.endswith(ONLY_FOR_PORTS)}
    generated = generate_headers(read_table(ROOT / "scripts/atomics.tbl"), config, arches,
                                 needed(sources, only) if only else None)
    generated["config.h"] = config_header(config)
    sources |= {f"include/atomic/generated/{name}": text for name, text in generated.items()}
    if only and f"{FOLDERS['asm-generic']}/section.h" not in needed(sources, only):
        # Every width is lock-free.
        del sources["lib/locks.c"]
    kept = needed(sources, only) if only else sources
    files = {path: relocate(path, text) for path, text in sources.items() if path in kept}
    if prefix is not None:
        files = add_prefix(files, prefix, symbols_too=config is not None)
    if config:
        files[CONFIG_FILE] = f"# SPDX-License-Identifier: MIT\n{config.text}"
    else:
        files["Kconfig"] = kconfig_fragment(arches)
        # A kernel built without -ffreestanding must not get user space's do-nothing hooks.
        files["Kbuild"] = fill("kbuild", objects=" ".join(
            f"{path[:-2]}.o" for path in files
            if path.startswith("lib/") and path != "lib/hosted.c"))
    files["LICENSE.katomic"] = "# SPDX-License-Identifier: MIT\n\n" + (ROOT / "LICENSE").read_text()
    return {path: stamp(text) for path, text in files.items()}

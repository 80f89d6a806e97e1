# SPDX-License-Identifier: MIT
"""The files of an import: what goes in, under which names, and with which prefix."""

import re
from pathlib import Path

from katomic import ROOT
from katomic.config import ARCH_FOLDERS, Config
from katomic.errors import UserError
from katomic.gen import generate_headers
from katomic.gen.text import fill
from katomic.names import public_names
from katomic.table import read_table

IDENTIFIER = re.compile(r"#\s*include.*|\b[A-Za-z_]\w*")
MAX_PREFIX = 32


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
        return headers_in(folder(ARCH_FOLDERS[config.arch]), "include/atomic/arch")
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


def relocate(text: str) -> str:
    """Moves the includes out of asm/, which is the host's."""
    return text.replace("#include <asm/", "#include <atomic/arch/") \
        .replace("#include <asm-generic/", "#include <atomic/generic/")


def stamp(text: str) -> str:
    first, _, rest = text.partition("\n")
    note = f"Imported from katomic {version()}."
    return f"{first}\n{f'# {note}' if first.startswith('#') else f'/* {note} */'}\n{rest}"


def add_prefix(files: dict[str, str], prefix: str) -> dict[str, str]:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", prefix) or len(prefix) > MAX_PREFIX:
        raise UserError(f"bad prefix '{prefix}': it must be a letter followed by letters, digits "
                        f"or underscores, {MAX_PREFIX} characters at most")
    sources = {path: text for path, text in files.items() if path.endswith((".h", ".c"))}
    renames = {name: (prefix.upper() if name.isupper() else prefix) + name
               for text in sources.values() for name in public_names(text)
               if not name.lower().startswith("katomic_")}
    kept = {word for text in sources.values() for word in IDENTIFIER.findall(text)} - set(renames)
    for name, renamed in renames.items():
        if renamed in kept:
            raise UserError(f"bad prefix '{prefix}': it turns {name} into {renamed}, "
                            "which katomic uses itself")
    return files | {path: IDENTIFIER.sub(lambda word: renames.get(word[0], word[0]), text)
                    for path, text in sources.items()}


def import_files(config: Config | None, prefix: str | None = None) -> dict[str, str]:
    """Returns each file's text by its path under the destination."""
    generated = generate_headers(read_table(ROOT / "scripts/atomics.tbl"))
    generated["config.h"] = config_header(config)
    library = {f"lib/{path.name}": path.read_text() for path in sorted(ROOT.glob("lib/*.c"))}
    files = {
        **headers_in(ROOT / "include/atomic", "include/atomic"),
        **headers_in(ROOT / "include/asm-generic", "include/atomic/generic"),
        **{f"include/atomic/generated/{name}": text for name, text in generated.items()},
        **arch_headers(config),
        **library,
    }
    if not config:
        files["Kconfig"] = kconfig_fragment()
        files["Kbuild"] = fill("kbuild", objects=" ".join(f"{path[:-2]}.o" for path in library))
    files = {path: stamp(relocate(text)) for path, text in files.items()}
    files["LICENSE.katomic"] = (ROOT / "LICENSE").read_text()
    return files if prefix is None else add_prefix(files, prefix)

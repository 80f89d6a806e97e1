# SPDX-License-Identifier: MIT
"""docs/api.md, from the comments in the public headers."""

from katomic import ROOT
from katomic.gen.headers import pages
from katomic.gen.text import fill
from katomic.names import declarations
from katomic.table import Entry

# Each public header, and the files that hold its names; a trailing * marks a generated one.
SECTIONS = {
    "atomic.h": ("types.h", "barrier.h", "atomic.h*", "host.h"),
    "bitops.h": ("bitops.h*",),
    "refcount.h": ("refcount.h",),
    "spinlock.h": ("spinlock.h",),
    "rwlock.h": ("rwlock.h",),
    "seqlock.h": ("seqlock.h",),
    "llist.h": ("llist.h",),
    "device.h": ("device.h",),
    "local.h": ("local.h",),
    "guest.h": ("guest.h", "guest.h*"),
    "xen.h": ("xen.h", "xen.h*", "xen-bitops.h*"),
    "xen-x86.h": ("xen-x86.h",),
    "qatomic.h": ("qatomic.h", "qatomic.h*", "qemu-unprefixed.h*"),
}


def public_text(header: str, generated: dict[str, str]) -> str:
    return "".join(generated[name.removesuffix(".h*")] if name.endswith("*")
                   else (ROOT / "include/atomic" / name).read_text() for name in SECTIONS[header])


def escape(text: str) -> str:
    return text.replace("|", "\\|").replace("*", "\\*").replace("__", "\\_\\_")


def manual(table: list[Entry]) -> str:
    generated = {name: "\n".join(item if isinstance(item, str) else item.define("") + "\n"
                                 for item in page.items) for name, page in pages(table).items()}
    sections = []
    for header in SECTIONS:
        rows = "".join(f"| `{item.signature}` | {escape(item.doc)} |\n"
                       for item in declarations(public_text(header, generated)))
        sections.append(f"## `<atomic/{header}>`\n\n| name | result and ordering |\n|---|---|\n"
                        f"{rows}")
    return fill("manual", sections="\n".join(sections).rstrip())

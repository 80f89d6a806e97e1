# SPDX-License-Identifier: MIT
"""Turns the table into headers."""

from katomic.gen import bits, fallback, flavours, typed
from katomic.gen.text import header
from katomic.table import Entry


def generate_headers(table: list[Entry]) -> dict[str, str]:
    """Returns the files of atomic/generated/ by name, but for config.h."""
    qatomic = flavours.qemu(table)
    pages = {
        "fallback.h": ("Each primitive that the back end lacks, from those that it has.",
                       fallback.fallbacks()),
        "atomic.h": ("Linux's API.", typed.linux(table)),
        "bitops.h": ("Linux's bit operations.", bits.exact(table, bits.LINUX)),
        "guest.h": ("Bit operations that give up.", bits.bounded(table, bits.LINUX)),
        "xen.h": ("Xen's API.", flavours.xen(table)),
        "xen-bitops.h": ("Xen's bit operations, on 32-bit words.",
                         bits.exact(table, bits.XEN) + bits.bounded(table, bits.XEN)),
        "qatomic.h": ("QEMU's read-modify-write operations.", qatomic),
        "qemu-unprefixed.h": ("QEMU's names before they had a q.", flavours.unprefixed(qatomic)),
    }
    return {name: header(name, about, items) for name, (about, items) in pages.items()}

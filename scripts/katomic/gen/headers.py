# SPDX-License-Identifier: MIT
"""The files of atomic/generated/."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from katomic import ROOT
from katomic.backends import BUILTIN, LOCKED, PORT, Architecture, architectures
from katomic.config import Config
from katomic.gen import bits, flavours
from katomic.gen.body import CHOOSERS, plain_scope
from katomic.gen.conditionals import specialise
from katomic.gen.function import Function, primitives_in
from katomic.gen.parts import Demand, Group
from katomic.gen.text import fill, header, if_chain
from katomic.gen.typed import Item, linux
from katomic.operations import OPERATIONS
from katomic.table import Entry

# The part that serves a hand-written file; for any other it is "primitives".
PART_OF = {"barrier.h": "core", "sized.h": "core", "xen.h": "xen", "qatomic.h": "qatomic"}


class Page(NamedTuple):
    """A generated header, and those that it includes. The first of a part holds its functions."""
    about: str
    part: str
    needs: Sequence[str] = ()
    items: Sequence[Item] = ()


def pages(table: list[Entry]) -> dict[str, Page]:
    qatomic, base = flavours.qemu(table), ["primitives"]
    return {
        "core": Page("The primitives that every header needs.", "core"),
        "common": Page("The functions that Linux and Xen have alike.", "common"),
        "atomic": Page("Linux's API.", "atomic", ["common"], linux(table)),
        "primitives": Page("The primitives that <atomic/atomic.h> does not need.", "primitives"),
        "bitops": Page("Linux's bit operations.", "primitives", base,
                       bits.exact(table, bits.LINUX)),
        "guest": Page("Bit operations that give up.", "primitives", base,
                      bits.bounded(table, bits.LINUX)),
        "xen": Page("Xen's API.", "xen", [*base, "common"], flavours.xen(table)),
        "xen-bitops": Page("Xen's bit operations, on 32-bit words.", "xen", base,
                           bits.exact(table, bits.XEN) + bits.bounded(table, bits.XEN)),
        "qatomic": Page("QEMU's read-modify-write operations.", "qatomic", base, qatomic),
        "qemu-unprefixed": Page("QEMU's names before they had a q.", "qatomic", base,
                                flavours.unprefixed(qatomic)),
        "native": Page("The architecture's own primitives, whatever the back end.", "native"),
    }


def demand_of(generated: dict[str, Page], config: Config | None,
              only: Collection[str] | None) -> Demand:
    """A file gets a primitive by naming it."""
    demand: Demand = {page.part: [] for page in generated.values()}
    items = [(page.part, item) for page in generated.values() for item in page.items]
    items += [(PART_OF.get(path.name, "primitives"), specialise(path.read_text(), config))
              for path in sorted([*ROOT.glob("include/atomic/**/*.h"), *ROOT.glob("lib/*.c")])
              if only is None or str(path.relative_to(ROOT)) in only]
    for part, item in items:
        for function in [item] if isinstance(item, Function) else primitives_in(item):
            demand["common" if function.family and function.family.is_common else
                   "native" if function.side == "native" else part].append(function)
    return demand


def one_backend(demand: Demand, config: Config) -> dict[str, str]:
    """The locks of the locked back end are themselves taken with the baseline's instructions."""
    chosen = [backend for backend in (LOCKED, BUILTIN, *architectures()[config.arch].backends[::-1])
              if all(symbol in config.values for symbol in backend.symbols)]
    if chosen[0] is not LOCKED:
        return Group(chosen[:1], config).write(demand)
    return Group(chosen[1:2], config).write({"native": demand.pop("native", [])}) | \
        Group(chosen[:1], config).write(demand)


def every_backend(demand: Demand, arches: list[Architecture],
                  port: bool) -> tuple[dict[str, str], dict[str, str]]:
    """The text of each part, which only chooses a file, and those files."""
    # By folder: the back ends, and the test that chooses each. The first folder that fits is used.
    groups = {"generic": {LOCKED.test: LOCKED, BUILTIN.test: BUILTIN}}
    for arch in arches:
        groups["generic"] |= {each.test: LOCKED for each in arch.backends if not each.templates}
        groups.setdefault(arch.folder, {}).update(
            {each.test: each for each in arch.backends if each.templates})
    groups |= {"port": {PORT.test: PORT}} if port else {}
    files, cases = {}, {part: list[tuple[str, str]]() for part in demand}
    for folder, members in groups.items():
        for native in False, True:
            # The locks of the locked back end are taken with the architecture's instructions.
            chosen = {test: members[test] for test in members if not native or test != LOCKED.test}
            backends = {each.name: each for each in chosen.values()}
            tests = " || ".join(test for test, each in chosen.items() if len(each.symbols) == 1)
            wanted = {part: roots for part, roots in demand.items() if (part == "native") == native}
            for part, text in Group(list(backends.values()), None).write(wanted).items():
                name = f"backends/{folder}/{part}.h"
                files[name] = header(name, f"For the back ends {', '.join(backends)}.", [text])
                cases[part].append((tests, f"#include <atomic/generated/{name}>"))
    return {part: if_chain(each) + "\n" for part, each in cases.items()}, files


def target_header(arches: list[Architecture], config: Config | None) -> str:
    symbols = {f"CONFIG_KATOMIC_{arch.name.upper()}": arch for arch in arches}
    items = [if_chain([(
        f"{'' if config else f'defined({symbol}) && '}!({arch.compiler})",
        f'#error "katomic is configured for {arch.name}, but the compiler targets another '
        'architecture"') for symbol, arch in symbols.items()]) + "\n"]
    if not config:
        items.insert(0, fill(
            "default-target", unset=" && ".join(f"!{test}" for test in (
                *(f"defined({symbol})" for symbol in symbols), PORT.test)),
            branches="#el".join(f"if {arch.compiler}\n#define {symbol} 1\n"
                                for symbol, arch in symbols.items())))
        items += [if_chain([(test, f"#define {macro}(then, otherwise) then"),
                            ("", f"#define {macro}(then, otherwise) otherwise")]) + "\n"
                  for test, macro in CHOOSERS.items()]
        items += [if_chain([(each.test, "#define __katomic_use_feature() 1")]) + "\n"
                  for arch in arches for auto in arch.backends for each in arch.backends
                  if set(auto.sides[:1]) & set(each.templates)]
    return header("target.h", "Settles what the code depends on, and checks the compiler.", items)


def port_macros() -> str:
    ops = ["read", *(op for op, each in OPERATIONS.items() if each.stores)]
    scopes = [plain_scope(PORT, None, op) for op in ops]
    return header("fallback.h", "What the macros of a port may call.",
                  [scope.text(scope.own[0], "port_macros") + "\n" for scope in scopes])


def generate_headers(table: list[Entry], config: Config | None = None,
                     arches: list[Architecture] | None = None,
                     only: Collection[str] | None = None) -> dict[str, str]:
    """All but config.h: for one configuration, for some architectures, or for those and a port.

    only has the paths of the files that are wanted, and of those that they include.
    """
    generated = pages(table)
    wanted = [name for name in generated
              if only is None or f"include/atomic/generated/{name}.h" in only]
    wanted += [need for name in wanted for need in generated[name].needs]
    generated = {name: page for name, page in generated.items() if name in wanted}
    demand = demand_of(generated, config, only)
    if config:
        arches, parts = [architectures()[config.arch]], one_backend(demand, config)
        files: dict[str, str] = {}
    else:
        port, arches = not arches, arches or list(architectures().values())
        parts, files = every_backend(demand, arches, port)
        files |= {"fallback.h": port_macros()} if port else {}
    for name, page in generated.items():
        files[f"{name}.h"] = header(f"{name}.h", page.about, [
            *(f"#include <atomic/generated/{need}.h>\n" for need in page.needs),
            *([fill("declaration-order", text=parts[name])] if name in parts else []),
            *(item for item in page.items if isinstance(item, str))])
    return files | {"target.h": target_header(arches, config)}

# SPDX-License-Identifier: MIT
"""How the functions under a target's [locks] are called. Their types say which take a node."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

from katomic.errors import UserError
from katomic_audit.compile.dwarf import VOID, CType
from katomic_audit.compile.headers import Headers
from katomic_audit.compile.layout import declared_types
from katomic_audit.compile.wrappers import NODE_BYTES, NODES, node_offset
from katomic_audit.target.mapping import LOCK_OPERATIONS, Lock, TheirCall
from katomic_audit.target.targets import Target


def _pointees(target: Target, lock: Lock) -> dict[str, list[CType]]:
    """For each part, what its parameters point at. Of a macro's, only the number is known."""
    with TemporaryDirectory(prefix="katomic-audit-") as scratch:
        headers = Headers(target, Path(scratch))
        types = declared_types(headers, {part: f"__typeof__(&{name}) audit_{part};"
                                         for part, name in lock.items()})
    found = {}
    for part, name in lock.items():
        function = types.get(f"audit_{part}", VOID).target
        macro = re.match(r"\([^)]*\)", headers.macros.get(name, ""))
        found[part] = [each.target or VOID for each in function.parameters] if function else \
            [VOID] * (1 + (macro[0].count(",") if macro else 0))
    return found


def _is_node_first(pointees: dict[str, list[CType]]) -> bool:
    """The lock comes first, unless a function that takes only one of the two says otherwise."""
    first, second = pointees["lock"][:2]
    alone = [pointees.get(part) for part in ("init", "is_locked")]
    return first != second and ([second] in alone or pointees.get("node_init") == [first] or
                                second.kind == "pointer" != first.kind)


def calls_of(target: Target, lock: Lock, place: str) -> dict[str, TheirCall]:
    """By the names of the contract's operations."""
    pointees = _pointees(target, lock)
    has_node = len(pointees["lock"]) == 2
    order = ["nr", "v"] if has_node and _is_node_first(pointees) else ["v", "nr"]
    roles = dict(zip(pointees["lock"], order)) if len(set(pointees["lock"])) == 2 else {}
    if has_node and pointees["lock"][order.index("nr")].size > NODE_BYTES:
        raise UserError(f"{place}: the node of {lock['lock']} is larger than the limit of "
                        f"{NODE_BYTES} bytes")

    def call(part: str, node: str) -> str:
        usual = ["nr"] if part == "node_init" else order if len(pointees[part]) == 2 else ["v"]
        names = [roles.get(pointee, name) for pointee, name in zip(pointees[part], usual)]
        return f"{lock[part]}(" + \
            ", ".join(f"(void *)({node if name == 'nr' else name})" for name in names) + ")"

    def node_at(number: int) -> str:
        return f"audit_memory + {node_offset(number)}"

    calls = {LOCK_OPERATIONS[part]: TheirCall(call(part, "nr"), place, has_node)
             for part in lock if "init" not in part}
    setup = [call("node_init", node_at(number)) for number in range(NODES) if "node_init" in lock]
    setup += [call("init", node_at(NODES - 1))] if "init" in lock else []
    if setup:
        calls[LOCK_OPERATIONS["init"]] = TheirCall(
            "do { " + "".join(f"{each}; " for each in setup) + "} while (0)", place)
    return calls

# SPDX-License-Identifier: MIT
"""Where the counter is in other people's types, and how wide."""

from contextlib import closing, suppress
from dataclasses import replace

from katomic.errors import UserError
from katomic_audit.compile import dwarf, wrappers
from katomic_audit.compile.headers import Headers
from katomic_audit.compile.linking import Builder
from katomic_audit.compile.session import Event, Refusal, Session, Test
from katomic_audit.target.contract import Case, ObjectType, Operation, integer_type
from katomic_audit.target.mapping import MAX_OFFSET, TheirType

SIZES = (1, 2, 4, 8, 16)
MAX_TRIALS = 12
TRIAL = Case(v=0, i=3, old=0, u=9)
Member = tuple[int, dwarf.CType]


class Unfit(Exception):
    """The audit cannot take a counter from that type."""


def declared_types(headers: Headers, declarations: dict[str, str]) -> dict[str, dwarf.CType]:
    """Leaves out those that do not compile."""
    path = Builder(headers, dwarf.FLAGS).compile_together(wrappers.preamble(headers), declarations)
    return dwarf.variable_types(f"{headers.target.arch.triple}-objdump", path)


def _named_member(headers: Headers, ctype: str, name: str) -> Member | None:
    found = declared_types(headers, {
        "member": f"__typeof__((({ctype} *)0)->{name}) audit_member; "
                  f"char audit_offset[__builtin_offsetof({ctype}, {name}) + 1];"})
    return (found["audit_offset"].size - 1, found["audit_member"]) if "audit_offset" in found \
        else None


def _trials(headers: Headers, operations: list[Operation]) -> list[tuple[int, list[Event]]]:
    """Each is run on an object of zeros: what it should store, and its accesses by offset."""
    tried = {f"trial_{number}": each for number, each in enumerate(operations[:MAX_TRIALS])}
    builder = Builder(headers)
    listing = builder.build(wrappers.preamble(headers), {
        name: wrappers.embedded_wrapper(each, name, headers) for name, each in tried.items()})
    start = listing.symbols["audit_memory"] + wrappers.VARIABLES["v"]
    runs = []
    with closing(Session(listing, headers)) as session:
        for name, operation in tried.items():
            effect = operation.effect(TRIAL)
            if name in builder.errors or not effect:
                continue
            arguments = [f"{getattr(TRIAL, each):x}" for each in operation.parameters
                         if not wrappers.by_pointer(operation, each)]
            call = f"call {listing.entry(name):x} {' '.join(arguments)}\n"
            with suppress(Refusal):
                thread, = session.witness(Test("one_cpu", "", (call,), 0), ())
                runs.append((effect.new, [replace(event, address=event.address - start)
                                          for event in thread.events]))
    return runs


def _member_in_use(headers: Headers, members: list[Member], operations: list[Operation]) -> Member:
    """The one that takes the contract's values; or failing that, the one most often accessed."""
    runs = _trials(headers, operations)

    def score(member: Member) -> tuple[int, int]:
        own = [(new, [event for event in events if 0 <= event.address - member[0] < member[1].size])
               for new, events in runs]
        # Of a lock beside the counter, the last store is the one that frees it.
        right = [[event.value for event in events if event.writes][-1:] ==
                 [new % (1 << 8 * member[1].size)] for new, events in own if new]
        return sum(right), sum(bool(events) for _, events in own)

    best, second, *_ = sorted(members, key=score, reverse=True)
    if score(best) == score(second):
        raise Unfit('its operations do not show which member is the counter; write '
                    '{ type = "...", counter = "MEMBER" }')
    return best


def _counter(headers: Headers, theirs: TheirType, ctype: dwarf.CType,
             operations: list[Operation]) -> Member:
    members = [each for each in ctype.scalars() if each[1].kind != "float"]
    if theirs.counter or len(members) > 1:
        if named := _named_member(headers, theirs.ctype, theirs.counter or "counter"):
            return named
        if theirs.counter:
            raise Unfit(f"it has no member {theirs.counter}")
        if ctype.size != operations[0].type.size:
            word = headers.target.arch.word
            # The value's type is not known yet, and a word is passed alike everywhere.
            kind = ObjectType("trial", theirs.ctype, integer_type(word, True, word), word,
                              is_theirs=True)
            return _member_in_use(headers, members,
                                  [replace(each, type=kind) for each in operations])
    return members[0] if len(members) == 1 else (0, ctype)


def _fitted(headers: Headers, theirs: TheirType, ctype: dwarf.CType | None,
            operations: list[Operation]) -> ObjectType:
    kind = operations[0].type
    if not ctype:
        raise Unfit("the headers do not define it, or not in full")
    if kind.is_lock:
        return replace(kind, ctype=theirs.ctype, is_theirs=True)
    offset, counter = _counter(headers, theirs, ctype, operations)
    if counter.size not in SIZES or counter.kind in ("float", "bool") and counter.size > 1 or \
            offset > MAX_OFFSET:
        raise Unfit(f"the counter must be an integer or a pointer in its first {MAX_OFFSET} bytes")
    # Unless the target says so, less than the contract's width is not taken on trust.
    if counter.size != kind.size and (kind.name in ("refcount_t", "int128") or
                                      not theirs.place and counter.size < kind.size):
        raise Unfit(f"its counter has {counter.size} bytes, and not {kind.size}")
    value = integer_type(counter.size, kind.signed, headers.target.arch.word)
    # A pointer to long will not do for one to int or to long long. Linux's atomic_long_t holds one
    # of those, but its functions take a long.
    if kind.name == "atomic_long_t" and not theirs.place and counter.size == kind.size:
        value = kind.value
    elif (counter.kind, counter.size) == ("integer", 8) and counter.spelling:
        value = f"__typeof__(*({counter.spelling} *)0 + 0)"
    return replace(kind, ctype=theirs.ctype, value=value, size=counter.size, offset=offset,
                   is_theirs=True, has_other_members=ctype.size > counter.size)


def with_their_types(headers: Headers, operations: list[Operation]) -> list[Operation]:
    """The contract's operations, on the types of [types] and on the headers' own structs."""
    mapped = headers.target.mapping.types
    groups: dict[str, list[Operation]] = {}
    for operation in operations:
        kind = operation.type
        if kind.name in mapped or \
                kind.ctype == kind.name != kind.value and kind.size and not headers.is_katomic:
            groups.setdefault(kind.name, []).append(operation)
    if not groups:
        return operations
    theirs = {name: mapped.get(name, TheirType(name, "", "")) for name in groups}
    declared = declared_types(headers, {name: f"__typeof__({each.ctype}) audit_{name};"
                                        for name, each in theirs.items()})
    fitted = {}
    for name, group in groups.items():
        try:
            fitted[name] = _fitted(headers, theirs[name], declared.get(f"audit_{name}"), group)
        except Unfit as unfit:
            # A type that the target does not name fails in its own wrappers alone.
            if name in mapped:
                raise UserError(f"{mapped[name].place}: {mapped[name].ctype}: {unfit}") from None
    return list(dict.fromkeys(replace(each, type=fitted.get(each.type.name, each.type))
                              for each in operations))

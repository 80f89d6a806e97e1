# SPDX-License-Identifier: MIT
"""The C functions that call each operation, and where in memory the audit keeps its variables."""

import re
from zlib import crc32

from katomic_audit.compile.headers import Headers
from katomic_audit.target.cases import Constants
from katomic_audit.target.contract import ObjectType, Operation, argument_of, variable_pattern

# Offsets into audit_memory. The slots, for arguments passed by pointer, are each thread's own.
# v comes last, since a lock may be padded to a page.
MAX_OBJECT_BYTES = 4096
VARIABLES = {"v": 4096, "w": 192, "x": 256, "y": 320, "z": 384}
SLOTS = {"i": 512, "old": 528, "oldp": 544, "oldbit": 560, "result": 576, "report": 592}
# A queue node for each CPU of a lock's client, and a spare one for the lock's initialiser.
NODE_BYTES, NODES = 512, 6

_PREAMBLE = """
extern char audit_memory[8192] __attribute__((__aligned__(4096), __visibility__("hidden")));
extern long audit_plain_load __attribute__((__visibility__("hidden")));
extern long audit_plain_store __attribute__((__visibility__("hidden")));
"""


def node_offset(number: int) -> int:
    return VARIABLES["v"] - NODE_BYTES * (NODES - number)


def preamble(headers: Headers) -> str:
    own = headers.spell("katomic_u128")
    wide = "__extension__ typedef unsigned __int128" if headers.target.arch.word == 8 else \
        f"typedef {own}" if f" {own};" in headers.text else "typedef char"
    attributes = ["__regparm__(0)"] * (headers.target.arch.name == "x86_32") + \
        ["__flatten__"] * bool(headers.target.inlined_sources)
    return f"{_PREAMBLE}#define audit_function __attribute__(({', '.join(attributes)}))\n" \
        f"{wide} audit_u128;\n"


def by_pointer(operation: Operation, parameter: str) -> bool:
    """Calling conventions differ over 128-bit values, so those go by pointer too."""
    return parameter in ("v", "oldp", "oldbit") or \
        operation.type.size == 16 and parameter in ("i", "old", "result")


def _ctype(operation: Operation, parameter: str, headers: Headers) -> str:
    kind = operation.type
    if parameter == "v":
        if kind.is_theirs:
            return f"__typeof__({kind.ctype}) *"
        return f"{headers.spell(kind.ctype) if kind.ctype.endswith('_t') else kind.ctype} *"
    if parameter == "oldp" and kind.name == "atomic64_t" and headers.is_katomic and \
            not kind.is_theirs:
        return f"__typeof__((({headers.spell(kind.ctype)} *)0)->counter) *"
    ctype = {"nr": "unsigned long", "tries": "unsigned int", "oldbit":
             "int"}.get(parameter, kind.value)
    return f"{ctype} *" if by_pointer(operation, parameter) else f"{ctype} "


def call_text(operation: Operation, headers: Headers) -> str:
    def spelt(word: re.Match[str]) -> str:
        return headers.spell(word[0]) if word[0] in operation.callees else word[0]

    call = operation.theirs or re.sub(r"\w+", spelt, operation.call)
    return re.sub(variable_pattern("i|old"), r"(*\g<0>)", call) if by_pointer(operation, "i") \
        else call


def _call_with(operation: Operation, headers: Headers, constants: Constants) -> tuple[str, str]:
    """What has to come first, and the call with literals for those arguments."""
    call, before = call_text(operation, headers), ""
    for name, value in constants:
        ctype = _ctype(operation, argument_of(name), headers).strip()
        literal = f"(({ctype}){value % (1 << 64):#x}ULL)"
        if name == "oldp":
            before = f"*oldp = {literal}; "
        else:
            call = re.sub(variable_pattern(name), literal, call)
    return before, call


def _function(result: str, name: str, parameters: list[str], body: str) -> str:
    head = f"audit_function {result} {name}({', '.join(parameters) or 'void'})"
    return f"{head}; {head} {{ {body} }}"


def alignment_name(kind: ObjectType) -> str:
    """Empty for a type that is the audit's own choice."""
    return f"audit_alignment_{crc32(repr(kind).encode())}" * (kind.ctype != kind.value) * \
        bool(kind.size)


def alignment_of(operation: Operation, headers: Headers) -> str:
    """Defines a byte that has it. Of a mapped integer, any caller can make an aligned one."""
    kind, pointer = operation.type, _ctype(operation, "v", headers)
    alignment = f"__builtin_offsetof(struct {{ char c; __typeof__(*({pointer})0) t; }}, t)"
    is_mapped = kind.name in headers.target.mapping.types or operation.is_function
    is_record = f"__builtin_classify_type(*({pointer})0) >= 12" if is_mapped else "1"
    name = alignment_name(kind)
    return f"enum {{ {name}_bits = {is_record} ? {alignment} | {kind.offset | 16} : 16 }}; " \
        f"extern char {name}; char {name} = {name}_bits & -{name}_bits;"


def returns_by_pointer(operation: Operation) -> bool:
    return operation.returns != "-" and not operation.returns_truth and operation.type.size == 16


def with_signature(operation: Operation, name: str, headers: Headers, body: str) -> str:
    is_wide = returns_by_pointer(operation)
    result = "void" if operation.returns == "-" or is_wide else \
        "_Bool" if operation.returns_truth else operation.type.value
    return _function(result, name, [_ctype(operation, each, headers) + each for each in
                                    [*operation.parameters, *["result"] * is_wide]], body)


def plain_wrapper(operation: Operation, name: str, headers: Headers,
                  constants: Constants = ()) -> str:
    """Has the operation's own signature, and returns its result."""
    before, call = _call_with(operation, headers, constants)
    check = f'_Static_assert(sizeof(*v) == {operation.type.size}, "the audit cannot tell ' \
        'the counter of this type: name the type under [types]");' \
        if operation.type.size and not operation.type.is_theirs else ""
    if operation.type.is_lock and "v" in operation.parameters:
        check = f'_Static_assert(sizeof(*v) <= {MAX_OBJECT_BYTES}, "the lock is larger than the ' \
            f'limit of {MAX_OBJECT_BYTES} bytes");'
    use = "*result = " if returns_by_pointer(operation) else "return " * (operation.returns != "-")
    return with_signature(operation, name, headers, f"{check}{before}{use}{call};")


def twice_wrapper(operation: Operation, name: str, headers: Headers) -> str:
    """Makes a load or a store twice over, which the compiler would like to do once."""
    call = call_text(operation, headers)
    declared = [_ctype(operation, each, headers) + each for each in operation.parameters]
    body = f"{call}; {call}; return 0;" if operation.returns == "-" else \
        f"{operation.type.value} audit_first = {call}, audit_second = {call}; " \
        "return 2 * audit_first + audit_second;"
    return _function(operation.type.value, name, declared, body)


def embedded_wrapper(operation: Operation, name: str, headers: Headers,
                     constants: Constants = ()) -> str:
    """Drops the result, and stands between plain accesses that the compiler would like to merge.

    Its pointers are constants, so that the compiler knows that nothing aliases those accesses.
    """
    pointers = [each for each in operation.parameters if by_pointer(operation, each)]
    addresses = "".join(
        f"{_ctype(operation, each, headers)}{each} = (void *)(audit_memory + "
        f"{VARIABLES['v'] - operation.type.offset if each == 'v' else SLOTS[each]}); "
        for each in pointers)
    declared = [_ctype(operation, each, headers) + each
                for each in operation.parameters if each not in pointers]
    return _function("long", name, declared,
                     f"{addresses}long audit_before = audit_plain_load; audit_plain_store = 1; "
                     f"{''.join(_call_with(operation, headers, constants))}; "
                     "audit_plain_store = 2; return 2 * audit_before + audit_plain_load;")

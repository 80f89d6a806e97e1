# SPDX-License-Identifier: MIT
"""Reads what gcc writes for -fdump-rtl-expand."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from katomic_audit.compile.asm import values
from katomic_audit.compile.asm.code import Code, Instruction, Kind, Move, shifted, used_bits
from katomic_audit.compile.asm.statement import (ALL_BITS, ENDLESS, Block, Call, Flow, Operand,
                                                 Statement, Step, Use, marks)
from katomic_audit.compile.asm.values import Value

# A head such as "reg/v:SI", and then words and other expressions. A vector has no head.
Rtx = list[Any]

_INSN = re.compile(r"\n(?=\((?:\w*insn|code_label|note|barrier|jump_table_data)\S* \d+ \d+ \d+)")
_TOKEN = re.compile(r'\("[^"]*"\)|\[-?\d+ .*?\bA\d+[^]\n]*\]|\[[^]\n]+\]|<.*?>|[][()]|[^][()\s]+')
_ASM = re.compile(r'\(asm_operands\S* (\("(.*?)"\)) \("[^"]*"\) \d+ '
                  r'(\[(?:\]|\n.*?\n *\])\s+\[(?:\]|\n.*?\n *\])\s+\[(?:\]|\n.*?\n *\]))'
                  r'( ([^\n]*?):(\d+))?\)', re.S)
_BASIC_ASM = re.compile(r'\(asm_input\S* \("(.*)"\)(?: ([^\n]*?):(\d+))?\)', re.S)
_SET = re.compile(r"\(insn\S* [\d ]+(?:\(parallel \[\s*)?\(set \((reg|mem|\w+)")
_REGISTER = re.compile(r"\(reg\S* (\d+)")
_NOTES = re.compile(r"\n {4,5}\((?:expr_list|int_list|nil)")
# The C expression of an access that goes through a pointer, and not to a named variable.
_PLAIN = re.compile(r"\[\d+ (?![^&\n]*(&|symbol:))[^\n]*?(->|\*|MEM)[^\n]* A\d+\]")
_SIZES = {"QI": 1, "HI": 2, "SI": 4, "DI": 8, "TI": 16, "SF": 4, "DF": 8}
_OPERATIONS = {"plus": "add", "minus": "sub", "mult": "mul", "neg": "neg", "and": "and",
               "ior": "or", "xor": "xor", "not": "not", "ashift": "shl", "lshiftrt": "lshr",
               "ashiftrt": "ashr", "udiv": "udiv", "umod": "urem"}
_EXTENSIONS = {"zero_extend": "zext", "sign_extend": "sext"}


def parse(text: str) -> Rtx:
    stack: list[Rtx] = [[]]
    for token in _TOKEN.findall(text):
        if token in "([":
            stack.append([])
        elif token in ")]":
            done = stack.pop()
            stack[-1].append(done)
            if len(stack) == 1:
                return done
        elif stack[-1][-1:] == ["repeated"]:
            stack[-1][-1:] = stack[-1][-2:-1] * (int(token[1:]) - 1)
        else:
            stack[-1].append(token)
    raise ValueError("unbalanced RTL")


def pattern_of(text: str) -> Rtx:
    return parse(text[text.index("(", 1):])


def code_of(rtx: Rtx) -> str:
    return str(rtx[0].partition(":")[0].partition("/")[0])


def size_of(rtx: Rtx) -> int:
    return _SIZES.get(rtx[0].partition(":")[2], ENDLESS)


def register_name(rtx: Rtx) -> str:
    """The name of a hard register. POWER's are all bare numbers."""
    if len(rtx) < 3 or rtx[2].startswith(("[", "virtual")):
        return ""
    if rtx[2].isdigit():
        return ("r" if rtx[1] == rtx[2] else "cr" if ":CC" in rtx[0] else "f") + str(rtx[2])
    return str(rtx[2].lstrip("%"))


def place_of(rtx: Rtx) -> str:
    """Names a register that the compiler has yet to choose, or a whole variable on the stack."""
    if code_of(rtx) == "reg":
        return "" if register_name(rtx) or "<retval>" in str(rtx) else str(rtx[1])
    is_variable = code_of(rtx) == "mem" and "virtual-stack-vars" in str(rtx[1]) and \
        re.search(r" \w+\+0 S", rtx[-1]) and str(rtx[1]).count("reg") == 1
    return str(rtx[1]) if is_variable and "/v" not in rtx[0] else ""


def mentions(rtx: Rtx, name: str) -> bool:
    if not name.isdigit() and str(rtx) == name or rtx[1:2] == [name] and "reg" in rtx[0]:
        return True
    # Another variable's address has the frame's in it.
    return not (rtx[:1] and "plus" in rtx[0] and "virtual-stack-vars" in rtx[1] and
                rtx[2][0] == "const_int") and \
        any(mentions(part, name) for part in rtx if isinstance(part, list))


def read_instruction(text: str, block: int) -> Instruction:
    pattern = _NOTES.split(text, 1)[0]
    registers = _REGISTER.findall(pattern)
    if "(asm_operands" in pattern:
        asm = _ASM.search(pattern)
        return Instruction(text, block, Kind.ACTS, _REGISTER.findall(asm[3] if asm else pattern),
                           re.findall(r"\(set \((?:subreg\S* \()?reg\S* (\d+)", pattern))
    target = _SET.match(pattern)
    if not target or "(mem/v" in pattern:
        return Instruction(text, block, Kind.ACTS, registers,
                           re.findall(r"\(set \(reg\S* (\d+)", pattern))
    if target[1] == "mem":
        return Instruction(text, block, Kind.KEEPS if "virtual-" in pattern else Kind.ACTS,
                           registers, [])
    kind = Kind.KEEPS if "(if_then_else" in pattern else \
        Kind.ACTS if "<retval>" in pattern or "(reg/i" in pattern else Kind.COMPUTES
    return Instruction(text, block, kind, registers[1:], registers[:1])


class Function:
    def __init__(self, text: str, big_endian: bool) -> None:
        self.big_endian = big_endian
        self.flow: Flow = [Block()]
        self.texts: list[tuple[str, int]] = []
        self.read_blocks(text)
        for at, (insn, block) in enumerate(self.texts):
            self.flow[block].steps += self.steps_of(insn, at)

    def read_blocks(self, text: str) -> None:
        labels: dict[str, int] = {}
        jumps: list[tuple[Block, list[str]]] = []
        for insn in _INSN.split(text)[1:]:
            block = self.flow[-1]
            if insn.startswith(("(insn", "(call_insn", "(jump_insn")):
                self.texts.append((insn, len(self.flow) - 1))
                # A tail call.
                block.returns |= bool(re.match(r"\(call_insn\S*/j", insn))
            if insn.startswith("(jump_insn"):
                jumps.append((block, re.findall(r"\(label_ref\S* (\d+)", insn)))
            if insn.startswith(("(jump_insn", "(code_label", "(barrier")):
                block.successors += [len(self.flow)] * (not insn.startswith("(barrier"))
                self.flow.append(Block())
            if insn.startswith("(code_label"):
                labels[insn.split()[1]] = len(self.flow) - 1
        self.flow[-1].returns = True
        for block, targets in jumps:
            block.successors += [labels[each] for each in targets or labels if each in labels]

    @cached_property
    def code(self) -> Code:
        code = Code([read_instruction(*each) for each in self.texts])
        # Without optimisation, variables are on the stack.
        for at, instruction in enumerate(code.instructions):
            if instruction.kind is Kind.KEEPS and not instruction.writes:
                code.writers.setdefault(str(pattern_of(instruction.text)[1][1]), []).append(at)
        return code

    def steps_of(self, insn: str, at: int) -> list[Step]:
        if asm := "(asm_operands" in insn and _ASM.search(insn):
            return [self.statement(insn, asm, at)]
        if basic := "(asm_input" in insn and _BASIC_ASM.search(insn):
            return [Statement(basic[2] or "", int(basic[3] or 0),
                              re.sub(r"[%{|}]", r"%\g<0>", basic[1]),
                              clobbers=self.clobbers(pattern_of(insn.replace(basic[0], "(asm)"))))]
        if "(asm_" in insn:
            raise ValueError("an asm statement in an unknown notation")
        if insn.startswith("(call_insn"):
            callee = re.search(r'\(call \(mem\S* \(symbol_ref\S* \("\*?([^"]*)"', insn) or \
                re.search(r'REG_CALL_DECL \(symbol_ref\S* \("\*?([^"]*)"', insn)
            return [Call(callee[1] if callee else None)]
        # The atomic builtins have alias set -1.
        return marks("(mem/v" in insn and "(set (mem/v" not in insn,
                     "[-1 " in insn or ":BLK (scratch" in insn, "(set (mem/v" in insn,
                     "(mem" in insn and _PLAIN.search(_NOTES.split(insn, 1)[0]) and
                     "(mem/v" not in insn)

    @staticmethod
    def clobbers(pattern: Rtx) -> frozenset[str]:
        parts = pattern[1] if pattern[0] == "parallel" else []
        return frozenset("memory" if code_of(part[1]) == "mem" else register_name(part[1])
                         for part in parts if part[0] == "clobber")

    def statement(self, insn: str, asm: re.Match[str], at: int) -> Statement:
        """Each output repeats the template and all the inputs."""
        place = asm[4] or ""
        inputs, constraints, labels = parse(f"({asm[3].replace(place + ')', ')')})")
        pattern = pattern_of(insn.replace(f"{asm[1]} (", "(").replace(asm[3] + place, ""))
        sets = [part for part in (pattern[1] if pattern[0] == "parallel" else [pattern])
                if part[0] == "set"]
        operands = [self.output(target, source[1][2:-2], at) for _, target, source in sets]
        for rtx, described in zip(inputs, constraints):
            operands.append(self.operand(rtx, described[1][2:-2], size_of(described), at))
        return Statement(asm[5] or "", int(asm[6] or 0), asm[2], tuple(operands),
                         self.clobbers(pattern), len(labels)).canonical()

    def output(self, rtx: Rtx, constraint: str, at: int) -> Operand:
        if ":CC" in rtx[0] and not register_name(rtx).startswith("cr") and register_name(rtx):
            return Operand("=@cc", 1, use=Use.SOMETIMES)
        # gcc makes one of each flag output but the first.
        if code_of(rtx) == "scratch":
            return Operand(constraint, size_of(rtx))
        if code_of(rtx) == "mem":
            return self.operand(rtx, constraint, size_of(rtx), at)._replace(use=Use.SOMETIMES)
        register = rtx[1] if code_of(rtx) == "subreg" else rtx
        used = used_bits(register[1], self.moves) if rtx is register else ALL_BITS
        return Operand(constraint, size_of(rtx), register=register_name(register),
                       use=self.code.use_of(register[1], at), used_bits=used)

    def moves(self, name: str) -> Iterator[Move | None]:
        """Of a register, or of a variable on the stack, which is named by its address."""
        readers = self.code.readers.get(name, []) if name.isdigit() else \
            [at for at, (text, _) in enumerate(self.texts) if "virtual-stack-vars" in text]
        for text in (self.texts[at][0] for at in readers):
            if "(asm_" in text or not _SET.match(text):
                yield None
            elif name.isdigit() or mentions(pattern_of(text), name):
                pattern = pattern_of(text)
                _, target, source = pattern[1][0] if pattern[0] == "parallel" else pattern
                if place_of(target) != name or mentions(source, name):
                    yield self.move(name, place_of(target), source)

    def move(self, name: str, target: str, source: Rtx) -> Move | None:
        if not target:
            return None
        if self.is_low_part(source, name):
            return Move(target, 0, (1 << 8 * min(size_of(source), 8)) - 1)
        code, constants = code_of(source), [each for each in source[2:] if each[0] == "const_int"]
        if code not in (*_EXTENSIONS, *_OPERATIONS) or not self.is_low_part(source[1], name) or \
                size_of(source[1]) > 8:
            return None
        if code in _EXTENSIONS:
            return shifted(target, "ashr" if code == "sign_extend" else "lshr", 0,
                           size_of(source[1]))
        return shifted(target, _OPERATIONS[code], int(constants[0][1], 0), size_of(source)) \
            if constants else None

    def is_low_part(self, rtx: Rtx, name: str) -> bool:
        if code_of(rtx) != "subreg":
            return place_of(rtx) == name
        spare = max(0, size_of(rtx[1]) - size_of(rtx))
        return place_of(rtx[1]) == name and int(rtx[2]) == spare * self.big_endian

    def operand(self, rtx: Rtx, constraint: str, size: int, at: int) -> Operand:
        if code_of(rtx) == "mem":
            stated = re.search(r" S(\d+) A\d+[^]]*\]$", rtx[-1])
            return Operand(constraint, int(stated[1]) if stated else size,
                           values.address(self.value(rtx[1], at)))
        register = rtx[1] if code_of(rtx) == "subreg" else rtx
        return Operand(constraint, size, self.value(rtx, at),
                       register_name(register) if register[0].startswith("reg/v") else "")

    def held_in(self, name: str, at: int, depth: int, otherwise: Value) -> Value:
        writer = self.code.writer(name, at)
        if writer is None:
            return otherwise
        instruction = self.code.instructions[writer]
        if "(asm_" not in instruction.text and _SET.match(instruction.text):
            pattern = pattern_of(instruction.text)
            _, target, source = pattern[1][0] if pattern[0] == "parallel" else pattern
            if code_of(target) == "mem" or target[1] == name:
                return self.value(source, writer, depth + 1)
        return values.free(name, writer)

    def value(self, rtx: Rtx, at: int, depth: int = 0) -> Value:
        code = code_of(rtx)
        if code in ("const_int", "const_wide_int"):
            return values.number(int(rtx[1], 0))
        if code == "symbol_ref":
            return values.symbol(rtx[1])
        if depth >= values.MAX_DEPTH:
            return values.free(str(rtx), at)
        if code == "reg":
            return self.held_in(rtx[1], at, depth, values.free(rtx[1]))
        if code == "mem":
            return self.held_in(str(rtx[1]), at, depth,
                                values.free(self.value(rtx[1], at, depth + 1)))
        parts = [self.value(part, at, depth) for part in (rtx[1] if code == "unspec" else rtx[1:])
                 if isinstance(part, list) and part and isinstance(part[0], str)]
        # An unspec of a symbol is its address, by way of the GOT or the TOC.
        if code in ("const", "lo_sum") or code == "unspec" and "symbol_ref" in rtx[1][0][0]:
            return parts[code == "lo_sum"]
        if code in _EXTENSIONS:
            return _EXTENSIONS[code], min(size_of(rtx[1]), 16), parts[0]
        if code == "subreg" and size_of(rtx[1]) <= 16:
            below = size_of(rtx[1]) - size_of(rtx) - int(rtx[2]) if self.big_endian else int(rtx[2])
            return ("lshr", size_of(rtx[1]), parts[0], values.number(8 * below)) if below > 0 else \
                parts[0]
        if code in _OPERATIONS and size_of(rtx) <= 16:
            return _OPERATIONS[code], size_of(rtx), *parts
        return values.free(code, *parts)


def functions_in(dump: str) -> dict[str, str]:
    """The RTL of each, by the name of its symbol."""
    parts = re.split(r"^;; Function .* \(\*?([^ ,]+), funcdef_no=.*", dump, flags=re.M)
    return {name: text.partition(";; Full RTL generated for this function:")[2]
            for name, text in zip(parts[1::2], parts[2::2])}

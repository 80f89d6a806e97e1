# SPDX-License-Identifier: MIT
"""Reads what clang writes for -S -emit-llvm -gline-tables-only."""

import re
from collections.abc import Iterator
from functools import cached_property, partial

from katomic_audit.compile.asm import values
from katomic_audit.compile.asm.code import Code, Instruction, Kind, Move, shifted, used_bits
from katomic_audit.compile.asm.statement import (Block, Call, Flow, Operand, Statement, Step, Use,
                                                 marks)
from katomic_audit.compile.asm.values import Value

_NAME = re.compile(r'%(?:[\w.$-]+|"[^"]*")')
_ASM = re.compile(r'call(?:br)? (.*?) asm (?:\w+ )*"([^"]*)", "([^"]*)"\((.*)\)')
_ATTRIBUTES = re.compile(r"\b(?:nonnull|noundef|noalias|nocapture|readonly|writeonly|zeroext"
                         r"|signext|inbounds|nuw|nsw|nusw|exact|disjoint|nneg|volatile|align \d+"
                         r"|dereferenceable\w*\(\d+\)) |, (?:!|align ).*")
_ORDERED = re.compile(r"\b(?:acquire|release|acq_rel|seq_cst)\b")
_FLOATS = {"float": 4, "double": 8}
_COPIES = ("bitcast", "ptrtoint", "inttoptr", "trunc", "freeze", "addrspacecast")
# What clang makes of gcc's notation.
_ESCAPES = {"$$": "$", "$(": "{", "$|": "|", "$)": "}", "${:uid}": "%=", "%": "%%", "{": "%{",
            "|": "%|", "}": "%}"}
_LETTERS = {"ax": "a", "bx": "b", "cx": "c", "dx": "d", "si": "S", "di": "D"}


def split(text: str, separator: str = ",") -> list[str]:
    """At each separator that is outside all brackets."""
    parts, depth, start = [], 0, 0
    for mark in re.finditer(rf"[][(){{}}<>]|{separator}", text):
        if mark[0] != separator:
            depth += 1 if mark[0] in "([{<" else -1
        elif not depth:
            parts.append(text[start:mark.start()].strip())
            start = mark.end()
    return [part for part in (*parts, text[start:].strip()) if part]


def unquote(text: str) -> str:
    return re.sub(rb"\\(\\|\w\w)", lambda code: b"\\" if code[1] == b"\\" else
                  bytes([int(code[1], 16)]), text.encode()).decode(errors="replace")


def template_of(text: str) -> str:
    return re.sub(r"\$\{(\d+):(\w)\}|\$\{?(\d+)\}?|\$\{:uid\}|\$[$(|)]|[%{|}]",
                  lambda part: _ESCAPES.get(part[0]) or f"%{part[2] or ''}{part[1] or part[3]}",
                  unquote(text))


def typed(text: str) -> tuple[str, str]:
    """Parts "i32* %p" into the type and the value."""
    words = split(text, " ")
    count = 1
    while count < len(words) and words[count].startswith(("(", "addrspace(")):
        count += 1
    return " ".join(words[:count]), " ".join(words[count:])


class Module:
    def __init__(self, text: str, word: int) -> None:
        self.word = word
        self.types = dict(re.findall(r"^(%\S+) = type (.*)", text, re.M))
        self.nodes = dict(re.findall(r"^!(\d+) = (.*)", text, re.M))
        self.functions = {unquote(name): body for name, body in re.findall(
            r'^define .*?@"?(?:\\01)?([^"(]+).*\n((?:.*\n)*?)\}$', text, re.M)}
        # On x86_32 nothing is aligned to more than a word.
        self.max_alignment = word if re.search(r'^target triple = "i\d86', text, re.M) else 16

    def place(self, instruction: str) -> tuple[str, int]:
        def field(node: str, name: str) -> str:
            found = re.search(rf'\b{name}: (?:!?(\d+)|"([^"]*)")', self.nodes.get(node, ""))
            return found[1] or unquote(found[2]) if found else ""

        location = "".join(re.findall(r"!dbg !(\d+)", instruction))
        file = field(field(location, "scope"), "file")
        name, folder = field(file, "filename"), field(file, "directory")
        # clang moves what a path has in common with its own folder into the second field.
        return name if name.startswith("/") or not folder else f"{folder}/{name}", \
            int(field(location, "line") or 0)

    def members(self, kind: str) -> list[str]:
        return split(self.types.get(kind, kind).strip("<>").strip()[1:-1])

    def layout(self, kind: str) -> tuple[list[int], int]:
        """The offset of each member and then the size; and the alignment."""
        kind = self.types.get(kind, kind)
        if array := re.fullmatch(r"[\[<](\d+) x (.*)[\]>]", kind):
            offsets, alignment = self.layout(array[2])
            return [int(array[1]) * offsets[-1]], alignment
        if not kind.endswith(("}", "}>")):
            bits = re.fullmatch(r"i(\d+)", kind)
            size = (int(bits[1]) + 7) // 8 if bits else _FLOATS.get(kind, self.word)
            return [size], min(size, self.max_alignment)
        offsets, end, largest = [], 0, 1
        for member in self.members(kind):
            inner, alignment = self.layout(member)
            alignment = 1 if kind.startswith("<") else alignment
            offsets.append(end + -end % alignment)
            end, largest = offsets[-1] + inner[-1], max(largest, alignment)
        return [*offsets, end + -end % largest], largest

    def size_of(self, kind: str) -> int:
        return self.layout(kind)[0][-1]


def read_instruction(line: str, block: int) -> Instruction:
    result, _, text = line.partition(" = ") if line.startswith("%") else ("", "", line)
    reads = _NAME.findall(re.sub(r'"[^"]*"', "", text))
    kind = Kind.KEEPS if re.match(r"select |phi |store (?!volatile)", text) else \
        Kind.ACTS if not result or re.match(r"(\w+ )?call|load|atomicrmw|cmpxchg", text) else \
        Kind.COMPUTES
    return Instruction(text, block, kind, reads, [result] * bool(result))


class Function:
    def __init__(self, text: str, module: Module) -> None:
        self.module = module
        self.flow: Flow = [Block()]
        self.lines: list[tuple[str, int]] = []
        labels: dict[str, int] = {}
        for line in text.replace("\n          to label", " to label").splitlines():
            if line.startswith(" "):
                self.lines.append((line.strip(), len(self.flow) - 1))
            elif line:
                self.flow += [Block()] * bool(self.lines)
                labels[f"%{line.partition(':')[0]}"] = len(self.flow) - 1
        for at, (line, number) in enumerate(self.lines):
            block = self.flow[number]
            block.steps += self.steps_of(line, at)
            block.successors += [labels[each] for each in re.findall(r"label (%[\w.$-]+)", line)
                                 if each in labels]
            block.returns |= line.startswith("ret ")

    @cached_property
    def code(self) -> Code:
        code = Code([read_instruction(*each) for each in self.lines])
        # Without optimisation, variables are on the stack.
        for at, instruction in enumerate(code.instructions):
            if instruction.text.startswith("store "):
                slot = typed(split(_ATTRIBUTES.sub("", instruction.text))[1])[1]
                code.writers.setdefault(("slot", slot), []).append(at)
        return code

    def steps_of(self, line: str, at: int) -> list[Step]:
        if asm := " asm " in line and _ASM.search(line):
            return [self.statement(asm, line, at)]
        if re.search(r"\bcall(br)? .* asm ", line):
            raise ValueError("an asm statement in an unknown notation")
        if re.match(r"(\S+ = )?(\w+ )?(call|invoke) ", line):
            callee = re.search(r'@"?(?:\\01)?([\w.$\\]+)"?\(', line)
            return [Call(None)] if not callee else \
                [Call(unquote(callee[1]))] * (not callee[1].startswith("llvm."))
        plain = re.match(r"(?:\S+ = load|store) (?!volatile|atomic).*(%[\w.]+), align", line)
        return marks(re.search(r"= load (volatile|atomic) ", line), _ORDERED.search(line),
                     re.match(r"store (volatile|atomic) |\S+ = (atomicrmw|cmpxchg) ", line),
                     plain and not self.is_named(plain[1]))

    @cached_property
    def definitions(self) -> dict[str, str]:
        return dict(line.partition(" = ")[::2] for line, _ in self.lines)

    def is_named(self, pointer: str) -> bool:
        """Whether it points into a variable, of the function or of the file."""
        text = self.definitions.get(pointer, "")
        base = re.match(r"(?:getelementptr|bitcast) .*?(?:\*|\bptr) ([%@][\w.]+)", text)
        return text.startswith("alloca") or \
            base is not None and (base[1][0] == "@" or self.is_named(base[1]))

    def use_of(self, at: int, field: int | None) -> Use:
        code = self.code
        name = "".join(code.instructions[at].writes)
        if field is None:
            return code.use_of(name, at)
        uses = [Use.NEVER]
        for reader in code.readers.get(name, []):
            instruction = code.instructions[reader]
            part = re.match(rf"extractvalue .* {re.escape(name)}, (\d+)", instruction.text)
            if not part:
                uses.append(Use.SOMETIMES)
            elif int(part[1]) == field:
                use = code.use_of(instruction.writes[0], reader)
                uses.append(use if instruction.block == code.instructions[at].block else
                            min(use, Use.SOMETIMES))
        return max(uses)

    def moves(self, name: str, field: int) -> Iterator[Move | None]:
        """Of a value; of one field, if it is a statement's outputs; or of a variable's place."""
        for reader in (self.code.instructions[at] for at in self.code.readers.get(name, [])):
            text, target = _ATTRIBUTES.sub("", reader.text), "".join(reader.writes)
            own = re.escape(name)
            if part := re.fullmatch(rf"extractvalue .* {own}, (\d+)", text):
                yield from [Move(target)] * (int(part[1]) == field)
            elif store := re.fullmatch(r"store i\d+ (\S+), \S+ (%\w+)", text):
                slot = self.code.writer(store[2], len(self.lines))
                is_own = slot is not None and self.code.instructions[slot].text.startswith("alloca")
                yield from [Move(store[2]) if is_own else None] * (store[1] == name)
            elif re.fullmatch(rf"load i\d+, \S+ {own}", text):
                yield Move(target)
            elif cast := re.fullmatch(rf"(trunc|[sz]ext) i(8|16|32|64) {own} to i(\d+)", text):
                yield Move(target, 0, (1 << int(cast[3])) - 1) if cast[1] == "trunc" else \
                    shifted(target, "ashr" if cast[1] == "sext" else "lshr", 0, int(cast[2]) // 8)
            elif step := re.fullmatch(rf"(\w+) i(8|16|32|64) {own}, (-?\d+)", text):
                yield shifted(target, step[1], int(step[3]), int(step[2]) // 8)
            else:
                yield None

    def statement(self, asm: re.Match[str], line: str, at: int) -> Statement:
        module, codes = self.module, split(asm[3])
        label_count = sum(code.startswith("!") for code in codes) + asm[4].count("blockaddress(")
        arguments = iter(split(_ATTRIBUTES.sub("", asm[4])))
        result = _ATTRIBUTES.sub("", asm[1])
        several = sum(bool(re.match(r"=&?[^*&]", code)) for code in codes) > 1
        results = iter(enumerate(module.members(result) if several else [result]))
        operands: list[Operand] = []
        for code in codes:
            constraint = re.sub(r"[*^]|@\d", "", code).replace("|", ",")
            if code.startswith(("~", "!")):
                continue
            if code.startswith("=") and "*" not in code:
                field, kind = next(results)
                operand = Operand(constraint, module.size_of(kind),
                                  use=self.use_of(at, field if several else None),
                                  used_bits=used_bits("".join(self.code.instructions[at].writes),
                                                      partial(self.moves, field=field)))
            elif "blockaddress(" in (argument := next(arguments)):
                continue
            else:
                operand = self.operand(constraint, argument, "*" in code, at)
            operands.append(self.with_register(operand, operands))
        return Statement(*module.place(line), template_of(asm[2]), tuple(operands),
                         frozenset(code[2:-1] for code in codes if code.startswith("~")),
                         label_count).canonical()

    def operand(self, constraint: str, argument: str, in_memory: bool, at: int) -> Operand:
        kind, value = typed(argument)
        if not in_memory:
            return Operand(constraint, self.module.size_of(kind), self.value(value, at))
        kind = kind.removesuffix("*")
        if value.startswith("elementtype("):
            element, value = typed(value)
            kind = element.removeprefix("elementtype(")[:-1]
        return Operand(constraint, self.module.size_of(kind), values.address(self.value(value, at)),
                       use=Use.SOMETIMES if constraint.startswith("=") else Use.NEVER)

    @staticmethod
    def with_register(operand: Operand, earlier: list[Operand]) -> Operand:
        """clang names in braces a flag, a register variable, and a letter with one register."""
        named = re.fullmatch(r"(=?&?)\{(.*)\}", operand.constraint)
        if not named:
            return operand
        mode, name = named.groups()
        if name.startswith("@cc"):
            return Operand("=@cc", 1, use=Use.SOMETIMES)
        if name in _LETTERS:
            return operand._replace(constraint=mode + _LETTERS[name])
        outputs = [each.register if each.constraint[0] == "=" else "" for each in earlier]
        if not mode and name in outputs:
            return operand._replace(constraint=str(outputs.index(name)))
        return operand._replace(constraint=f"{mode}r", register=name)

    def value(self, text: str, at: int, depth: int = 0) -> Value:
        """Of a name, a constant, or an instruction."""
        if re.fullmatch(r"-?\d+|null|true|false", text):
            return values.number(int(text) if text[-1].isdigit() else text == "true")
        if text.startswith("@"):
            return values.symbol(text)
        if text.startswith("%"):
            writer = self.code.writer(text, at)
            if writer is None or depth >= values.MAX_DEPTH:
                return values.free(text)
            value = self.value(_ATTRIBUTES.sub("", self.code.instructions[writer].text), writer,
                               depth + 1)
            return values.free(text) if value == values.free(writer) else value
        operation, _, rest = text.partition(" ")
        parts = split(rest[1:-1] if rest.startswith("(") else rest)
        if operation == "getelementptr":
            return self.element(parts[0], [typed(part) for part in parts[1:]], at, depth)
        if operation == "load" and not rest.startswith("atomic"):
            return self.loaded(typed(parts[1])[1], at, depth)
        if operation not in values.OPERATIONS and operation not in _COPIES:
            return values.free(at)
        kind, first = typed(split(parts[0], " to ")[0])
        operands = [self.value(each, at, depth)
                    for each in (first, *(typed(part)[1] or part for part in parts[1:]))]
        if kind == "i1":
            return values.free(at)
        return operands[0] if operation in _COPIES else \
            (operation, self.module.size_of(kind), *operands)

    def loaded(self, address: str, at: int, depth: int) -> Value:
        writer = self.code.writer(("slot", address), at)
        if writer is None:
            return values.free(self.value(address, at, depth))
        store = _ATTRIBUTES.sub("", self.code.instructions[writer].text)
        _, stored = typed(split(re.sub("^store (atomic )?", "", store))[0])
        return self.value(stored, writer, depth)

    def element(self, kind: str, parts: list[tuple[str, str]], at: int, depth: int) -> Value:
        module = self.module
        address, kind = self.value(parts[0][1], at, depth), f"[0 x {kind}]"
        for index_kind, index in parts[1:]:
            if array := re.fullmatch(r"[\[<]\d+ x (.*)[\]>]", kind):
                kind = array[1]
                offset: Value = ("mul", module.word, values.number(module.size_of(kind)), (
                    "sext", module.size_of(index_kind), self.value(index, at, depth)))
            else:
                offset = values.number(module.layout(kind)[0][int(index)])
                kind = module.members(kind)[int(index)]
            address = address if index == "0" else ("add", module.word, address, offset)
        return address

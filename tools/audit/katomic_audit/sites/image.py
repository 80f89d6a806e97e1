# SPDX-License-Identifier: MIT
"""A built file, as functions of steps. Objects and archives are linked first."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

from katomic.errors import UserError
from katomic.toolchain import ToolError, run_tool
from katomic_audit.compile.disassembly import Disassembly
from katomic_audit.compile.elf import Elf
from katomic_audit.sites.calls import helper_like, step_for_call
from katomic_audit.target.arches import FREE, Arch
from katomic_audit.target.objects import identify
from katomic_audit.target.ports import port_module
from katomic_audit.target.steps import Port, Step

# Each chooses between two forms of an operation, and is not written once the CPUs run.
_FLAG = re.compile(r"katomic_has_feature$|__aarch64_have_lse_atomics$")
_CALLEE = re.compile(r"<([^<>+]*)>$")
_STOP = Step(flow="stop")


class Image:
    def __init__(self, path: Path, arch: Arch) -> None:
        module = port_module(arch.folder, "steps")
        if not module:
            raise UserError(f"arch/{arch.folder}/audit/steps.py is missing, which sites needs")
        self.arch = arch
        self.port: Port = module.port(arch.word)
        self.elf = elf = Elf(path)
        self.code = Disassembly(elf, arch)
        if not self.code.sections and any(each.name == ".text" and each.size
                                          for each in elf.sections):
            raise UserError(f"{path}: it has debugging information alone; name the file that has "
                            "the code")
        self.step = lru_cache(1 << 16)(self.read)
        self.flow = re.compile(self.port.flow)
        self.flags = {each.value for each in elf.symbols if _FLAG.search(each.name)}
        self.addresses = {each.name: each.value for each in elf.symbols}
        if (got := elf.section(".got")) and arch.model == "power":
            self.addresses.setdefault(".TOC.", got.address + 0x8000)
        self.cold_parts: dict[str, list[int]] = {}
        for start, name in self.code.names.items():
            self.cold_parts.setdefault(re.sub(r"\.cold(\.\d+)?$", "", name), []).append(start)

    @cached_property
    def helpers(self) -> dict[int, str]:
        """arm64's outline atomics, by their code, since stripping takes their names."""
        if self.arch.name != "arm64":
            return {}
        return dict(filter(None, (
            helper_like(self.code.between(at - 8, at + 64))
            for at, _ in self.code.search(r"ldrb\tw16, \[x16"))))

    def read(self, text: str) -> Step:
        try:
            step = self.port.read(text)
        except (IndexError, KeyError, ValueError, TypeError):
            # Data among the code can look like an instruction with any operands.
            return _STOP
        if step.target is None:
            return step
        name = _CALLEE.search(text)
        return step_for_call(self.helpers.get(step.target) or (name[1] if name else ""), step,
                             self.port)

    def candidates(self) -> Iterator[int]:
        """The addresses of all instructions that may be sites, or may call a library for one."""
        calls = r".*<[^>+\n]*__(?:aarch64|atomic|sync)_[^>+\n]*>"
        if self.helpers:
            calls += rf"|bl?\t(?:{'|'.join(f'{at:x}' for at in self.helpers)}) "
        uses_library = self.helpers or any(
            re.search(r"__(aarch64|atomic|sync)_", each.name)
            for each in (*self.elf.symbols, *self.elf.dynamic_symbols))
        # An outline atomic's site is the call, and a stub on the way to a library is none.
        skipped = {at for start in self.helpers for at in self.helper_code(start)}
        for at, _ in self.code.search(self.port.sites + f"|{calls}" * bool(uses_library)):
            section = self.elf.section_at(at)
            if section and section.is_code and at not in skipped and "plt" not in section.name:
                yield at

    def helper_code(self, start: int) -> Iterator[int]:
        returns = 0
        for at, text in self.code.between(start, start + 80).items():
            if (returns := returns + text.startswith("ret")) < 2:
                yield at


class Function:
    """With the part that the compiler has moved away as seldom run."""

    def __init__(self, image: Image, start: int) -> None:
        self.image = image
        self.start = start
        name = image.code.names.get(start, "")
        self.texts = image.code.between(*image.code.function_at(start))
        relatives = image.cold_parts.get(re.sub(r"\.cold(\.\d+)?$", "", name), [])
        if len(relatives) == 2 and any(".cold" in image.code.names[each] for each in relatives):
            for each in relatives:
                self.texts |= image.code.between(*image.code.function_at(each))
                self.start = self.start if ".cold" in image.code.names[each] else each
        addresses = list(self.texts)
        # objdump leaves out long runs of zeros.
        self.following = {at: after for at, after in zip(addresses, addresses[1:])
                          if 0 < after - at < 16}

    def step(self, at: int) -> Step:
        step = self.image.step(self.texts[at])
        if step.flow == "call" and step.target == self.following.get(at, at - 1):
            return self.image.port.call_to_next
        return step

    def text(self, at: int) -> str:
        return " ".join(re.split(rf"\s{self.image.arch.comment}", self.texts[at])[0].split())

    def target(self, step: Step) -> int | None:
        """Where it jumps to, if that is in this function."""
        return step.target if step.flow == "jump" and step.target in self.texts else None

    def successors(self, at: int) -> list[int]:
        after = self.following.get(at)
        if not self.image.flow.match(self.texts[at]):
            return [] if after is None else [after]
        step = self.step(at)
        goes_on = step.flow in ("", "call") or step.when is not None
        return [each for each in (after if goes_on else None, self.target(step))
                if each is not None]

    @cached_property
    def predecessors(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for at in self.texts:
            for each in self.successors(at):
                found.setdefault(each, []).append(at)
        # Padding that nothing reaches leads nowhere.
        for at, text in self.texts.items():
            if not found.get(at) and at != self.start and (
                    FREE.match(" ".join(text.split())) or self.step(at) == Step()):
                for each in self.successors(at):
                    found[each].remove(at)
        return found


def _linked(path: Path, arch: Arch, scratch: Path) -> Path:
    """Each symbol that it lacks gets an address and keeps its name."""
    lacking = run_tool([f"{arch.triple}-readelf", "-sW", str(path)], scratch)
    names = {name for kind, name in re.findall(r" (\w+) +(?:GLOBAL|WEAK) .* UND (\S+)", lacking)
             if kind != "TLS" and '"' not in name} - {".TOC.", "_GLOBAL_OFFSET_TABLE_"}
    places = "".join(f'PROVIDE("{name}" = .); . += 64;\n' for name in sorted(names))
    (scratch / "lacking.ld").write_text(
        f"SECTIONS {{ .lacking (NOLOAD) : ALIGN(64) {{ . += 64;\n{places}}} }} INSERT AFTER .bss;")
    flags = ["--no-relax"] * (arch.model == "rvwmo") + \
        ["--no-warn-mismatch"] * (arch.model != "power")
    run_tool([f"{arch.triple}-ld", *arch.ldflags, *flags, "-static", "-z", "muldefs", "-e", "0",
              "--noinhibit-exec", "--unresolved-symbols=ignore-all", "-T", "lacking.ld", "-o",
              "linked", "--whole-archive", str(path)], scratch)
    return scratch / "linked"


@contextmanager
def open_image(name: str) -> Iterator[tuple[Image, bool]]:
    """Also says whether the addresses are the file's own."""
    path = Path(name).absolute()
    arch, is_linked = identify(Path(name), name)
    with TemporaryDirectory(prefix="katomic-audit-") as scratch:
        try:
            yield Image(path if is_linked else _linked(path, arch, Path(scratch)), arch), is_linked
        except ToolError as error:
            raise UserError(f"{name}: {error}") from None

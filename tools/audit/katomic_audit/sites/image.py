# SPDX-License-Identifier: MIT
"""A built file, as functions of steps. Objects and archives are linked first."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from itertools import compress
from pathlib import Path
from tempfile import TemporaryDirectory

from katomic.errors import UserError
from katomic.toolchain import ToolError, run_tool
from katomic_audit.compile.disassembly import Disassembly
from katomic_audit.compile.elf import Elf
from katomic_audit.sites.calls import helper_like, step_for_call
from katomic_audit.target.arches import FREE, Arch
from katomic_audit.target.objects import identify
from katomic_audit.target.steps import Step, port_of, unknown

# Each chooses between two forms of an operation, and is not written once the CPUs run.
_FLAG = re.compile(r"katomic_has_feature$|__aarch64_have_lse_atomics$")
# How far from a fence the load or store may lie that it was written with.
_NEAR_BYTES = 32
_CALLEE = re.compile(r"<([^<>+]*)>$")


class Image:
    def __init__(self, path: Path, arch: Arch) -> None:
        self.arch = arch
        self.port = port_of(arch)
        self.elf = elf = Elf(path)
        self.code = Disassembly(elf, arch)
        if not self.code.sections and any(each.name == ".text" and each.size
                                          for each in elf.sections):
            raise UserError(f"{path}: it has debugging information alone; name the file that has "
                            "the code")
        self.step = lru_cache(1 << 16)(self.read)
        self.flow = re.compile(self.port.flow)
        self.commit = re.compile(self.port.commit)
        self.flags = {each.value for each in elf.symbols if _FLAG.search(each.name)}
        self.addresses = {each.name: each.value for each in elf.symbols}
        if (got := elf.section(".got")) and arch.model == "power":
            self.addresses.setdefault(".TOC.", got.address + 0x8000)
        self.is_patched = any(each.name.endswith(("katomic_sites", ".altinstructions"))
                              for each in elf.sections)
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
        step = self.port.step(text)
        if step.target is None:
            return step
        name = _CALLEE.search(text)
        return step_for_call(self.helpers.get(step.target) or (name[1] if name else ""), step,
                             self.port)

    def candidates(self) -> Iterator[tuple[int, str]]:
        """All instructions that may be sites, or may call a library for one."""
        calls = r".*<[^>+\n]*__(?:aarch64|atomic|sync)_[^>+\n]*>"
        if self.helpers:
            calls += rf"|bl?\t(?:{'|'.join(f'{at:x}' for at in self.helpers)}) "
        uses_library = self.helpers or any(
            re.search(r"__(aarch64|atomic|sync)_", each.name)
            for each in (*self.elf.symbols, *self.elf.dynamic_symbols))
        # An outline atomic's site is the call, and a stub on the way to a library is none.
        skipped = {at for start in self.helpers for at in self.helper_code(start)}
        for at, text in self.code.search(self.port.sites + f"|{calls}" * bool(uses_library)):
            section = self.elf.section_at(at)
            if section and section.is_code and at not in skipped and "plt" not in section.name:
                yield at, text

    def accesses_near(self, at: int) -> list[int]:
        return [each for each, text in self.code.between(at - _NEAR_BYTES, at + _NEAR_BYTES).items()
                if ("[" in text or "(" in text) and (access := self.step(text).access) and
                access.is_plain]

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
        self.steps: dict[int, Step] = {}
        addresses = list(self.texts)
        # objdump leaves out long runs of zeros.
        self.following = {at: after for at, after in zip(addresses, addresses[1:])
                          if 0 < after - at < 16}

    def step(self, at: int) -> Step:
        if at not in self.steps:
            step = self.image.step(self.texts[at])
            is_to_next = step.flow == "call" and step.target == self.following.get(at, at - 1)
            self.steps[at] = self.image.port.call_to_next if is_to_next else step
        return self.steps[at]

    def text(self, at: int) -> str:
        return " ".join(re.split(rf"\s{self.image.arch.comment}", self.texts[at])[0].split())

    def target(self, step: Step) -> int | None:
        """Where it jumps to, if that is in this function."""
        return step.target if step.flow == "jump" and step.target in self.texts else None

    @cached_property
    def successors(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {at: [] for at in self.texts}
        found |= {at: [after] for at, after in self.following.items()}
        for at in compress(self.texts, map(self.image.flow.match, self.texts.values())):
            step = self.step(at)
            if step.flow not in ("", "call") and step.when is None:
                found[at] = []
            if (target := self.target(step)) is not None:
                found[at].append(target)
        if self.image.is_patched:
            self.add_patched(found)
        return found

    def add_patched(self, successors: dict[int, list[int]]) -> None:
        """Code after a jump that nothing else leads to runs once that jump is made a NOP."""
        jumps = {at: step for at, step in self.steps.items() if step.flow == "jump"}
        if any(step.target is None for step in jumps.values()):
            return
        targets = {step.target for step in jumps.values()}
        for at, step in jumps.items():
            after = self.following.get(at)
            if step.when is None and step.target in self.texts and after is not None and \
                    after not in targets and not self.is_padding(after):
                self.steps[at] = step._replace(when=unknown())
                successors[at].insert(0, after)

    def is_padding(self, at: int) -> bool:
        step = self.step(at)
        return not step.flow and (step == Step() or bool(FREE.match(self.text(at))))

    def kind(self, at: int) -> str:
        """That of its access, or of its change of flow."""
        step = self.step(at)
        return step.access.kind if step.access else step.flow

    @cached_property
    def before_commits(self) -> set[int]:
        """Each store-exclusive, and all that leads to one past no call or load-exclusive."""
        found = list(compress(self.texts, map(self.image.commit.match, self.texts.values())))
        seen = set(found)
        for at in found:
            more = {each for each in self.predecessors.get(at, ()) if each not in seen and
                    self.kind(each) not in ("reserve", "call")}
            found += more
            seen |= more
        return seen

    @cached_property
    def predecessors(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for at, later in self.successors.items():
            for each in later:
                found.setdefault(each, []).append(at)
        # Padding that nothing reaches leads nowhere.
        for at in self.texts:
            if not found.get(at) and at != self.start and self.is_padding(at):
                for each in self.successors[at]:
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

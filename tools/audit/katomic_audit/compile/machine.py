# SPDX-License-Identifier: MIT
"""What a target's macros say of the CPU that it is for."""

import re
from functools import cached_property

from katomic.errors import UserError
from katomic.toolchain import run_tool
from katomic_audit.target.targets import Target


class Machine:
    # That of an import of katomic.
    prefix = ""

    def __init__(self, target: Target, macros: dict[str, str]) -> None:
        self.target = target
        self.macros = macros
        self.is_clang = "__clang__" in macros
        if not all(name in self.macros and value in ("", self.macros[name])
                   for name, _, value in (each.partition("=") for each in target.arch.macros)):
            raise UserError(f"{target.name}:1: the compiler, with these flags, does not make code "
                            f"for {target.arch.name}")

    def has_option(self, symbol: str) -> bool:
        return any(f"CONFIG_{prefix}KATOMIC_{symbol}" in self.macros
                   for prefix in ("", self.prefix.upper()))

    def spell(self, name: str) -> str:
        return (self.prefix.upper() if name.isupper() else self.prefix) + name

    @property
    def arm_version(self) -> int:
        return 8 if self.has_option("ARM_V8") else int(self.macros.get("__ARM_ARCH", "0"))

    @property
    def arm_profile(self) -> str:
        """A, R or M; gcc gives the letter's number. Before ARMv7 there is none."""
        profile: str = self.macros.get("__ARM_ARCH_PROFILE", "").strip("'")
        return chr(int(profile)) if profile.isdigit() else profile

    @cached_property
    def has_lse2(self) -> bool:
        """It came with Armv8.4, and has no macro. The one tested here came with Armv8.3."""
        if self.target.registers.get("id_aa64mmfr2_el1", [0])[0] >> 32 & 15:
            return True
        if self.target.arch.name != "arm64" or "__ARM_FEATURE_JCVT" not in self.macros:
            return False
        code = run_tool([*self.target.compiler, "-S", "-w", "-fno-lto", "-o", "-",
                         *["-emit-llvm"] * self.is_clang, "-x", "c", "-"],
                        self.target.folder, "void audit_nothing(void) {}")
        return bool(re.search(r"(\.arch armv|\+v)(8\.[4-9]|9)|\+lse2", code))

    @property
    def has_lpae(self) -> bool:
        # gcc has no macro for LPAE, but the A-profile CPUs that divide all have it.
        return self.target.arch.name == "arm" and self.arm_profile == "A" and \
            bool({"__ARM_FEATURE_LPAE", "__ARM_FEATURE_IDIV"} & set(self.macros))

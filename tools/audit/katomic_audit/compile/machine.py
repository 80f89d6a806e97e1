# SPDX-License-Identifier: MIT
"""What a target's macros say of the CPU that it is for."""

from katomic.errors import UserError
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

    @property
    def has_lpae(self) -> bool:
        # gcc has no macro for LPAE, but the A-profile CPUs that divide all have it.
        return self.target.arch.name == "arm" and self.arm_profile == "A" and \
            bool({"__ARM_FEATURE_LPAE", "__ARM_FEATURE_IDIV"} & set(self.macros))

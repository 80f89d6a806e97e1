# SPDX-License-Identifier: MIT
"""The C types that a litmus test may give its variables."""

QUALIFIERS = {"const", "volatile", "register", "auto", "restrict", "__restrict", "__rcu"}

# Names that kernel code takes for granted, and that freestanding headers do not define.
ALIASES = {"bool": "_Bool", "true": "1", "false": "0", "NULL": "((void *)0)",
           "intptr_t": "long", "uintptr_t": "unsigned long", "size_t": "unsigned long"}
for _bits, _name in {8: "char", 16: "short", 32: "int", 64: "long long"}.items():
    ALIASES[f"s{_bits}"] = ALIASES[f"int{_bits}_t"] = f"signed {_name}"
    ALIASES[f"u{_bits}"] = ALIASES[f"uint{_bits}_t"] = f"unsigned {_name}"

_POINTER_SIZED = 0
# The first of these that a type contains gives its size.
_SIZES = {"*": _POINTER_SIZED, "long long": 8, "atomic64_t": 8, "spinlock_t": 8,
          "long": _POINTER_SIZED, "atomic_long_t": _POINTER_SIZED, "char": 1, "_Bool": 1,
          "short": 2, "int": 4, "unsigned": 4, "signed": 4, "atomic_t": 4, "refcount_t": 4}

TYPE_WORDS = {word for word in _SIZES if word.isidentifier()} | {"void"} | QUALIFIERS | {
    alias for alias, meaning in ALIASES.items() if meaning.split()[-1] in _SIZES}


def spell(words: list[str]) -> str:
    """The type without qualifiers or aliases, its words and stars one space apart."""
    return " ".join(ALIASES.get(word, word) for word in words if word not in QUALIFIERS)


def size_of(ctype: str, pointer_size: int) -> int:
    """The size of a type as spell() gives it, or 0 if it has none."""
    return next((size or pointer_size for words, size in _SIZES.items()
                 if f" {words} " in f" {ctype} "), 0)

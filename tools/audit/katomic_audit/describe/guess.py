# SPDX-License-Identifier: MIT
"""Finds a contract's row that fits the samples. It is a guess until the checks have passed it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from katomic_audit.describe.bindings import INTEGERS, OUT, Binding
from katomic_audit.describe.samples import Sample, extended, mask
from katomic_audit.target.expression import evaluate, is_truth, names_in, parse

# What it stores, and the name for that. Where two fit, the earlier is taken.
_UPDATES = {
    "i": "set", "v + i": "add", "v - i": "sub", "v & i": "and", "v | i": "or", "v ^ i": "xor",
    "v & ~i": "andnot", "~(v & i)": "nand", "i if i > v else v": "max", "i if i < v else v": "min",
    "v | bit": "set_bit", "v & ~bit": "clear_bit", "v ^ bit": "change_bit", "~v": "not",
    "-v": "neg"}
_CONDITIONS = ("-", "v == old", "v == u", "v != u", "v == 0", "v != 0", "v == 1", "v != 1", "v > 0",
               "v >= 0", "v <= 0")
_RESULTS = ("v", "new", "stored", "not stored", "new == 0", "new != 0", "new < 0", "new >= 0",
            "new <= 0", "new > 0", "v == 0", "v != 0", "v == 1", "v != 1", "v & 1 != 0",
            "v & bit != 0", "v & bit == 0")
_SMALL = 0x60
_RETURNS = {"-": "nothing", "v": "old", "new": "new", "stored": "success"}


@dataclass(frozen=True)
class Guess:
    does: str
    returns: str
    # A line of a target's [functions], less its orders.
    line: dict[str, Any]
    # Whether the function has a result that the line does not cover.
    is_partial: bool = False
    # Whether it fits only the samples with small numbers, and so is known to be wrong.
    is_near_miss: bool = False

    @property
    def kind(self) -> tuple[int, str]:
        return self.line.get("bytes", 0), self.line.get("stores", "")


def _number(value: int) -> str:
    return str(value) if abs(value) < 1000 else hex(value)


@cache
def _uses(*texts: str) -> set[str]:
    names = {name for text in texts if text != "-" for name in names_in(parse(text))}
    return {"nr" if name == "bit" else name for name in names} - {"v", "new", "stored"}


class Fit:
    """The samples, read as signed numbers or as unsigned."""

    def __init__(self, binding: Binding, samples: list[Sample], signed: bool) -> None:
        self.binding, self.samples, self.signed = binding, samples, signed
        self.size = binding.size
        self.names = [{name: self.wrap(bits) for name, bits in each.inputs.items()} |
                      {"new": self.wrap(each.new), "bit": 1 << each.inputs.get("nr", 0)}
                      for each in samples]

    def wrap(self, value: int) -> int:
        return extended(value & mask(self.size), self.size, self.signed)

    def updates(self) -> dict[str, str]:
        """With those that have a constant in them, which the samples give away."""
        if self.binding.counter.kind.kind == "float":
            return {"i": "set"}
        changed = [each for each in self.names if each["new"] != each["v"]]
        if not changed or self.binding.names & {"i", "nr"}:
            return _UPDATES
        step = extended(changed[0]["new"] - changed[0]["v"] & mask(self.size), self.size, True)
        flipped = 0
        for each in changed:
            flipped |= (each["new"] ^ each["v"]) & mask(self.size)
        bits = _number(flipped)
        # To set or clear every bit is to store a constant.
        masks = {f"v | {bits}": "or", f"v & ~{bits}": "and"} if flipped != mask(self.size) else {}
        return {**_UPDATES, _number(changed[0]["new"]): "set",
                f"v {'+-'[step < 0]} {_number(abs(step))}": "sub" if step < 0 else "add",
                **masks, f"v ^ {bits}": "xor"}

    def explains(self, stores: str, condition: str) -> bool:
        for names in self.names:
            names["stored"] = condition == "-" or evaluate(parse(condition), names)
            if names["new"] != (self.wrap(evaluate(parse(stores), names)) if names["stored"]
                                else names["v"]):
                return False
        return True

    def effects(self) -> Iterator[tuple[str, str, str]]:
        """Each is what it does, what it stores, and when."""
        if all(each["new"] == each["v"] for each in self.names):
            yield "test_bit" if "nr" in self.binding.names else "read", "-", "-"
            return
        updates = self.updates()
        for condition in _CONDITIONS:
            for stores, does in updates.items():
                if _uses(stores, condition) == self.binding.names and \
                        self.explains(stores, condition):
                    yield does, stores, condition

    def result(self, found: list[int], size: int, stores: str, condition: str) -> str | None:
        """What an output of size bytes is, in the contract's terms."""
        if len(set(found)) == 1:
            return None
        narrow = [f"{name} & {mask(size):#x}" for name in ("v", "new")] * (size < self.size)
        # Some return what they would have stored, whether they did or not.
        for text in (*_RESULTS, *narrow, *[stores] * (condition != "-")):
            if not _uses(text) <= self.binding.names or "stored" in text and condition == "-" or \
                    "new" in text and stores == "-":
                continue
            tree = parse(text)
            wanted = (evaluate(tree, names) for names in self.names)
            if is_truth(tree):
                if all(bool(one) == bool(other) for one, other in zip(found, wanted)):
                    return text
            elif all(one in (extended(other & mask(self.size), self.size, signed) % (1 << 8 * size)
                             for signed in (False, True)) for one, other in zip(found, wanted)) \
                    and (size >= self.size or text in narrow):
                return text
        return None

    def given(self) -> str:
        """A parameter that is narrower than the object can take only some of its values."""
        terms = []
        for name in sorted(self.binding.names):
            if limits := self.binding.limits(name):
                least, most = limits if name == "nr" else map(self.wrap, limits)
                term = f"{name} >= {_number(least)} {'and' if least <= most else 'or'} " \
                    f"{name} <= {_number(most)}"
                terms.append(term if least <= most else f"({term})")
        return " and ".join(terms) or "-"

    def updated_reference(self) -> int | None:
        """The one that is left with the old value."""
        binding = self.binding
        return next((number for number, size in binding.references.items()
                     if binding.roles[number].name in ("old", OUT) and size == self.size and
                     all(each.outputs[number] == each.inputs["v"] for each in self.samples)), None)

    def call(self, stores: str, condition: str) -> tuple[str, str | None] | None:
        """The call, and what its value is. None if it changes an argument in some other way."""
        binding, kind = self.binding, self.binding.function.result
        updated = self.updated_reference() if kind.size or "old" in binding.names else None
        outs = [number for number in binding.references if number != updated and
                any(each.outputs[number] != each.inputs.get(binding.roles[number].name)
                    for each in self.samples)]
        call = binding.call(updated)
        if outs:
            if kind.size or [binding.roles[each].name for each in outs] != [OUT]:
                return None
            size = binding.references[outs[0]]
            returns = self.result([each.outputs[outs[0]] for each in self.samples], size, stores,
                                  condition)
            call = f"({{ {INTEGERS[size]} {OUT}; {call}; {OUT}; }})"
            return (call, returns) if returns else None
        if not kind.size:
            return call, "-"
        if kind.size not in INTEGERS:
            return call, None
        returns = self.result([each.result for each in self.samples], kind.size, stores, condition)
        if kind.kind == "pointer":
            call = f"(unsigned long){call}"
        elif kind.kind not in ("integer", "bool"):
            call = f"({{ __auto_type {OUT} = {call}; *({INTEGERS[kind.size]} *)&{OUT}; }})"
        elif kind.size < self.size and kind.signed:
            call = f"({INTEGERS[kind.size]}){call}"
        return call, returns

    def guesses(self) -> Iterator[Guess]:
        binding = self.binding
        for does, stores, condition in self.effects():
            if not (called := self.call(stores, condition)):
                continue
            call, result = called
            if stores == "-" and (result is None or binding.names != _uses(result) or
                                  result == "-" and "oldp" not in call):
                continue
            is_weak = False
            if does == "set" and "==" in condition:
                is_weak = any(each.gives_up for each in self.samples)
                does = "cmpxchg_weak" if is_weak else "cmpxchg"
            elif does == "set" and result is None:
                continue
            elif does == "set" and ("oldp" in call or result not in ("-", "new")):
                does = "xchg"
            if condition != "-" and not does.startswith("cmpxchg"):
                does += "_if"
            returns = _RETURNS.get(result or "", "other")
            if binding.counter.kind.kind == "bool" and result in ("v != 0", "v & 1 != 0"):
                returns = "old"
            line = {"call": call, "type": binding.holder or "-",
                    "offset": binding.counter.span.offset if binding.holder else 0,
                    "bytes": self.size, "signed": self.signed, "given": self.given(),
                    "stores": stores, "if": condition, "returns": result or "-", "weak": is_weak}
            absent = {("signed", True), ("weak", False), ("offset", 0)}
            yield Guess(does, returns if binding.function.result.size else "nothing",
                        {key: value for key, value in line.items()
                         if value != "-" and (key, value) not in absent}, result is None)


def guesses(binding: Binding, samples: list[Sample]) -> Iterator[Guess]:
    """The other signedness matters to a comparison, as when an unsigned count goes negative."""
    yield from Fit(binding, samples, binding.signed).guesses()
    if all(kind.size <= binding.size for kind in binding.values.values()):
        yield from Fit(binding, samples, not binding.signed).guesses()


def near_misses(binding: Binding, samples: list[Sample]) -> Iterator[Guess]:
    for least in -_SMALL, 0:
        small = [each for each in samples if all(
            least <= extended(bits, binding.size, True) < _SMALL
            for bits in (*each.inputs.values(), each.new))]
        for guess in Fit(binding, small, binding.signed).guesses():
            if not guess.is_partial and guess.does != "read":
                yield replace(guess, is_near_miss=True)

# SPDX-License-Identifier: MIT
"""--minimal: which of a right program's barriers, acquires and releases does it need?"""

import re
from collections import Counter
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

from katomic_audit.target.arches import BRANCH, PRIVATE
from katomic_audit.verify.findings import Finding
from katomic_audit.verify.orders import Orders, is_barrier, mnemonic
from katomic_audit.verify.places import short
from katomic_audit.verify.verifier import Change, Verifier
from katomic_audit.verify.witness import Narrator

REMOVED = "nop"
NAME = itemgetter("file", "line", "kind", "instruction", "within")
# How far ahead of its access a compiler puts a barrier, in instructions.
MAX_LEAD = 12


@dataclass(eq=False)
class Site:
    """One ordering of the source. All the copies that the compiler made of it change together."""
    # barrier, acquire or release.
    kind: str
    text: str
    addresses: list[int] = field(default_factory=list)
    # What the program does without it, and the weakest form with which it is still right.
    finding: Finding | None = None
    weakest: str = ""


class Minimiser:
    def __init__(self, verifier: Verifier, narrator: Narrator, entry: str = "main") -> None:
        self.verifier, self.narrator, self.entry = verifier, narrator, entry
        self.places, self.orders = narrator.places, Orders(verifier.image)
        self.code = self.places.code

    def leads(self, address: int) -> bool:
        """Whether an access of the same operation follows. It tells two barriers of one apart."""
        at, frames = address, self.places.frames
        for _ in range(MAX_LEAD):
            text = self.code.get(at := self.verifier.listing.after(at), REMOVED)
            if is_barrier(text) or BRANCH.match(text) or "<" in text:
                break
            if frames.get(at) == frames[address] and not PRIVATE.match(text) and (
                    re.search(r"[(\[]", text) or re.match(self.orders.table.load_half, text)):
                return True
        return False

    def sites(self) -> list[Site]:
        found: dict[object, Site] = {}
        for address, text in self.code.items():
            kinds = ["barrier"] if is_barrier(text) else [
                each for each in ("acquire", "release")
                if self.orders.without_order(text, each) != text]
            for kind in kinds:
                frames, own = self.places.frames[address], self.places.own(address)
                inner = [each for each in frames if each.line]
                while own and inner and inner[-1].function != own.function:
                    inner.pop()
                key = (kind, mnemonic(text), tuple(inner) or address,
                       kind == "barrier" and self.leads(address))
                found.setdefault(key, Site(kind, text)).addresses.append(address)
        return list(found.values())

    def changes(self, forms: dict[Site, str]) -> list[Change]:
        texts: dict[int, str] = {}
        for site, form in forms.items():
            for address in site.addresses:
                texts[address] = form if site.kind == "barrier" else self.orders.without_order(
                    texts.get(address, self.code[address]), site.kind)
        return [Change("patch", address, text) for address, text in texts.items()]

    def verify(self, forms: dict[Site, str]) -> Finding:
        return self.verifier.verify(self.entry, self.changes(forms))

    def weaken(self, site: Site) -> None:
        site.finding = self.verify({site: REMOVED})
        site.weakest = REMOVED if site.finding.verdict == "ok" else site.text
        while site.finding.verdict == "broken" and (lighter := next(
                (each for each in self.orders.lighter_barriers(site.weakest)
                 if self.verify({site: each}).verdict == "ok"), "")):
            site.weakest = lighter

    def together(self, sites: list[Site]) -> dict[Site, str]:
        """A set of the changes, to which no other can be added. Removals are tried first."""
        forms = {site: site.weakest for site in sorted(sites, key=lambda s: s.weakest != REMOVED)
                 if site.weakest != site.text}
        if len(forms) < 2 or self.verify(forms).verdict == "ok":
            return forms
        kept: dict[Site, str] = {}
        for site, form in forms.items():
            if not kept or self.verify(kept | {site: form}).verdict == "ok":
                kept[site] = form
        return kept

    def rows(self, site: Site, together: dict[Site, str]) -> list[dict[str, Any]]:
        assert site.finding
        address, verdict = site.addresses[0], site.finding.verdict
        inner = self.places.library_frames(address)
        side = ("before" if self.leads(address) else "after") * (site.kind == "barrier")
        row: dict[str, Any] = {
            "needed": {"ok": False, "broken": True}.get(verdict), "kind": site.kind,
            "instruction": mnemonic(site.text), "within": inner[0].function if inner else "",
            "detail": ", ".join(filter(None, [*map(short, inner), side])),
            "weakest": mnemonic(self.changes({site: site.weakest})[0].text)
            if site.weakest != site.text else mnemonic(site.text)}
        if site.weakest != site.text:
            row["together"] = site in together
        if verdict != "ok":
            row["without"] = self.narrator.describe(site.finding, self.changes({site: REMOVED}))
        return [{"file": each.file, "line": each.line, "function": each.function, **row}
                for each in self.places.users_of(address)]

    def orderings(self) -> list[dict[str, Any]]:
        sites = self.sites()
        for site in sites:
            self.weaken(site)
        together = self.together(sites)
        rows = [row for site in sites for row in self.rows(site, together)]
        names = Counter(map(NAME, rows))
        # Only where two on one line would look the same.
        return sorted((row if names[NAME(row)] > 1 else row | {"detail": ""} for row in rows),
                      key=itemgetter("file", "line"))

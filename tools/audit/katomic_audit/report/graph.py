# SPDX-License-Identifier: MIT
"""Draws an execution as SVG: a column for each CPU, and an arrow for each link between them."""

from html import escape
from math import atan2, degrees
from typing import Any

HEIGHT, GAP, ROW, TOP, LEFT = 40, 90, 68, 26, 24
# A box is as wide as its text, within these numbers of characters.
CHARACTER, NARROWEST, WIDEST = 7.3, 24, 52
MEANINGS = {"rf": "is seen by", "fr": "does not see", "co": "is overwritten by",
            "po": "comes before"}
Point = tuple[float, float]


def arrow(style: str, start: Point, end: Point, bend: Point | None = None) -> str:
    bend = bend or start
    angle = degrees(atan2(end[1] - bend[1], end[0] - bend[0]))
    return f'<g class="{style}"><path d="M{start[0]},{start[1]} Q{bend[0]},{bend[1]} ' \
        f'{end[0]},{end[1]}"/><polygon points="0,0 -9,4 -9,-4" ' \
        f'transform="translate({end[0]},{end[1]}) rotate({angle:.0f})"/></g>'


def text(x: float, y: float, words: str, style: str = "") -> str:
    shown = words if len(words) <= WIDEST else f"{words[:WIDEST - 1]}…"
    return f'<text x="{x}" y="{y}" class="{style}">{escape(shown)}' \
        f'{f"<title>{escape(words)}</title>" * (shown != words)}</text>'


def captions(box: dict[str, Any]) -> tuple[str, str]:
    """A program's steps have their words and their place; a probe's have neither."""
    if "words" not in box:
        return f"{box['label']}: {box['kind']} {box['variable']} = {box['value'][:10]}", \
            (box["instruction"] or "the audit's own")[:NARROWEST]
    names = [each.removeprefix("lock ").split()[0]
             for each in box.get("instruction", "").split("; ") if each]
    return f"{box.get('label')}: " * ("label" in box) + box["words"], \
        f"{box['place']}  {' '.join(names)}"


class Drawing:
    def __init__(self, graph: dict[str, Any]) -> None:
        self.boxes = [*graph["accesses"], *graph.get("endings", [])]
        self.is_program = "endings" in graph
        self.cycle = [link for link in graph["links"] if link.get("in_cycle")]
        # The order of a program's stores shows in its values, and would only crowd the picture.
        self.links = [link for link in graph["links"]
                      if link["kind"] != "co" or link.get("in_cycle", True)]
        self.lefts: dict[int, int] = {}
        self.widths: dict[int, int] = {}
        self.width = LEFT - GAP
        for cpu in sorted({box["cpu"] for box in self.boxes}):
            longest = max(len(each) for box in self.boxes if box["cpu"] == cpu
                          for each in captions(box))
            self.lefts[cpu] = self.width + GAP
            self.widths[cpu] = round(16 + CHARACTER * min(max(longest, NARROWEST), WIDEST))
            self.width = self.lefts[cpu] + self.widths[cpu]
        # Of each box its left, top and right; and of each CPU the top of its last.
        self.edges: dict[str, tuple[int, int, int]] = {}
        self.bottoms: dict[int, int] = {}

    def box(self, box: dict[str, Any]) -> list[str]:
        """In a program's picture, no step lies above one that it saw."""
        cpu, label = box["cpu"], box.get("label", "")
        x, above = self.lefts[cpu], self.bottoms.get(cpu)
        y = self.bottoms[cpu] = max([TOP if above is None else above + ROW, *(
            self.edges[link["from"]][1] for link in self.links if self.is_program and
            (link["kind"], link["to"]) == ("rf", label) and link["from"] in self.edges)])
        self.edges[label] = x, y, x + self.widths[cpu]
        style = "cycle" if any(link["to"] == label for link in self.cycle) else \
            "ending" * (not label)
        first, second = captions(box)
        return [text(x, TOP - 9, f"CPU {cpu}", "cpu") if above is None else
                arrow("po", (x + 30, above + HEIGHT), (x + 30, y)),
                text(x + 40, y - 10, ", ".join(box.get("barriers", [])) * (y > TOP), "barrier"),
                f'<rect class="{style}" x="{x}" y="{y}" width="{self.widths[cpu]}" '
                f'height="{HEIGHT}" rx="4"/>', text(x + 8, y + 16, first),
                text(x + 8, y + 32, second, "instruction")]

    def link(self, link: dict[str, Any]) -> str:
        (left1, y1, right1), (left2, y2, right2) = self.edges[link["from"]], self.edges[link["to"]]
        style = link["kind"] + (" cycle" if link in self.cycle else " aside" * bool(self.cycle))
        if left1 == left2:
            return arrow(style, (left1, y1 + HEIGHT / 2), (left2, y2 + HEIGHT / 2),
                         (left1 - 2 * LEFT + 4, (y1 + y2 + HEIGHT) / 2))
        # Arrows that run opposite ways keep apart.
        level = HEIGHT / 2 + (-6 if left1 < left2 else 6)
        return arrow(style, (right1 if left1 < left2 else left1, y1 + level),
                     (left2 if left1 < left2 else right2, y2 + level))

    def svg(self) -> str:
        boxes = [shape for box in self.boxes for shape in self.box(box)]
        shapes = [*map(self.link, self.links), *boxes]
        height = max(self.bottoms.values(), default=0) + HEIGHT + 4
        kinds = dict.fromkeys(link["kind"] for link in self.links)
        for number, kind in enumerate(kinds):
            x = LEFT + number * 170
            shapes += [arrow(kind, (x, height + 16), (x + 30, height + 16)),
                       text(x + 36, height + 20, MEANINGS[kind])]
        width = max(self.width + 2, LEFT + len(kinds) * 170)
        return f'<svg role="img" aria-label="the execution" viewBox="0 0 {width} {height + 28}" ' \
            f'width="{width}">{"".join(shapes)}</svg>'


def draw(graph: dict[str, Any]) -> str:
    return Drawing(graph).svg()

# SPDX-License-Identifier: MIT
"""The manual's chart: katomic's instructions as a share of Linux's."""

from katomic_bench.table import Table

LEFT, TOP, SCALE, ROW, BAR = 110, 62, 500, 48, 17
# A column of the table of counts, its legend and its colour.
SERIES = [("ratio", "all instructions", "#1f5fa8"), ("its ratio", "uncontended path", "#8db8e3")]


def text(x: float, y: float, words: str, anchor: str = "start") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{words}</text>'


def box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return f'<rect x="{x:g}" y="{y:g}" width="{width:g}" height="{height:g}" fill="{colour}"/>'


def svg(counts: Table) -> str:
    width, bottom = LEFT + SCALE + 60, TOP + ROW * len(counts.rows)
    parts = [box(0, 0, width, bottom + 30, "white"),
             text(LEFT, 22, "Instructions in the atomic_t API, as a share of Linux 6.12's")]
    for quarter in range(5):
        x, is_linux = LEFT + SCALE * quarter / 4, quarter == 4
        parts += [box(x, TOP - 6, 1, bottom - TOP + 6, "#222" if is_linux else "#ddd"),
                  text(x, bottom + 18, "1 (Linux)" if is_linux else f"{quarter / 4:g}", "middle")]
    for number, row in enumerate(counts.rows):
        parts.append(text(LEFT - 8, TOP + ROW * number + BAR + 4, row[0], "end"))
    for series, (heading, legend, colour) in enumerate(SERIES):
        x = LEFT + 150 * series
        parts += [box(x, 34, 12, 12, colour), text(x + 18, 45, legend)]
        for number, row in enumerate(counts.rows):
            ratio, y = row[counts.headings.index(heading)], TOP + ROW * number + BAR * series
            parts += [box(LEFT, y, SCALE * float(ratio), BAR - 1, colour),
                      text(LEFT + SCALE + 10, y + 13, ratio)]
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{bottom + 30}" '
        'font-family="sans-serif" font-size="13" fill="#222">', *parts, "</svg>\n"])

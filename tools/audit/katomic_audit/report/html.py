# SPDX-License-Identifier: MIT
"""Reports as one self-contained HTML page."""

from html import escape
from typing import Any

from katomic_audit import HOME
from katomic_audit.report.graph import draw

Result = dict[str, Any]
MODELS = {
    "armv8": "Armv8", "armv7": "ARMv7", "power": "POWER", "tso": "x86-TSO", "one_cpu": "one CPU"}


def execution_title(result: Result) -> str:
    if len({access["cpu"] for access in result["graph"]["accesses"]}) < 2:
        return "The compiled code does this:"
    model = MODELS.get(result["model"], result["model"].upper())
    return f"The contract forbids this execution, but {model} allows it:"


def excess(result: Result) -> list[str]:
    return [*result.get("removable", []), *result.get("needless_constraints", []),
            *["it is unordered, yet a compiler barrier"] * result.get("needless_clobber", False)]


def waivers(result: Result) -> list[str]:
    """One line for each, though it may cover several probes."""
    probes: dict[tuple[str, str], list[str]] = {}
    for each in result.get("waivers", []):
        probes.setdefault((each["place"], each["reason"]), []).append(each["probe"])
    return [f"{place} waives {', '.join(names)}: {reason}"
            for (place, reason), names in probes.items()]


def page(title: str, body: str) -> str:
    style = (HOME / "report.css").read_text()
    return f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">' \
        f'<meta name="viewport" content="width=device-width, initial-scale=1">' \
        f"<title>katomic audit: {title}</title><style>\n{style}</style></head>\n" \
        f"<body><h1>katomic audit: {title}</h1>\n{body}</body></html>\n"


def table(heading: list[str], rows: list[list[str]]) -> str:
    """The first cell of a row is text, and the others are HTML."""
    head = "".join(f'<th scope="col">{escape(cell)}</th>' for cell in heading)
    body = "".join(f'<tr><th scope="row">{escape(name)}</th>' +
                   "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>\n"
                   for name, *cells in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>\n{body}</tbody></table>\n"


def text_table(rows: list[list[str]]) -> str:
    return table(rows[0], [[name, *(escape(cell) for cell in cells)] for name, *cells in rows[1:]])


def table_page(title: str, rows: list[list[str]], notes: list[str]) -> str:
    return page(title, "".join(f"<p>{escape(note)}</p>" for note in notes) + text_table(rows))


def preformatted(lines: list[str]) -> str:
    return "<pre>" + escape("\n".join(lines)) + "</pre>"


def pane(summary: str, body: str, is_open: bool = False) -> str:
    """Both are HTML."""
    return f'<details name="cell"{" open" * is_open}><summary>{summary}</summary>' \
        f"<section>{body}</section></details>"


def evidence(result: Result, title: str = "") -> str:
    """The execution that shows a fault, if there is one, and the code."""
    parts = []
    if "graph" in result:
        parts += [f"<p>{title or execution_title(result)}</p>", draw(result["graph"]),
                  preformatted(result["execution"])]
    if result.get("instructions"):
        parts.append(preformatted(result["instructions"]))
    return "".join(parts)


def cell(result: Result, is_open: bool) -> str:
    verdict = result["verdict"]
    badge = f'<span class="{verdict}">{verdict}</span>' + ", waived" * ("waived" in result)
    parts = [f"<h2>{escape(result['op'])} on {escape(result['target'])}: {badge}</h2>"]
    if verdict != "ok":
        parts.append(f"<p>Probe <b>{escape(result['probe'])}</b>: {escape(result['reason'])}.</p>")
    parts += [f"<p>{escape(each)}</p>" for each in waivers(result)]
    parts += [f"<p>Not minimal: {escape(cause)}.</p>" for cause in excess(result)]
    notation = "" if result["notation"] == "unchecked" else escape(result["notation"])
    return pane(f"{badge} <code>{notation}</code>", "".join(parts) + evidence(result), is_open)


def check_page(results: list[Result], summary: list[list[str]]) -> str:
    """The operations that are not ok come first, and the first of them is open."""
    targets = [row[0] for row in summary[1:]]
    faulty = [result for result in results if result["verdict"] != "ok"]
    cells: dict[str, dict[str, str]] = {result["op"]: {} for result in faulty + results}
    for result in results:
        cells[result["op"]][result["target"]] = cell(result, bool(faulty) and result is faulty[0])
    return page(
        "check", "<main>" + text_table(summary) +
        "<p>Each cell has the verdict, then barrier before / acquire / release / memory clobber / "
        "barrier after. Open one for its instructions.</p>" +
        table(["operation", *targets], [[name, *(row.get(target, "") for target in targets)]
                                        for name, row in cells.items()]) + "</main>")

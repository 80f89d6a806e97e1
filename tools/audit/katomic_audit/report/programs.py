# SPDX-License-Identifier: MIT
"""What the verify command prints."""

from html import escape
from typing import Any

from katomic_audit.report import html, sarif
from katomic_audit.report.formats import Report, columns
from katomic_audit.report.graph import draw

Result = dict[str, Any]
Section = tuple[str, list[str]]
SIDES = {"baseline": "without the optional instructions",
         "with the feature": "with the optional instructions"}
NO_REPAIR = "No barrier will help: it fails even with a full barrier beside every access."


def place(row: Result) -> str:
    return f"{row['file']}:{row['line']}"


def status(result: Result) -> str:
    return f"{result['verdict']}" + f" ({result.get('fault')})" * ("fault" in result)


def cause(result: Result) -> str:
    side = f", {SIDES[result['side']]}" if "side" in result else ""
    return f"{place(result)}: {result['reason']}{side}."


def repair_lines(result: Result) -> list[str]:
    if result["verdict"] != "broken" or "repair" not in result:
        return []
    if result["repair"] is None:
        return [f"No repair was verified: {result['not_repaired_because']}."]
    if not result["repair"]:
        return [NO_REPAIR]
    count = len(result["repair"])
    return [f"With {'this change' if count == 1 else f'these {count} changes'} it is ok:",
            *(f"  {place(each)}: {each['change']} ({', '.join(each['instructions'])})"
              for each in result["repair"])]


def export_lines(result: Result) -> list[str]:
    if "exported" not in result:
        return []
    return [f"For herd7: {result['exported']}" if result["exported"] else
            "No litmus test can show this execution: it shares nothing, or is too large."]


def faults(results: list[Result]) -> list[Section]:
    """Where targets share a fault, only the first shows its execution."""
    sections, shown = [], dict[tuple[str, ...], str]()
    for result in (each for each in results if each["verdict"] != "ok"):
        parts = [[cause(result)]]
        if result.get("execution"):
            first = shown.setdefault((result["program"], result["fault"], place(result)),
                                     result["target"])
            parts.append(result["execution"] if first == result["target"] else [])
        parts += [repair_lines(result), export_lines(result)]
        sections.append((f"{result['program']} on {result['target']} is {status(result)}",
                         [line for part in parts if part for line in ("", *part)][1:]))
    return sections


def answer(ordering: Result) -> str:
    if ordering["needed"] is None:
        return f"unchecked: {ordering['without']['reason']}"
    weakest = ordering["weakest"]
    if not ordering["needed"]:
        words = "not needed" + f": {weakest} will do" * (ordering["kind"] != "barrier")
    else:
        words = "needed" + f", but {weakest} will do" * (weakest != ordering["instruction"])
    return f"{words}{' *' * bool(ordering.get('together'))}"


def named(ordering: Result) -> str:
    what = ordering["instruction"] if ordering["kind"] == "barrier" else \
        f"the {ordering['kind']} of {ordering['instruction']}"
    return f"{what}" + (f" in {ordering['within']}()" if ordering["within"] else "") + \
        (f" ({ordering['detail']})" if ordering["detail"] else "")


def ordering_rows(result: Result) -> list[list[str]]:
    return [["line", "ordering", "answer"],
            *([place(each), named(each), answer(each)] for each in result["orderings"])]


def orderings(result: Result) -> Section:
    title = f"{result['program']} on {result['target']}"
    if not result["orderings"]:
        return f"{title} has no barrier, acquire or release to weaken.", []
    lines = columns(ordering_rows(result))
    for each in (each for each in result["orderings"] if each["needed"]):
        lines += ["", f"Without {named(each)} at {place(each)}:", *(f"  {line}" for line in (
            cause(each["without"]), *each["without"]["cause"][1:]))]
    return f"{title} is ok. With each of its orderings taken out in turn:", lines


def located(result: Result) -> list[sarif.Finding]:
    def finding(level: str, rule: str, text: str, row: Result) -> sarif.Finding:
        return sarif.Finding(level, rule, text, {"target": result["target"],
                                                 "op": result["program"], **row})

    found = []
    if result["verdict"] == "broken":
        found.append(finding("error", result["fault"], result["reason"], result))
    elif result["verdict"] == "unchecked":
        found.append(finding("warning", "unchecked", f"it is unchecked: {result['reason']}",
                             result))
    found += [finding("note", "repair", each["change"], each)
              for each in result.get("repair") or []]
    return found + [finding("warning" if each["needed"] is None else "note", "minimal",
                            f"for this program, {named(each)} is {answer(each).rstrip(' *')}", each)
                    for each in result.get("orderings", [])
                    if not each["needed"] or "together" in each]


def picture(result: Result) -> str:
    if "graph" not in result:
        return f"<p>{escape(cause(result))}</p>"
    return f"<p>{escape(cause(result))}</p><figure>{draw(result['graph'])}</figure>" + \
        html.preformatted(result["execution"])


def article(result: Result, is_open: bool) -> str:
    parts = [picture(result)] if result["verdict"] != "ok" else []
    if lines := repair_lines(result) + export_lines(result):
        parts.insert(0, html.preformatted(lines))
    if result.get("orderings"):
        parts.append(html.text_table(ordering_rows(result)))
        parts += [f"<details><summary>Without {escape(named(each))} at {escape(place(each))}"
                  f"</summary>{picture(each['without'])}</details>"
                  for each in result["orderings"] if each["needed"]]
    title = escape(f"{result['program']} on {result['target']}")
    return f'<details class="program"{" open" * is_open}><summary>{title}: <span class=' \
        f'"{result["verdict"]}">{status(result)}</span></summary>{"".join(parts)}</details>\n'


def page(results: list[Result], rows: list[list[str]], notes: list[str]) -> str:
    cells = [[program, escape(target), f'<span class="{result["verdict"]}">{verdict}</span>', count]
             for result, (program, target, verdict, count) in zip(results, rows[1:])]
    told = [each for each in results if each["verdict"] != "ok" or each.get("orderings")]
    return html.page("verify", html.table(rows[0], cells) +
                     "".join(f"<p>{escape(note)}</p>" for note in notes) +
                     "".join(article(each, each is told[0]) for each in told))


def verify_report(results: list[Result], defines: list[str]) -> Report:
    rows = [["program", "target", "verdict", "executions"],
            *([each["program"], each["target"], status(each), f"{each['executions']:,}"]
              for each in results)]
    minimised = [each for each in results if each["verdict"] == "ok" and "orderings" in each]
    weakened = [each for result in minimised for each in result["orderings"]]
    notes = []
    if any("together" in each for each in weakened):
        built = f", with {' '.join(f'-D{each}' for each in defines)}" * bool(defines)
        notes.append(f"These answers hold only for this program on this target{built}. Another "
                     "caller, or more CPUs, may need more. Each change is safe by itself, and "
                     "those marked * are safe all together.")
    if any("orderings" in each and each["verdict"] != "ok" for each in results):
        notes.append("--minimal weakens only a program that is ok.")
    return Report("verify", results, rows, notes,
                  findings=[*faults(results), *map(orderings, minimised)],
                  located=[each for result in results for each in located(result)],
                  complete=all(each["verdict"] == "ok" for each in results) and
                  all(each["needed"] is not None for each in weakened),
                  html=lambda: page(results, rows, notes))

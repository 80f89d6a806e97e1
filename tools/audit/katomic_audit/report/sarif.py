# SPDX-License-Identifier: MIT
"""Findings as SARIF 2.1.0, which code review tools lay beside the source."""

import json
import os
import re
from typing import Any, NamedTuple
from urllib.parse import quote

from katomic_audit.report.rules import rule_of

# The least grave first.
LEVELS = ("note", "warning", "error")


class Finding(NamedTuple):
    level: str
    rule: str
    text: str
    # It has the target, op, file and line.
    result: dict[str, Any]


def _rule_id(finding: Finding) -> str:
    return finding.rule.replace(" ", "-")


def _message(text: str) -> dict[str, str]:
    """Square brackets would make a link, and braces a placeholder."""
    return {"text": re.sub(r"[{}]", r"\g<0>\g<0>", re.sub(r"[][\\]", r"\\\g<0>", text))}


def _rule(finding: Finding) -> dict[str, Any]:
    description, advice = rule_of(finding.rule)
    return {"id": _rule_id(finding), "shortDescription": _message(description),
            "fullDescription": _message(f"{description} {advice}"), "help": _message(advice)}


def _result(finding: Finding) -> dict[str, Any]:
    result = finding.result
    uri = "file://" * os.path.isabs(result["file"]) + quote(os.fsencode(result["file"]))
    text = "\n".join([f"{result['op']} ({result['target']}): {finding.text}.",
                      *result.get("execution", [])])
    waivers = [{"kind": "external", "status": "accepted", "justification": each["reason"]}
               for each in result.get("waivers", []) if each["probe"] == result.get("probe")]
    return {
        **({"suppressions": waivers} if waivers else {}),
        "ruleId": _rule_id(finding), "level": finding.level,
        "message": _message(text),
        "locations": [{
            "physicalLocation": {"artifactLocation": {"uri": uri},
                                 "region": {"startLine": max(result["line"], 1)}},
            "logicalLocations": [{"name": result["op"], "kind": "function"}]}],
        # A finding stays the same one when lines move.
        "partialFingerprints": {
            "operation/v1": f"{result['target']}:{result['op']}:{_rule_id(finding)}"}}


def render(findings: list[Finding], notices: list[str]) -> str:
    rules = {_rule_id(each): _rule(each) for each in sorted(findings, key=_rule_id)}
    run = {"tool": {"driver": {"name": "katomic-audit", "rules": list(rules.values())}},
           "results": list(map(_result, findings))}
    if notices:
        run["invocations"] = [{"executionSuccessful": True, "toolConfigurationNotifications": [
            {"level": "note", "message": _message(each)} for each in notices]}]
    return json.dumps({"$schema": "https://json.schemastore.org/sarif-2.1.0.json",
                       "version": "2.1.0", "runs": [run]}, indent=1) + "\n"

# SPDX-License-Identifier: MIT
"""The commands that take targets."""

import os
import sys
from argparse import Namespace
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from katomic.errors import UserError
from katomic_audit.check.cost import costs_of
from katomic_audit.check.mixing import mixed, require_one_machine
from katomic_audit.check.named_locks import check_with_locks
from katomic_audit.check.orderings import differences, table_of
from katomic_audit.check.waiving import mark_waived, unused
from katomic_audit.compile.engine import engine_path
from katomic_audit.compile.places import add_places
from katomic_audit.describe.comparison import compare, entries_of
from katomic_audit.describe.rows import describe_target
from katomic_audit.proofs.solver import stop_solver
from katomic_audit.report import formats, sarif
from katomic_audit.report.description import as_target, describe_report
from katomic_audit.report.diff import diff_report
from katomic_audit.report.exports import export, require_folder
from katomic_audit.target.targets import Target, load_target

Result = dict[str, Any]


def to_its_end(work: Callable[[Target], list[Result]], target: Target) -> list[Result]:
    try:
        return work(target)
    finally:
        stop_solver()


def for_each(work: Callable[[Target], list[Result]], targets: list[Target]) -> list[list[Result]]:
    engine_path()
    job = partial(to_its_end, work)
    if len(targets) == 1:
        return [job(targets[0])]
    with ProcessPoolExecutor(min(len(targets), len(os.sched_getaffinity(0)))) as pool:
        return list(pool.map(job, targets))


def with_waivers(work: Callable[[Target], list[Result]],
                 targets: list[Target]) -> list[list[Result]]:
    found = for_each(work, targets)
    for target, results in zip(targets, found):
        for result in results:
            mark_waived(target, result)
    return found


def noting_unused_waivers(report: formats.Report, args: Namespace,
                          targets: list[Target]) -> formats.Report:
    report.notes += [note for target in targets if not args.op
                     for note in unused(target, report.results)]
    return report


def check(args: Namespace, targets: list[Target]) -> formats.Report:
    require_folder(args.export)
    work = partial(check_with_locks, selected=args.op, minimal=args.minimal,
                   with_table=args.format == "html")
    others = [load_target(args.other, args.contract, args.cc, args.opt)] if args.other else []
    for target, other in product(targets, others):
        require_one_machine(target, other)
    alone = with_waivers(work, targets + others)
    results: list[Result] = sum(
        [mixed(target, others[0], own + alone[-1]) for target, own in zip(targets, alone)]
        if others else alone, [])
    if args.export:
        export(results, Path(args.export))
    for result in results:
        result.pop("litmus", None)
    return noting_unused_waivers(formats.check_report(results), args, targets)


def add_all_places(targets: list[Target], findings: list[sarif.Finding]) -> None:
    for target in targets:
        if results := [each.result for each in findings if each.result["target"] == target.name]:
            add_places(target, results)


def describe(args: Namespace, targets: list[Target]) -> formats.Report:
    if args.format == "toml" and (len(targets) > 1 or not targets[0].path):
        raise UserError("--format toml takes one target, and that a .toml file")
    results: list[Result] = sum(
        with_waivers(partial(describe_target, selected=args.op), targets), [])
    report = noting_unused_waivers(describe_report(results), args, targets)
    settings = targets[0].settings | ({"cc": args.cc} if args.cc else {})
    if args.opt:
        settings["cflags"] = [*settings.get("cflags", []), f"-{args.opt}"]
    report.toml = partial(as_target, settings, results)
    return report


def names_contract(target: Target) -> bool:
    """In its file, after its name, or by being a configuration."""
    return target.path != Path(target.name) or \
        bool(target.settings.keys() & {"contract", "types", "operations"})


def diff(args: Namespace, targets: list[Target]) -> formats.Report:
    """By a contract's operations if one is named and the code has them, or else by function."""
    results: list[Result] = []
    unmatched: list[Result] = []
    if args.contract or any(map(names_contract, targets)):
        try:
            results = differences(
                *for_each(partial(table_of, selected=args.op, with_orderings=True), targets))
        except UserError:
            if any(target.config for target in targets):
                raise
    if not results and not any(target.config for target in targets):
        results, unmatched = compare(*for_each(partial(entries_of, selected=args.op), targets))
    if not results:
        raise UserError(f"{' and '.join(args.targets)} have no operation in common")
    return diff_report(results, unmatched)


def table(args: Namespace, targets: list[Target]) -> formats.Report:
    return formats.table_report(sum(for_each(partial(table_of, selected=args.op), targets), []))


def cost(args: Namespace, targets: list[Target]) -> formats.Report:
    return formats.cost_report(sum(for_each(partial(costs_of, selected=args.op), targets), []))


COMMANDS = {"check": check, "describe": describe, "diff": diff, "table": table, "cost": cost}


def run_on_targets(args: Namespace) -> int:
    names = args.targets if args.command == "diff" else dict.fromkeys(args.targets)
    targets = [load_target(name, args.contract, args.cc, args.opt) for name in names]
    report = COMMANDS[args.command](args, targets)
    report.notices = [notice for target in targets for notice in target.notices()]
    if args.format == "sarif":
        add_all_places(targets, report.located)
    sys.stdout.buffer.write(report.render(args.format).encode(errors="replace"))
    return 0 if report.complete else 1

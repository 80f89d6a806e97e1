# SPDX-License-Identifier: MIT
"""The command line."""

import argparse
from math import inf
from typing import Any

from katomic_audit import CONTRACTS

TARGET_HELP = "a configuration's name, a .config file, or a .toml file that describes any headers"
MORE_FORMATS = {"check": ("sarif",), "describe": ("sarif", "toml"), "diff": ("sarif",),
                "verify": ("sarif",)}


def optimisation(text: str) -> str:
    level = "O" + text.removeprefix("-").lower().removeprefix("o")
    if level not in ("O0", "O1", "O2", "O3", "Os", "Oz", "Og"):
        raise argparse.ArgumentTypeError(f"{text!r} is not a level such as O2 or Os")
    return level


def seconds(text: str) -> float:
    try:
        if 0 < float(text) <= 1e9:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of seconds above 0")


def add_command(commands: Any, name: str, summary: str) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(name, help=summary, description=summary)
    parser.add_argument("--format", type=str.lower, default="text",
                        choices=("text", "md", "json", "html", *MORE_FORMATS.get(name, ())))
    parser.add_argument("--cc", help="any gcc or clang, by name or path")
    parser.add_argument("--opt", type=optimisation, metavar="LEVEL",
                        help="such as Os; the default is O2")
    if name == "verify":
        return parser
    parser.add_argument("--contract", help=f"{', '.join(CONTRACTS)} or a .tbl file; "
                        "TARGET:CONTRACT chooses for one target")
    if name != "litmus":
        parser.add_argument("--op", action="append", default=[], metavar="NAME",
                            help="only this operation; may have * in it, and be repeated")
        parser.add_argument("targets", metavar="TARGET", nargs=2 if name == "diff" else "+",
                            help=TARGET_HELP)
    return parser


def add_verify(commands: Any) -> None:
    parser = add_command(commands, "verify",
                         "can this program fail an assertion, misuse memory or hang?")
    parser.add_argument("--target", action="append", help=f"{TARGET_HELP}; may be repeated. The "
                        "default is six configurations, of all five architectures")
    parser.add_argument("-D", dest="defines", action="append", default=[], metavar="NAME[=VALUE]",
                        help="define a macro")
    parser.add_argument("-I", dest="folders", action="append", default=[], metavar="DIR",
                        help="look for headers there")
    question = parser.add_mutually_exclusive_group()
    question.add_argument("--minimal", action="store_true",
                          help="say which barriers, acquires and releases a right program needs")
    question.add_argument("--repair", action="store_true",
                          help="find the fewest changes of ordering that mend a broken program")
    parser.add_argument("--timeout", type=seconds, default=inf, metavar="SECONDS",
                        help="for each program on each target; then it is unchecked")
    parser.add_argument("--export", metavar="DIR",
                        help="write each faulty execution there, for herd7")
    parser.add_argument("files", metavar="FILE.c", nargs="+",
                        help="a whole program, with a main() that starts threads")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description="Checks the machine code of atomic operations against the memory model.",
        epilog="Exit status: 0 all ok, 1 something broken or unchecked, 2 wrong use or bad input.")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    add_command(commands, "describe",
                "what does each function do, and how is it ordered? Needs no contract")
    check = add_command(commands, "check",
                        "is each operation as atomic and as ordered as its contract says?")
    check.add_argument("--minimal", action="store_true",
                       help="also report barriers that are not needed")
    check.add_argument("--with", dest="other", metavar="TARGET",
                       help="also run each target's code together with this one's, on the same "
                       "objects")
    check.add_argument("--export", metavar="DIR",
                       help="write each forbidden execution there, for herd7")
    add_command(commands, "table", "before/acquire/release/clobber/after, per operation")
    add_command(commands, "diff", "two tables side by side, with the orderings that only one gives")
    add_command(commands, "cost", "instructions and barriers per operation")
    litmus = add_command(commands, "litmus",
                         "run litmus tests: herd7's assembly, or C with --target")
    litmus.add_argument("--target", help=TARGET_HELP)
    litmus.add_argument("--model", type=str.lower,
                        help="aarch32 selects Armv8 for an ARM file")
    litmus.add_argument("files", metavar="FILE", nargs="+")
    add_verify(commands)
    summary = "each atomic operation and barrier in a built file, by source line"
    sites = commands.add_parser("sites", help=summary, description=summary)
    sites.add_argument("--format", type=str.lower, default="text",
                       choices=("text", "md", "json", "html", "sarif"))
    sites.add_argument("targets", metavar="IMAGE", nargs="+",
                       help="an object, archive, executable, shared library or kernel; two that "
                       "were built from one source are also compared")

    # argparse cannot take names that come after an option which itself comes after a name.
    args, rest = parser.parse_known_args()
    if args.command == "diff" and rest or any(each.startswith("-") for each in rest):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    (args.files if "files" in args else args.targets).extend(rest)
    return args


def main() -> int:
    args = parse_arguments()
    # Imported late: a run of assembly tests takes less time than the other commands' imports.
    if args.command == "litmus":
        from katomic_audit.litmus import run_litmus
        return run_litmus(args)
    if args.command == "verify":
        from katomic_audit.verify.command import run_verify
        return run_verify(args)
    if args.command == "sites":
        from katomic_audit.sites.command import run_sites
        return run_sites(args)
    from katomic_audit.commands import run_on_targets
    return run_on_targets(args)

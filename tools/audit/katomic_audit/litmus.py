# SPDX-License-Identifier: MIT
"""The litmus command. Assembly tests go straight to the engine, which reads them itself."""

import os
import re
import subprocess
import sys
from argparse import Namespace
from pathlib import Path

from katomic.errors import UserError
from katomic.files import read_text
from katomic_audit.compile.engine import engine_path


def run_assembly(paths: list[str], model: str | None) -> tuple[str, bool]:
    """Returns the reports, and whether every file had one."""
    run = subprocess.run([engine_path(), "litmus", *(["--model", model] if model else [])],
                         input=b"".join(os.fsencode(path) + b"\0" for path in paths),
                         stdout=subprocess.PIPE)
    if run.returncode not in (0, 2):
        raise UserError("the engine stopped unexpectedly")
    return run.stdout.decode(), not run.returncode


def is_assembly(path: str, titles: set[str]) -> bool:
    try:
        return bool(re.match(rf"(?is)(\s|\(\*.*?\*\))*+({'|'.join(titles)})\s",
                             read_text(Path(path))))
    except UserError:
        return False


def run_on_target(args: Namespace) -> tuple[str, bool]:
    # The compiler's side of the audit is loaded only here, since it would double the start-up time.
    from katomic_audit.probes.c_litmus import run_c_tests
    from katomic_audit.target.arches import ARCHES
    from katomic_audit.target.targets import load_target

    target = load_target(args.target, args.contract, args.cc, args.opt)
    for notice in target.notices(inlines=False):
        print(f"audit: {notice}", file=sys.stderr)
    titles = {arch.title for arch in ARCHES.values()}
    in_c = [path for path in args.files if not is_assembly(path, titles)]
    compiled = dict(zip(in_c, run_c_tests(target, in_c)))
    output, complete = "", True
    for path in args.files:
        result = compiled.get(path)
        if isinstance(result, UserError):
            print(f"audit: {result}", file=sys.stderr)
        report, judged = run_assembly([path], args.model) if result is None else \
            ("", False) if isinstance(result, UserError) else (result, True)
        output += report
        complete &= judged
    return output, complete


def run_litmus(args: Namespace) -> int:
    if not args.target and (args.cc or args.opt or args.contract):
        raise UserError("--cc, --opt and --contract need --target")
    output, complete = run_on_target(args) if args.target else run_assembly(args.files, args.model)
    if args.format == "text":
        sys.stdout.write(output)
    else:
        from katomic_audit.report.formats import litmus_report
        sys.stdout.write(litmus_report(output).render(args.format))
    return 0 if complete else 2

# SPDX-License-Identifier: MIT
"""The verify command: each program on each target, on all cores."""

import os
import re
import shutil
import signal
import sys
from argparse import Namespace
from contextlib import ExitStack
from math import ceil
from pathlib import Path
from threading import Lock, Thread
from time import monotonic
from typing import Any, NamedTuple

from katomic.errors import UserError
from katomic.files import read_text
from katomic_audit.compile.engine import engine_path
from katomic_audit.report.exports import export, require_folder
from katomic_audit.report.programs import verify_report
from katomic_audit.target.targets import load_target
from katomic_audit.verify.building import Workshop, workshop_for
from katomic_audit.verify.findings import Finding
from katomic_audit.verify.verifier import Verifier

Result = dict[str, Any]
DEFAULT_TARGETS = ("arm64_llsc", "arm64_lse", "arm_v7", "ppc64", "riscv64", "x86_64")
MAX_SOURCE_BYTES = 16 << 20


class Job(NamedTuple):
    program: str
    workshop: Workshop


class Progress:
    """One line on standard error, if that is a terminal."""

    def __init__(self, total: int) -> None:
        self.total, self.done = total, 0
        self.running: dict[Job, int] = {}
        self.is_shown = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"

    def show(self) -> None:
        jobs = [f"{Path(job.program).name} on {job.workshop.target.name}: {count:,} executions"
                for job, count in list(self.running.items())]
        self.write("; ".join([f"{self.done} of {self.total} done", *jobs]))

    def write(self, line: str) -> None:
        if self.is_shown:
            line = "".join(filter(str.isprintable, line))
            sys.stderr.write(f"\r{line[:shutil.get_terminal_size().columns - 1]}\033[K")
            sys.stderr.flush()


class Run:
    def __init__(self, args: Namespace, jobs: list[Job]) -> None:
        self.args, self.jobs = args, jobs
        self.flags = [*(f"-D{each}" for each in args.defines),
                      *(f"-I{os.path.abspath(each)}" for each in args.folders)]
        cores = len(os.sched_getaffinity(0))
        self.workers = min(cores, len(jobs))
        # More than its share, so that the last job to end does not leave cores idle.
        self.cores = min(cores, ceil(2 * cores / self.workers))
        self.progress = Progress(len(jobs))
        self.results: dict[Job, Result] = {}
        # The programs that could not be built, and whatever stopped a worker.
        self.errors: dict[Job, str] = {}
        self.failures: list[BaseException] = []
        self.lock = Lock()
        self.waiting = jobs[::-1]
        self.verifiers: list[Verifier] = []
        self.is_stopping = False

    def judge(self, job: Job) -> Result:
        args = self.args
        try:
            image = job.workshop.build(Path(job.program), self.flags,
                                       all_orders=args.minimal or args.repair)
        except UserError as error:
            self.errors[job] = str(error)
            place = re.match(r"(.+?):(\d+):(?:\d+:)? (.*)", str(error))
            file, line, cause = place.groups() if place else (job.program, "1", str(error))
            return {"verdict": "unchecked", "executions": 0, "file": file, "line": int(line),
                    "reason": f"it cannot be built: {cause}"}
        with Verifier(image, self.cores, args.timeout,
                      lambda count: self.progress.running.update({job: count})) as verifier:
            with self.lock:
                self.verifiers.append(verifier)
                if self.is_stopping:
                    return {}
            start = monotonic()
            finding = verifier.verify()
            result = {"verdict": finding.verdict, "executions": finding.executions}
            if finding.verdict != "ok" or args.minimal:
                result |= self.explain(job, verifier, finding, monotonic() - start)
        return {"repair": []} | result if args.repair and finding.verdict == "ok" else result

    def explain(self, job: Job, verifier: Verifier, finding: Finding, seconds: float) -> Result:
        # Imported late, since most runs end in ok.
        from katomic_audit.verify.export import litmus_of
        from katomic_audit.verify.minimal import Minimiser
        from katomic_audit.verify.repair import Repairer
        from katomic_audit.verify.witness import Narrator

        narrator = Narrator(verifier.image)
        if finding.verdict == "ok":
            return {"orderings": Minimiser(verifier, narrator).orderings()}
        result = narrator.describe(finding)
        if self.args.minimal:
            result["orderings"] = []
        if self.args.export and finding.verdict == "broken":
            name = re.sub(r"[^\w.-]", "_", Path(job.program).stem, flags=re.A)
            result["litmus"] = litmus_of(verifier.image, finding, f"{name}+{finding.fault}", [
                f"{result['file']}:{result['line']}: {result['reason']}.", "",
                *result["execution"]])
            result["exported"] = None
        if self.args.repair:
            repair = Repairer(verifier, narrator).repair(finding, seconds)
            if isinstance(repair, Finding):
                return result | {"repair": None, "not_repaired_because": repair.reason}
            result["repair"] = repair
        return result

    def work(self) -> None:
        try:
            while True:
                with self.lock:
                    if self.is_stopping or not self.waiting:
                        return
                    job = self.waiting.pop()
                self.results[job] = {"program": job.program, "target": job.workshop.target.name,
                                     **self.judge(job)}
                self.progress.running.pop(job, None)
                self.progress.done += 1
        except Exception as failure:
            self.failures.append(failure)
            self.stop()

    def stop(self) -> None:
        with self.lock:
            self.is_stopping = True
            for verifier in self.verifiers:
                verifier.stop()

    def finish(self) -> list[Result]:
        workers = [Thread(target=self.work) for _ in range(self.workers)]
        try:
            for worker in workers:
                worker.start()
            for worker in workers:
                while worker.is_alive():
                    worker.join(0.2)
                    self.progress.show()
        finally:
            self.stop()
            for worker in filter(Thread.is_alive, workers):
                worker.join()
            self.progress.write("")
        if self.failures:
            raise self.failures[0]
        return [self.results[job] for job in self.jobs]


def check_arguments(args: Namespace) -> None:
    for program in args.files:
        if os.path.exists(program) and not os.path.isfile(program):
            raise UserError(f"{program}: not a file")
        if program.lower().endswith((".toml", ".litmus", ".config")):
            raise UserError(f"{program}:1: not a C program; a target goes after --target")
        read_text(Path(program), MAX_SOURCE_BYTES)
    for folder in args.folders:
        if not os.path.isdir(folder):
            raise UserError(f"-I {folder}: there is no such directory")
    for define in args.defines:
        if not re.match(r"[A-Za-z_]\w*($|[=(])", define):
            raise UserError(f"-D{define}: expected NAME or NAME=VALUE")
    require_folder(args.export)


def run_verify(args: Namespace) -> int:
    check_arguments(args)
    targets = [load_target(name, None, args.cc, args.opt, needs_headers=False)
               for name in dict.fromkeys(args.target or DEFAULT_TARGETS)]
    engine_path()
    # So that the engines and the scratch files go, as they do after Ctrl-C.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    with ExitStack() as stack:
        workshops = [stack.enter_context(workshop_for(target)) for target in targets]
        run = Run(args, [Job(program, workshop) for program in dict.fromkeys(args.files)
                         for workshop in workshops])
        results = run.finish()
    failed: dict[str, list[str]] = {}
    for job in filter(run.errors.__contains__, run.jobs):
        failed.setdefault(run.errors[job], []).append(job.workshop.target.name)
    for error, names in failed.items():
        where = f" (on {', '.join(names)})" * (len(names) < len(targets))
        print(f"audit: {error}{where}", file=sys.stderr)
    if len(run.errors) == len(results):
        return 2
    if args.export:
        export(results, Path(args.export))
    for result in results:
        result.pop("litmus", None)
    report = verify_report(results, args.defines)
    report.notices = [each for target in targets for each in target.notices()]
    sys.stdout.buffer.write(report.render(args.format).encode(errors="replace"))
    return 2 if failed else 0 if report.complete else 1

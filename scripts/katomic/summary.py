# SPDX-License-Identifier: MIT
"""`make run`: builds, boots, audits and verifies configurations, and prints one table."""

import json
import operator
import os
import subprocess
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from katomic import ROOT
from katomic.boot import boot_everywhere
from katomic.config import Config, defconfigs
from katomic.files import write_if_changed
from katomic.head_start import Command, Finished, head_start
from katomic.image import build, named_config, require_build_tools
from katomic.toolchain import require, toolchain

AUDIT_TIMEOUT = 600
CORES = len(os.sched_getaffinity(0))
AUDITS = ("audit", "algorithms", "queued lock")
HEADINGS = ["configuration", "machine", "CPUs", "back end", "boot tests", *AUDITS]
CLIENTS = ROOT / "tests/verify/clients"


@dataclass(frozen=True)
class Outcome:
    cell: str
    # What went wrong and where to read more, or "".
    failure: str = ""
    # What did not run, and why.
    skips: tuple[str, ...] = ()


@dataclass(frozen=True)
class Question:
    """One run of the audit. Its answer goes in a column of the table."""
    config: str
    column: str
    log: Path
    command: Command


def questions_about(config: Config, directory: Path, compiler: str) -> list[Question]:
    def question(column: str, log: str, command: str, *arguments: str | Path) -> Question:
        return Question(config.name, column, directory / log, (
            str(ROOT / "scripts/audit"), command, "--format", "json", "--cc", compiler,
            *map(str, arguments)))

    operations = question("audit", "audit.json", "check", config.name)
    if not config.has("SMP"):
        return [operations]
    queued = directory / "queued.config"
    write_if_changed(queued, defconfigs()[config.name].read_text()
                     + "CONFIG_KATOMIC_SPINLOCK_QUEUED=y\n")
    return [operations,
            question("algorithms", "verify.json", "verify", "--target", config.name,
                     *sorted(CLIENTS.glob("*.c"))),
            question("queued lock", "verify-queued.json", "verify", "--target", queued.absolute(),
                     *sorted(CLIENTS.glob("spinlock-*.c")))]


def build_image(config: Config, directory: Path, compiler: str) -> Outcome:
    result = build(config, directory, compiler)
    log = directory / "build.log"
    write_if_changed(log, result.stdout)
    if result.returncode:
        return Outcome("BUILD FAILED", f"{config.name}: the build failed; see {log}")
    return Outcome("built")


def judge_audit(name: str, result: subprocess.CompletedProcess[str], log: Path) -> Outcome:
    try:
        verdicts = Counter(each["verdict"] for each in json.loads(result.stdout)["results"])
    except (ValueError, KeyError, TypeError):
        verdicts = Counter()
    if not verdicts:
        cause = result.stderr.strip().rpartition("\n")[2] or "no results"
        return Outcome("DID NOT RUN", f"{name}: the audit did not run: {cause}")
    cell = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
    if result.returncode or set(verdicts) != {"ok"}:
        return Outcome(f"FAILED: {cell}", f"{name}: the audit failed; see {log}")
    return Outcome(cell)


def run_audit(command: Command) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(command, capture_output=True, text=True, timeout=AUDIT_TIMEOUT)
    except subprocess.TimeoutExpired:
        return subprocess.CompletedProcess(command, 2, "", f"no answer in {AUDIT_TIMEOUT} s")
    except OSError as error:
        return subprocess.CompletedProcess(command, 2, "", f"{command[0]}: {error.strerror}")


def boot_rows(config: Config, directory: Path) -> list[tuple[list[str], Outcome]]:
    rows = []
    for boot in boot_everywhere(config, directory):
        report, log = boot.report, directory / f"{boot.machine}.tap"
        write_if_changed(log, report.output)
        skips = tuple(f"{config.name} on {boot.machine}: {line}" for line in report.skips())
        outcome = Outcome("FAILED", f"{config.name}: {report.problem}; see {log}") \
            if report.problem else Outcome(str(report), skips=skips)
        rows.append(([boot.machine, report.note("CPUs"), report.note("back end")], outcome))
    return rows


def format_table(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


class Progress:
    def __init__(self, steps: int) -> None:
        self.steps, self.done = steps, 0
        self.start = time.monotonic()
        self.lock = threading.Lock()

    def seconds(self) -> float:
        return time.monotonic() - self.start

    def step(self, name: str, what: str, result: str) -> None:
        with self.lock:
            self.done += 1
            print(f"[{self.done:{len(str(self.steps))}}/{self.steps}, {self.seconds():3.0f} s] "
                  f"{name}: {what}: {result}", flush=True)


class Run:
    """Each configuration's outcomes, filled in as its steps end."""

    def __init__(self, configs: list[Config], directory: Path, compiler: str) -> None:
        self.configs, self.directory, self.compiler = configs, directory, compiler
        # The long ones go first, so that the cores finish together.
        self.questions = sorted((question for config in configs for question in
                                 questions_about(config, directory / config.name, compiler)),
                                key=lambda question: AUDITS.index(question.column))
        self.progress = Progress(2 * len(configs) + len(self.questions))
        self.built: dict[str, Outcome] = {}
        self.booted: dict[str, list[tuple[list[str], Outcome]]] = {}
        self.answers: dict[tuple[str, str], Outcome] = {}

    def build(self, config: Config) -> None:
        built = build_image(config, self.directory / config.name, self.compiler)
        self.built[config.name] = built
        self.progress.step(config.name, "image", built.cell)
        if not config.has("SMP"):
            self.boot(config)

    def boot(self, config: Config) -> None:
        built = self.built[config.name]
        rows = [(["-", "-", "-"], built)] if built.failure else \
            boot_rows(config, self.directory / config.name)
        self.booted[config.name] = rows
        self.progress.step(config.name, "boot", "; ".join(outcome.cell for _, outcome in rows))

    def ask(self, question: Question, finished: Finished) -> None:
        result = finished.get(question.command) or run_audit(question.command)
        write_if_changed(question.log, result.stdout)
        answer = judge_audit(question.config, result, question.log)
        self.answers[question.config, question.column] = answer
        self.progress.step(question.config, question.column, answer.cell)

    def do_all(self) -> None:
        """Several CPUs only race if they have the host's cores, so such images boot one by one.

        They sleep for much of a boot, and the audits get that time.
        """
        # The first audit builds the engine, which must not be cut short.
        first = partial(run_audit, (*self.questions[0].command, "--op", "smp_mb"))
        on_all_cores([first, *(partial(self.build, config) for config in self.configs)])
        with head_start([each.command for each in self.questions], CORES) as finished:
            for config in self.configs:
                if config.has("SMP"):
                    self.boot(config)
        on_all_cores([partial(self.ask, question, finished) for question in self.questions])

    def report(self) -> int:
        table, failures, skips = [HEADINGS], [], []
        for config in self.configs:
            rows = self.booted[config.name]
            answers = [self.answers.get((config.name, column), Outcome("-")) for column in AUDITS]
            table += [[config.name, *cells, *(each.cell for each in (booted, *answers))]
                      for cells, booted in rows]
            failures += [each.failure for each in (*(booted for _, booted in rows), *answers)
                         if each.failure]
            skips += [line for _, booted in rows for line in booted.skips]
        verdict = f"failures: {len(failures)}" if failures else \
            "no failures, but some tests were skipped" if skips else "all passed"
        print("", format_table(table), "", *skips, *failures,
              f"{verdict} ({self.progress.seconds():.0f} s)", sep="\n")
        return int(bool(failures))


def on_all_cores(jobs: list[Callable[[], object]]) -> None:
    with ThreadPoolExecutor(CORES) as pool:
        list(pool.map(operator.call, jobs))


def run(names: list[str], directory: Path, compiler: str) -> int:
    configs = [named_config(name) for name in dict.fromkeys(names or defconfigs())]
    for config in configs:
        require_build_tools(config, compiler)
        require(toolchain(config).qemu)
    steps = Run(configs, directory, compiler)
    steps.do_all()
    return steps.report()

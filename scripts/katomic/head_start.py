# SPDX-License-Identifier: MIT
"""Runs commands on the time that other work leaves over, without ever making that work wait."""

import os
import signal
import subprocess
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

Command = tuple[str, ...]
Finished = dict[Command, subprocess.CompletedProcess[str]]


class _Workers:
    def __init__(self, commands: Iterable[Command], scratch: str) -> None:
        # A command that is killed cannot remove its temporary files.
        self.environment = {**os.environ, "TMPDIR": scratch}
        self.waiting = list(commands)
        self.running: set[int] = set()
        self.finished: Finished = {}
        self.lock = threading.Lock()

    def start_next(self) -> tuple[Command, "subprocess.Popen[str]"] | None:
        with self.lock, suppress(OSError):
            if self.waiting:
                command = self.waiting.pop(0)
                process = subprocess.Popen(command, stdin=subprocess.DEVNULL, text=True,
                                           stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                                           env=self.environment, process_group=0)
                self.running.add(process.pid)
                try:
                    os.sched_setscheduler(process.pid, os.SCHED_IDLE, os.sched_param(0))
                except OSError:
                    self.stop()
                return command, process
        return None

    def work(self) -> None:
        while started := self.start_next():
            command, process = started
            output = process.communicate()
            with self.lock:
                self.running.remove(process.pid)
                # Starved of time, a command can fail for that alone.
                if not process.returncode:
                    self.finished[command] = subprocess.CompletedProcess(command, 0, *output)

    def stop(self) -> None:
        self.waiting.clear()
        for group in self.running:
            with suppress(ProcessLookupError):
                os.killpg(group, signal.SIGKILL)


@contextmanager
def head_start(commands: Iterable[Command], cores: int) -> Iterator[Finished]:
    """Gives the results of those that succeed before the block ends.

    The others are stopped: on a busy machine, time that is left over may never come.
    """
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        workers = _Workers(commands, scratch)
        threads = [threading.Thread(target=workers.work) for _ in range(cores)]
        try:
            for thread in threads:
                thread.start()
            yield workers.finished
        finally:
            with workers.lock:
                workers.stop()
            for thread in filter(threading.Thread.is_alive, threads):
                thread.join()

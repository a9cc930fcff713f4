"""Runs whole processes, and keeps their wall time, peak memory and results.

This process imports nothing large: the system counts its memory into the peak of each child.
"""
import csv
import json
import math
import os
import select
import shlex
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

MPIEXEC = shlex.split(os.environ.get("MPIEXEC", "mpiexec"))
ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    **os.environ,
}
STOPPED = "stopped, as too slow"
SHORT = 4  # seconds; a shorter run is repeated, and its best time counts


class Wrong(Exception):
    """A run failed, or its answers did."""


class Stopped(Wrong):
    """A run was stopped at its limit, after so many seconds."""

    def __init__(self, complaint, seconds):
        super().__init__(complaint)
        self.seconds = seconds


def require(ok, complaint):
    if not ok:
        raise Wrong(complaint)


@dataclass
class Run:
    title: str
    prefix: Path
    words: list
    ranks: int = 1
    seconds: float = math.nan
    megabytes: float = math.nan  # the peak resident set of the largest rank
    outcome: str = "checked"

    def read(self, suffix):
        return Path(f"{self.prefix}.{suffix}").read_text(encoding="utf-8")

    def rows(self):
        return list(csv.DictReader(self.read("csv").splitlines()))

    def json(self):
        return json.loads(self.read("json"))


Check = Callable[[Run], object]


def execute(command, run, limit, cpu):
    """One run: its seconds, megabytes and exit status, which is None if it was stopped at the limit."""
    with open(f"{run.prefix}.out", "wb") as stdout, open(f"{run.prefix}.err", "wb") as stderr:
        start = time.perf_counter()
        process = subprocess.Popen(command, env=ENVIRONMENT, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr)
    handle = os.pidfd_open(process.pid)
    ended = select.select([handle], [], [], limit)[0]
    seconds = time.perf_counter() - start
    os.close(handle)
    if not ended:
        process.terminate()
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    seconds = (usage.ru_utime + usage.ru_stime) / run.ranks if cpu else seconds
    return seconds, usage.ru_maxrss * 1024 / 1e6, process.returncode if ended else None


class Runner:
    """Makes each distinct run once, in a scratch folder."""

    def __init__(self, folder, repeat, cpu):
        self.folder, self.repeat, self.cpu = Path(folder), repeat, cpu
        self.runs = {}

    def __call__(self, title, words, check, ranks=1, limit=None):
        """The run of `words -output PREFIX`. Raises Wrong unless it ends within the limit, and passes check(run)."""
        launcher = [*MPIEXEC, "-n", ranks] if ranks > 1 else []
        command = tuple(map(str, [*launcher, *words]))
        if command not in self.runs:
            run = Run(f"{title}, {ranks} rank{'s' * (ranks > 1)}", self.folder / str(len(self.runs)), words, ranks)
            self.runs[command] = run
            try:
                self.time([*command, "-output", str(run.prefix)], run, limit)
                check(run)
            except Wrong as wrong:
                run.outcome = str(wrong)
            print(f"{run.seconds:8.2f} s {run.megabytes:7.0f} MB  {run.title}: {run.outcome}", file=sys.stderr)
        run = self.runs[command]
        if run.outcome == STOPPED:
            raise Stopped(f"{run.title}: {STOPPED}", run.seconds)
        require(run.outcome == "checked", f"{run.title}: {run.outcome}")
        return run

    def alternate(self, *runs):
        """Repeats short runs in turn, so that a slow spell of a shared machine cannot fall on one of them alone."""
        commands = [command for command, run in self.runs.items() if any(run is other for other in runs)]
        for _ in range(2 * (self.repeat - 1) if all(run.seconds < SHORT for run in runs) else 0):
            for command in commands:
                self.again([*command, "-output", str(self.runs[command].prefix)], self.runs[command])

    def once(self, words):
        """A run that serves a check, and is not timed."""
        run = Run("a check", self.folder / "check", words)
        status = execute([*map(str, words), "-output", str(run.prefix)], run, None, False)[2]
        require(status == 0, f"the check failed: {run.read('err')[-200:]}")
        return run

    def time(self, command, run, limit):
        run.seconds, run.megabytes, status = execute(command, run, limit, self.cpu)
        require(status is not None, STOPPED)
        require(status == 0, f"exit status {status}: {' '.join(run.read('err').split())[:200]}")
        for _ in range(self.repeat - 1 if run.seconds < SHORT else 0):
            self.again(command, run)

    def again(self, command, run):
        seconds, _, status = execute(command, run, None, self.cpu)
        require(status == 0, f"exit status {status} when repeated")
        run.seconds = min(run.seconds, seconds)

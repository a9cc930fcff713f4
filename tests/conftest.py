"""The fixture through which the tests run sbpspec, and the rules that hold for every run.

From the environment: SBPSPEC (the command), BUILD (the folder of the unit tests) and MPIEXEC. PETSC_OPTIONS reaches
every run, so that PETSC_OPTIONS='-malloc_debug -malloc_dump' makes any leak a failure.
"""
import csv
import functools
import json
import os
import re
import shlex
import signal
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / os.environ.get("BUILD", "build/default")
BINARY = ROOT / os.environ.get("SBPSPEC", "sbpspec")
MPIEXEC = shlex.split(os.environ.get("MPIEXEC", "mpiexec"))
TIMEOUT = 180

LEAK = re.compile(r"^\[ *\d+\] *\d+ bytes", re.MULTILINE)
CRASH = re.compile(r"PETSC ERROR|Sanitizer|runtime error:|Traceback \(most recent")

ENVIRONMENT = {
    # Open MPI: run as root and on more ranks than cores, without spinning or sharing one core between two tests.
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    # Start without a daemon or a search for networks; after a non-zero status, end at once and add no banner.
    "OMPI_MCA_ess_singleton_isolated": "1",
    "OMPI_MCA_pml": "ob1",
    "OMPI_MCA_btl": "self,vader",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OMPI_MCA_orte_execute_quiet": "1",
    "OPENBLAS_NUM_THREADS": "1",
    # Open MPI never frees much of its memory; leaks are left to PETSc's malloc debugging.
    "ASAN_OPTIONS": "detect_leaks=0:exitcode=99",
    "UBSAN_OPTIONS": "print_stacktrace=1:exitcode=99",
}
for name, value in ENVIRONMENT.items():
    os.environ.setdefault(name, value)

# The Python package of this checkout, over the library of the build under test.
PYTHON_ENVIRONMENT = {"PYTHONPATH": str(ROOT / "src/python"), "SBPSPEC_LIBRARY": str(BUILD / "libsbpspec-python.so")}


def launcher(ranks):
    if ranks > 1 and MPIEXEC[0].endswith("petsc-mpiexec.uni"):
        pytest.skip("this PETSc has no MPI")
    return [*MPIEXEC, "-n", str(ranks)] if ranks > 1 else []


def stop(process):
    """Ends a process that leads its own group. SIGTERM comes first, so that mpiexec takes its ranks along."""
    process.terminate()
    try:
        process.wait(5)
    except subprocess.TimeoutExpired:
        os.killpg(process.pid, signal.SIGKILL)


def execute(command, cwd, status=0, timeout=TIMEOUT, env=None):
    """Runs a command, which must end in time with that status (or one of a tuple), and without a crash or a leak."""
    command = [str(word) for word in command]
    with subprocess.Popen(command, cwd=cwd, env={**os.environ, **(env or {})}, stdin=subprocess.DEVNULL,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8", errors="replace",
                          start_new_session=True) as process:
        try:
            stdout, stderr = process.communicate(timeout=timeout)
        except BaseException:
            stop(process)
            raise
    story = f"{shlex.join(command)}\nended with status {process.returncode}\n{stdout[-4000:]}\n{stderr[-4000:]}"
    assert status is None or process.returncode in (status if isinstance(status, tuple) else (status,)), story
    assert not CRASH.search(stderr), story
    assert process.returncode == 1 or not LEAK.search(stdout + stderr), story
    return subprocess.CompletedProcess(command, process.returncode, stdout, stderr)


def cell(text):
    try:
        return float(text)
    except ValueError:
        return text or None


class Result:
    """What one run printed and wrote."""

    def __init__(self, process, prefix):
        self.stdout, self.stderr, self.status = process.stdout, process.stderr, process.returncode
        self.prefix = prefix

    @functools.cached_property
    def rows(self):
        with open(f"{self.prefix}.csv", newline="", encoding="utf-8") as file:
            return [{name: cell(text) for name, text in row.items()} for row in csv.DictReader(file)]

    @functools.cached_property
    def json(self):
        with open(f"{self.prefix}.json", encoding="utf-8") as file:
            return json.load(file)


def column(result, name):
    return np.array([row[name] for row in result.rows], dtype=float)


class Sbpspec:
    """Runs the command in the folder `dir`."""

    def __init__(self, folder):
        self.dir = folder
        self.runs = 0

    def command(self, *args, ranks=1):
        return [*launcher(ranks), str(BINARY), *map(str, args)]

    def __call__(self, *args, ranks=1, status=0, output=True, timeout=TIMEOUT, env=None):
        self.runs += 1
        prefix = None
        if "-output" in args[:-1]:
            prefix = self.dir / args[args.index("-output") + 1]
        elif output:
            prefix = self.dir / f"run{self.runs}"
            args = ("-output", prefix, *args)
        return Result(execute(self.command(*args, ranks=ranks), self.dir, status, timeout, env), prefix)

    def refuses(self, *args, saying="", ranks=1, output=False, timeout=60):
        """Bad input must give status 1 and one short message, which holds the text (or all the texts) `saying`."""
        result = self(*args, ranks=ranks, status=1, output=output, timeout=timeout)
        lines = result.stderr.strip().splitlines()
        assert 1 <= len(lines) <= 3 and len(set(lines)) == len(lines), result.stderr
        for text in [saying] if isinstance(saying, str) else saying:
            assert text in result.stderr
        return result


@pytest.fixture
def sbpspec(tmp_path):
    return Sbpspec(tmp_path)


@pytest.fixture
def evolve(sbpspec):
    return functools.partial(sbpspec, "-task", "evolve")


@pytest.fixture
def converge(sbpspec):
    return functools.partial(sbpspec, "-task", "converge")


@pytest.fixture(scope="session", autouse=True)
def private_mpi_folder():
    """Open MPI jobs that start and end at once race to make and remove the folder that they would share."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ["OMPI_MCA_orte_tmpdir_base"] = folder
        yield


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the tests marked slow")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: runs only with --slow or -m slow")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--slow") and "slow" not in config.getoption("markexpr"):
        items[:] = [item for item in items if not item.get_closest_marker("slow")]


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput"):
        passed, failed, errors = (len(reporter.stats.get(outcome, [])) for outcome in ("passed", "failed", "error"))
        reporter.write_line(f"{passed} passed, {failed + errors} failed")

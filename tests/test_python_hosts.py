"""The Python package as a guest: of an interpreter that is interrupted or runs for long, of MPI, and of petsc4py."""
import os
import socket
import sys
from pathlib import Path

import pytest

from conftest import BUILD, PYTHON_ENVIRONMENT, execute, launcher

pytestmark = pytest.mark.skipif(bool(os.environ.get("SANITIZE")), reason="Python would need the sanitizers too")

PRELUDE = """
import math, sys, warnings
import numpy as np
import sbpspec
warnings.simplefilter("ignore", sbpspec.ResultWarning)
LOOP = "R = 2; fields u on 0 .. 1; u_t + u_x = 0; u(0) = R*u(1)"
def check(R=2, **keywords):
    spectrum = sbpspec.model(LOOP, R=R, **keywords).spectrum(3)
    assert abs(spectrum.physical.real - math.log(R)).max() < 1e-7 and np.isfinite(spectrum.modes["u"]).all()
    return spectrum
"""


def run(script, folder, ranks=1, status=0, env=None, timeout=120):
    return execute([*launcher(ranks), sys.executable, "-c", PRELUDE + script], folder, status, timeout,
                   {**PYTHON_ENVIRONMENT, **(env or {})})


def test_ctrl_c_stops_a_long_call_and_the_next_one_works(tmp_path):
    """Each of these calls lasts for seconds or more. The eigensolver's vectors are freed."""
    printed = run("""
import ctypes, os, signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
sbpspec._library.GRACE_SECONDS = 600  # however busy the machine is, no call is left running
coupled = sbpspec.case("4b")
for call in (lambda: coupled.spectrum(300, N=50000), lambda: coupled.spectrum(150, N=20000, target=30j),
             lambda: coupled.spectrum(4, N=20000, eps_smallest_magnitude=True, eps_max_it=10**8),
             lambda: coupled.roots(900000), lambda: coupled.evolve(1e5, N=2000, initial=[0, 0]),
             lambda: coupled.sweep(L=(1, 2, 300), R0=(0.1, 1, 300), journal="journal")):
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    try:
        call()
    except KeyboardInterrupt:
        print(check().verdict)
held = ctypes.c_double()
sbpspec._library.library().PetscMallocGetCurrentUsage(ctypes.byref(held))
assert 0 < held.value < 1e7, held
sys.stdout.flush()
os._exit(0)  # before PETSc lists the little that was lost
""", tmp_path, timeout=60, env={"PETSC_OPTIONS": "-malloc_debug"})
    assert printed.stdout.split() == ["unstable"] * 6 and printed.stderr == ""
    assert "interrupted" not in (tmp_path / "journal").read_text()


@pytest.mark.slow
def test_ctrl_c_leaves_a_dense_solve_behind(tmp_path):
    """It would last for many minutes. The next call waits for it, but the interpreter's exit does not."""
    printed = run("""
import os, signal, threading, time
signal.signal(signal.SIGINT, signal.default_int_handler)
def press(cpu_time):
    while time.process_time() < cpu_time:
        time.sleep(0.05)
    os.kill(os.getpid(), signal.SIGINT)
problem = sbpspec.case("1a")
for call in lambda: problem.spectrum(N=3000, full_spectrum=True), check:
    threading.Thread(target=press, args=[time.process_time() + 2]).start()
    try:
        call()
    except KeyboardInterrupt:
        print("stopped")
sys.exit(3)
""", tmp_path, status=3, timeout=60)
    assert printed.stdout.split() == ["stopped"] * 2 and "waits" in printed.stderr


def test_an_option_that_petsc_refuses_leaks_no_solver(tmp_path):
    """PETSc itself loses the heading of the options that it was reading."""
    run("""
import ctypes, os
loop, steady = sbpspec.model(LOOP), sbpspec.model(LOOP + "; base u = 0; steady")
held = ctypes.c_double(), ctypes.c_double()
for usage in held:
    for bad in (lambda: loop.spectrum(2, eps_type="none"), lambda: loop.spectrum(2, target=1j, eps_type="lanczos"),
                lambda: loop.roots(2, modes=True, st_type="none"), lambda: steady.roots(steady_snes_type="none")):
        try:
            bad()
            sys.exit("not refused")
        except ValueError:
            pass
    sbpspec._library.library().PetscMallocGetCurrentUsage(ctypes.byref(usage))
assert held[0].value > 0 and held[1].value - held[0].value < 300, held
os._exit(0)
""", tmp_path, env={"PETSC_OPTIONS": "-malloc_debug"})


@pytest.mark.parametrize("rounds", [3, pytest.param(1000, marks=pytest.mark.slow)])
def test_calls_in_a_loop_leak_nothing(rounds, tmp_path):
    """Of PETSc's memory not a byte, and of the process's no more than its allocator's slack."""
    run(f"""
import ctypes, gc, os, resource, threading
loop = sbpspec.model(LOOP)
def work():
    loop.define(R=3).verdict(), loop.spectrum(2, N=20), loop.roots(2), loop.sweep(R=(2, 3, 2)), loop.operator(20)
    loop.evolve(0.01, N=20, snapshots=2), loop.roots(1, sensitivity="R"), loop.response([1, 2])
    for bad in lambda: loop.define(R="1+"), lambda: loop.spectrum(N=3):
        try:
            bad()
        except ValueError:
            pass
def held():
    gc.collect()
    petsc = ctypes.c_double()
    sbpspec._library.library().PetscMallocGetCurrentUsage(ctypes.byref(petsc))
    return petsc.value, len(os.listdir("/proc/self/fd")), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
for _ in range(2 + {rounds} // 20):
    work()
before = held()
for _ in range({rounds}):
    work()
after = held()
assert before[0] > 0 and after[:2] == before[:2] and after[2] - before[2] < 2000, (before, after)
""", tmp_path, env={"PETSC_OPTIONS": "-malloc_debug -malloc_dump"}, timeout=900)


def test_lone_processes_share_no_folder_of_open_mpi(sbpspec):
    """They would race to make and remove it. Here a file has taken its place."""
    (sbpspec.dir / f"ompi.{socket.gethostname().partition('.')[0]}.{os.getuid()}").touch()
    env = {"OMPI_MCA_orte_tmpdir_base": str(sbpspec.dir)}
    sbpspec("-version", output=False, env=env)
    run("check()", sbpspec.dir, env=env)
    assert len(list(sbpspec.dir.iterdir())) == 1


def test_threads_and_other_processes(tmp_path):
    run("""
import concurrent.futures, multiprocessing
problems = [sbpspec.model(LOOP, R=R) for R in (2, 3, 4)]
with concurrent.futures.ThreadPoolExecutor(3) as threads, multiprocessing.get_context("fork").Pool(2) as processes:
    for workers in processes, threads:
        rates = [verdict.growth_rate for verdict in workers.map(sbpspec.Problem.verdict, problems)]
        assert abs(rates - np.log([2, 3, 4])).max() < 1e-9
""", tmp_path)


def test_ranks_share_a_call_or_make_their_own(tmp_path):
    run("""
assert check().record["ranks"] == 3
rank = int(next(value for name, value in __import__("os").environ.items() if name in ("PMIX_RANK", "PMI_RANK")))
assert check(2 + rank, comm="self").record["ranks"] == 1
loop = sbpspec.model(LOOP)
assert abs(loop.sweep(R=(2, 5, 4)).growth_rate - np.log([2, 3, 4, 5])).max() < 1e-9
assert loop.evolve(0.1, N=60, snapshots=2).snapshots["u"].shape == (2, 61) and loop.operator(20).shape == (21, 21)
slopes = loop.roots(3, sensitivity="R", modes=True)
assert abs(slopes.sensitivities["R"] - 0.5).max() < 1e-6 and np.isfinite(slopes.adjoints["u"]).all()
assert abs(loop.track(1, R=(2, 3, 2)).eigenvalues[:, 0] - np.log([2, 3])).max() < 1e-9
assert abs(loop.define(R=1).pseudospectrum((1, 2, 0, 1), 2).gain[:, 0] - [1, 0.5]).max() < 1e-4
growth = loop.transient(0.6, 3, states=True)
assert abs(growth.gain - [1, 2, 2]).max() < 0.02 and np.isfinite(growth.states["u"]).all()
for call, saying in ((lambda: loop.spectrum(N=3), "too small"), (lambda: loop.define(R=rank), "different"),
                     (lambda: loop.spectrum(1, N=200, eps_type="lanczos"), "lanczos"),
                     (lambda: loop.spectrum(1, target=1j, eps_type="none"), "none")):
    try:
        call()
        sys.exit("not refused")
    except ValueError as error:
        assert saying in str(error)
check().save("shared")
""", tmp_path, ranks=3)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["shared.csv", "shared.h5", "shared.json"]


def test_a_rank_that_fails_ends_the_job(tmp_path):
    run("""
import os
check()
if "1" in (os.environ.get("PMIX_RANK"), os.environ.get("PMI_RANK")):
    sys.exit(3)
check()
""", tmp_path, ranks=2, status=3, timeout=30)


@pytest.mark.skipif("/usr/lib/petscdir" not in (BUILD / "config.mk").read_text(), reason="needs Debian's MPI and PETSc")
@pytest.mark.parametrize("first", ["host", "sbpspec"])
class TestBeside:
    def test_mpi4py(self, first, tmp_path):
        run("check()\n" * (first == "sbpspec") + """
from mpi4py import MPI
world = MPI.COMM_WORLD
part = world.Split(world.rank // 2)
assert check(2 + world.rank // 2, comm=part).record["ranks"] == part.size
assert world.allreduce(check(comm=world).record["ranks"]) == 9
""", tmp_path, ranks=3)

    @pytest.mark.parametrize("scalars", ["real", "complex"])
    def test_petsc4py(self, first, scalars, tmp_path):
        """One of the two is the PETSc that sbpspec uses. petsc4py has a handler of errors only if it starts PETSc."""
        folder = Path(f"/usr/lib/petscdir/petsc-{scalars}")
        printed = run("check()\n" * (first == "sbpspec") + f"""
from petsc4py import PETSc
if {first == "sbpspec"}:
    PETSc.Sys.pushErrorHandler("python")
options = PETSc.Options()
options["eps_nev"], options["N"] = 1, 2
vector = PETSc.Vec().createSeq(4)
vector.set(1)
assert len(check(comm=PETSc.COMM_WORLD).eigenvalues) >= 3 and options["N"] == "2" and vector.norm() == 2
try:
    vector.axpy(1, PETSc.Vec().createSeq(5))
except PETSc.Error:
    print(PETSc.ScalarType.__name__, sbpspec.model(LOOP).operator(20).shape[0])
""", tmp_path, env={"PETSC_DIR": str(folder)})
        assert printed.stdout.split() == ["float64" if scalars == "real" else "complex128", "21"]
        assert printed.stderr == ""

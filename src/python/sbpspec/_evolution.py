"""Runs in time, and their convergence."""
from __future__ import annotations

import ctypes
from typing import Any

import numpy as np

from ._library import Handle, array, build, call, enum_name, get, index_type, texts
from ._task import Arrays, Task, columns
from ._result import Array, Fields, Result, column, entry, join, number, spell

OWN_COLUMNS = ("t", "energy", "error", "relative_error")  # a model's outputs follow
DATA = ("initial", "source", "boundary_data", "exact")  # in the order of SbpData
RATE_DIGIT = 0.01  # the last that a repr shows of an order of convergence


class Evolution(Result):
    """One run in time."""

    t = column("The times of the records.")
    energy = column("At each of those.")
    error = column("The distance to the exact solution; NaN where none is known.")
    fitted_growth_rate = number("Of the amplitude, in the last three quarters of the run.")
    growth_rate = number("Of the PDE, to compare with.")
    verdict = entry("On the PDE.")
    stopped = entry("Why the run ended before its final time, or None.")

    @property
    def outputs(self) -> dict[str, Array]:
        """Each output of a model at the times t."""
        return complex_columns({name: values for name, values in self.table.items() if name not in OWN_COLUMNS},
                               real=self.record["real"] is not False)

    @property
    def snapshots(self) -> Fields:
        """The solution at snapshot_times."""
        return self._fields("snapshots", "fields", "scalars", "no snapshots were kept; evolve with snapshots=9")

    @property
    def exact(self) -> Fields:
        """The exact fields at snapshot_times."""
        return self._fields("exact", "exact_fields", "exact_scalars", "there are no snapshots of an exact solution")

    @property
    def snapshot_times(self) -> Array:
        """Evenly spaced, from the start to the final time."""
        return self.datasets.get("t", np.empty(0))

    def _summary(self) -> str:
        return (f"{self.record['steps']} steps to t = {spell(self.t[-1])}, with N = {self.record['N']}; growth rate "
                f"{self.fitted_growth_rate:.3g} by a fit, {spell(self.growth_rate)} of the PDE ({self.verdict})"
                + (f"; stopped because {self.stopped}" if self.stopped else ""))

    def _shown(self) -> list[str]:
        return [name for name, values in self.table.items() if not np.isnan(values).all()]


class Convergence(Result):
    """The error at the final time for each order and grid."""

    p = column("The order of each run.")
    N = column("Its intervals.")
    relative_error = column("At the final time.")
    rate = column("At which the error has fallen since the grid before.")

    def _summary(self) -> str:
        return f"errors at t = {spell(self.record['final_time'])}"

    def _errors(self) -> dict[str, Array]:
        return {"rate": np.full(len(self.rate), RATE_DIGIT)}


def complex_columns(table: dict[str, Array], real: bool = False) -> dict[str, Array]:
    """Joins each NAME_re and NAME_im. Real data can still have a complex solution, and then all columns pair up."""
    names = list(table)
    stems = [name[:-3] for name in names[::2]]
    if real and names != [stem + part for stem in stems for part in ("_re", "_im")]:
        return table
    return {stem: join(table[f"{stem}_re"], table[f"{stem}_im"]) for stem in stems}


class Snapshots:
    """Keeps each snapshot as the library hands it over."""

    def __init__(self, task: Task, evolution: Handle, count: int) -> None:
        self.task, self.evolution = task, evolution
        self.times: list[float] = []
        self.grids: dict[int, Array] = {}
        self.fields: list[list[Array]] = [[] for _ in task.intervals]
        self.exact: list[list[Array]] = [[] for _ in task.intervals]
        self.scalars: list[Array] = []
        self.error: BaseException | None = None
        function = ctypes.CFUNCTYPE(ctypes.c_int, Handle, index_type(), ctypes.c_double, Handle)(self.take)
        task.session.cleanup.callback(lambda: function)  # which keeps it alive
        call("SbpEvolutionSetSnapshots", evolution, count, function, None)

    def take(self, evolution: int, k: int, t: float, context: None) -> int:
        """The SbpSnapshotFunction. An exception cannot pass through C, so it is kept, and the run ends."""
        try:
            for i, interval in enumerate(self.task.intervals if self.task.session.rank == 0 else ()):
                points, x, fields, exact = get("SbpEvolutionGetSnapshot", self.evolution, i, gives="ippp_")
                self.grids[i] = array(x, float, points)
                self.fields[i].append(array(fields, complex, points, len(interval["fields"])))
                self.exact[i] += [array(exact, complex, points, len(interval["fields"]))] if exact else []
            if self.task.session.rank == 0:
                scalars, = get("SbpEvolutionGetSnapshot", self.evolution, 0, gives="____p")
                self.scalars.append(array(scalars, complex, len(self.task.scalars)))
            self.times.append(t)
        except BaseException as error:
            self.error = error
            return int(build().out_of_memory)
        return 0

    def datasets(self) -> Arrays:
        """Those of -save_fields."""
        if not self.scalars:
            return {}
        real, = get("SbpEvolutionGetMethod", self.evolution, gives="__b")

        def stack(snapshots: list[Array]) -> Array:
            return np.array([values.real for values in snapshots] if real else snapshots)

        grids = list(self.grids.values())
        found = {"t": np.array(self.times), **self.task.scalar_datasets("scalars", stack(self.scalars)),
                 **self.task.datasets("snapshots", "fields", grids, list(map(stack, self.fields)))}
        if all(self.exact):
            found.update(self.task.datasets("exact", "exact_fields", grids, list(map(stack, self.exact))))
        return found


def data_keys(evolution: Handle) -> dict[str, Any]:
    """What was chosen."""
    start, final = get("SbpEvolutionGetTimes", evolution, gives="rr")
    method, rtol = get("SbpEvolutionGetMethod", evolution, gives="sr_")
    origins = {name: get("SbpEvolutionGetOrigin", evolution, ctypes.c_int(k), gives="s")[0]
               for k, name in enumerate(DATA)}
    return {"initial_time": start, "final_time": final, "data": origins,
            "dissipation": get("SbpEvolutionGetScheme", evolution, gives="__r")[0],
            "time_stepping": {"method": method, "rtol": rtol}}


def run_evolution(task: Task, count: int) -> Evolution:
    """-task evolve, with so many snapshots."""
    evolution = task.create("SbpEvolution")
    snapshots = Snapshots(task, evolution, count) if count else None
    try:
        call("SbpEvolutionSolve", evolution)
    finally:
        if snapshots and snapshots.error:
            raise snapshots.error
    task.take_warnings("SbpEvolution", evolution)
    rows, width, names, values = get("SbpEvolutionGetTable", evolution, gives="iipp")
    table = dict(zip(texts(names, width), array(values, float, rows, width).T))
    p, N = get("SbpEvolutionGetScheme", evolution, gives="ii_")
    steps, complete, stop = get("SbpEvolutionGetOutcome", evolution, gives="ibs_")
    stability = Handle(*get("SbpEvolutionGetStability", evolution, gives="p"))
    verdict, rate = get("SbpStabilityGetVerdict", stability, gives="er_")
    keys = {"N": N, "p": p, "relative_error": float(table["relative_error"][-1]),
            "fitted_growth_rate": get("SbpEvolutionGetFit", evolution, gives="r___")[0],
            "verdict": enum_name("SbpVerdictNames", verdict), "growth_rate": rate,
            "time_reached": float(table["t"][-1]), "steps": steps, "stopped": stop, **data_keys(evolution)}
    return task.result(Evolution, "evolve", complete, keys, table, snapshots.datasets() if snapshots else {})


def run_convergence(task: Task) -> Convergence:
    """-task converge."""
    convergence = task.create("SbpConvergence")
    call("SbpConvergenceSolve", convergence)
    task.take_warnings("SbpConvergence", convergence)
    count, complete = get("SbpConvergenceGetCount", convergence, gives="ib")
    rows = [get("SbpConvergenceGetRun", convergence, i, gives="iirr_") for i in range(count)]
    keys = data_keys(Handle(*get("SbpConvergenceGetEvolution", convergence, gives="p")))
    return task.result(Convergence, "converge", complete, keys, columns("p,N,relative_error,rate", rows))

"""Frequency responses, pseudospectra and transient growth."""
from __future__ import annotations

from typing import Any

import numpy as np

from ._library import Handle, array, call, get
from ._task import Arrays, Task
from ._result import Array, Fields, Result, column, join, number, spell

MOMENTS = 2  # at which the optimal state is kept: the start, and the peak
FIRST_DIGIT = 0.1  # relative; a repr shows that much of any gain


def peak(values: Array, place: Array) -> str:
    """The largest modulus and where it is, for a repr."""
    i = np.nan_to_num(np.abs(values), nan=-1).argmax()
    return f"peaks at {spell(np.abs(values[i]))}, at frequency {spell(place[i])}"


class Gains(Result):
    """What the results of this module share."""

    accuracy_reached = number("An estimate of the largest relative error.")

    def _errors(self) -> dict[str, Array]:
        relative = np.minimum(self.table.get("error", self.accuracy_reached), FIRST_DIGIT)
        return {"gain": relative * np.nan_to_num(self.table["gain"], posinf=0)} if "gain" in self.table else {}


class Response(Gains):
    """At s = i frequency. On an eigenvalue the values are infinite."""

    frequency = column("In radians per unit time.")
    gain = column("The norm of the resolvent, if the problem has no outputs.")

    @property
    def outputs(self) -> dict[str, Array]:
        """Each output over the input, as a complex array; with several inputs, under the name OUTPUT_INPUT."""
        return {name[:-3]: join(values, self.table[f"{name[:-3]}_im"])
                for name, values in self.table.items() if name.endswith("_re")}

    def _summary(self) -> str:
        return "; ".join(f"{name} {peak(values, self.frequency)}"
                         for name, values in (self.outputs or {"the gain": self.gain}).items())


class Pseudospectrum(Gains):
    """The norm of the resolvent on a grid. re, im and gain have an axis for Re s and one for Im s."""

    def _on_grid(self, name: str) -> Array:
        return self.table[name].reshape(len(np.unique(self.table["re"])), -1)

    @property
    def re(self) -> Array:
        """Re s at each point."""
        return self._on_grid("re")

    @property
    def im(self) -> Array:
        """Im s at each point."""
        return self._on_grid("im")

    @property
    def gain(self) -> Array:
        """The norm of the resolvent. The epsilon-pseudospectrum is where it exceeds 1 / epsilon."""
        return self._on_grid("gain")

    @property
    def eigenvalues(self) -> Array:
        """Those of the PDE in the region."""
        return join(*np.array(self.record["reference"], float).reshape(-1, 2).T)

    def _summary(self) -> str:
        return f"{' x '.join(map(str, self.gain.shape))} points, among {len(self.eigenvalues)} eigenvalues"


class Transient(Gains):
    """The largest ratio of norms, |U(t)| / |U(0)|, over all initial states."""

    t = column("Evenly spaced, from 0 to the final time.")
    gain = column("At each of those.")
    error = column("An estimate of the relative error of each gain.")
    peak_gain = number("The largest gain up to the final time, also between the listed times.")
    peak_time = number("At which it is reached.")
    attained_gain = number("By the state that was kept; less than the peak if only ever shorter waves approach that.")

    @property
    def states(self) -> Fields:
        """The optimal initial state, of unit norm, and what it has become at the peak."""
        return self._fields("snapshots", "fields", "scalars", "the optimal state was not kept; solve with states=True")

    def _summary(self) -> str:
        return f"the gain peaks at {self.peak_gain:.3g}, at t = {spell(self.peak_time)}"


def solve_points(task: Task, on_grid: bool) -> tuple[Handle, bool, dict[str, Any], dict[str, Any]]:
    """The SbpResponse, whether it is complete, its keys and its table."""
    response = task.session.create("SbpResponse", task.problem)
    call("SbpResponseSetPseudospectrum", response, on_grid)
    call("SbpResponseSetFromOptions", response)
    call("SbpResponseSolve", response)
    task.take_warnings("SbpResponse", response)
    count, functions, complete = get("SbpResponseGetCount", response, gives="iib")
    s, values, errors = np.empty((count, 2)), np.empty((count, max(functions, 1)), complex), np.empty(count)
    for i in range(count):
        s[i], address, errors[i] = get("SbpResponseGetPoint", response, i, gives="2pr")
        values[i] = array(address, complex, values.shape[1])
    table = {"re": s[:, 0], "im": s[:, 1]} if on_grid else {"frequency": s[:, 1]}
    if not functions:
        table["gain"] = values[:, 0].real
    for k in range(functions):
        name, = get("SbpResponseGetName", response, k, gives="s")
        table.update({f"{name}_re": values[:, k].real, f"{name}_im": values[:, k].imag})
    keys = {"accuracy_reached": float(np.fmax.reduce(errors, initial=0)),
            "infinite_rows": np.flatnonzero(np.isinf(values.real).any(axis=1)).tolist()}
    return response, complete, keys, table


def find_response(task: Task) -> Response:
    """-task response."""
    return task.result(Response, "response", *solve_points(task, False)[1:])


def find_pseudospectrum(task: Task) -> Pseudospectrum:
    """-task pseudospectrum."""
    response, complete, keys, table = solve_points(task, True)
    count, address = get("SbpResponseGetEigenvalues", response, gives="ip")
    keys["reference"] = array(address, float, count, 2).tolist()
    return task.result(Pseudospectrum, "pseudospectrum", complete, keys, table)


def gather_states(task: Task, transient: Handle, peak_time: float) -> Arrays:
    """The datasets of -save_fields."""
    grids, fields = [], []
    for k, interval in enumerate(task.intervals):
        points, x, values = get("SbpTransientGetState", transient, k, gives="ipp_")
        grids.append(array(x, float, points))
        fields.append(array(values, complex, MOMENTS, points, len(interval["fields"])))
    scalars, = get("SbpTransientGetState", transient, 0, gives="___p")
    return {"t": np.array([0, peak_time]), **task.datasets("snapshots", "fields", grids, fields),
            **task.scalar_datasets("scalars", array(scalars, complex, MOMENTS, len(task.scalars)))}


def find_transient(task: Task, states: bool) -> Transient:
    """-task transient."""
    transient = task.create("SbpTransient")
    call("SbpTransientSetKeepState", transient, states)
    call("SbpTransientSolve", transient)
    task.take_warnings("SbpTransient", transient)
    count, *addresses = get("SbpTransientGetGains", transient, gives="ippp")
    table = {name: array(address, float, count) for name, address in zip(("t", "gain", "error"), addresses)}
    time, gain, attained = get("SbpTransientGetPeak", transient, gives="rrr")
    keys = {"peak_gain": gain, "peak_time": time, "accuracy_reached": float(np.fmax.reduce(table["error"], initial=0)),
            **({"attained_gain": attained} if states else {})}
    datasets = {} if np.isnan(attained) else gather_states(task, transient, time)
    return task.result(Transient, "transient", not np.isnan(table["gain"]).any(), keys, table, datasets)

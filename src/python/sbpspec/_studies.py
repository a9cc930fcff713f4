"""Sweeps and critical values."""
from __future__ import annotations

import math
from typing import Any, Sequence

import numpy as np

from ._library import Handle, call, enum_name, get
from ._task import R, Task, columns
from ._result import Array, Attribute, Result, spell

DONE, NO_CROSSING = 1, 2  # of SbpPointState
FIRST_COLUMNS = {"sweep": "growth_rate,frequency,verdict,status",
                 "critical": "critical_value,frequency,status,unstable_side,crossings"}
LAST_COLUMNS = {"sweep": ("growth_rate_bound", "window"), "critical": ("uncertainty", "window")}


def on_grid(result: Result, name: str) -> Any:
    """A column with an axis for each swept parameter; without any, its one value. The file of a study that was
    interrupted lacks points, and its columns stay flat."""
    values = result.table[name]
    swept = [result.table[parameter] for parameter in result.record["parameters"]]
    if not swept:
        return values[0].item()
    shape = [len(np.unique(parameter)) for parameter in swept]
    return values.reshape(shape) if math.prod(shape) == len(values) else values


def grid_column(doc: str, name: str = "") -> Attribute[Any]:
    """An attribute of a study. A column that gives way to a parameter of its name has an underscore."""
    return Attribute(lambda result, key: on_grid(result, f"{key}_" if f"{key}_" in result.table else name or key), doc)


class Study(Result):
    """Its attributes are arrays with an axis for each swept parameter, in the order in which those were given."""

    frequency = grid_column("Of the leading mode, or of that which turns unstable.")
    status = grid_column("'ok', or why a point has no value.")
    window = grid_column("Each verdict covers |Im s| <= window.")

    @property
    def parameters(self) -> dict[str, Array]:
        """The value of each swept parameter at each point."""
        return {name: on_grid(self, name) for name in self.record["parameters"]}


class Sweep(Study):
    """The verdict at each point of a grid of one or two parameters."""

    growth_rate = grid_column("The supremum of Re s.")
    growth_rate_bound = grid_column("The growth rate is proved to be no larger.")
    verdict = grid_column("'stable', 'unstable', 'neutral' or 'undecided'.")

    def _summary(self) -> str:
        return ", ".join(f"{count} {verdict}" for verdict, count in zip(*np.unique(self.verdict, return_counts=True)))

    def _shown(self) -> Sequence[str]:
        return [*self.parameters, "growth_rate", "frequency", "verdict"] + ["status"] * (not self.complete)


class Critical(Study):
    """Where the PDE turns unstable: one value, or with a sweep one at each point."""

    value = grid_column("The critical value; NaN if there is none.", "critical_value")
    critical_value = grid_column("The same, under the name that the files have.")
    uncertainty = grid_column("Of the critical value.")
    unstable_side = grid_column("'above' or 'below' the critical value.")

    def _summary(self) -> str:
        name = self.record["critical_parameter"]
        if self.parameters:
            return f"{name} over {' and '.join(self.parameters)}"
        if self.status != "ok":
            return f"{name}: {self.status}"
        value = spell(self.value, self.record.get("uncertainty") or 0)
        return f"unstable {self.unstable_side} {name} = {value}, at frequency {spell(self.frequency)}"

    def _shown(self) -> Sequence[str]:
        return [*self.parameters, "critical_value", "frequency", "unstable_side", "status"] if self.parameters else []

    def _errors(self) -> dict[str, Array]:
        known = "uncertainty" in self.table  # which the files of 1.0.0 lack
        return {"critical_value": np.ravel(self.uncertainty)} if known else {}


def check_names(swept: Sequence[str], taken: str) -> None:
    """Each swept parameter gets a column. Commas part the names of the others."""
    for name in swept:
        if name in taken.split(","):
            raise ValueError(f"-sweep: the result has a column named {name} already; give the constant another name")


def read_point(task: Task, study: Handle, i: int, sweeps: int, critical: bool) -> tuple[bool, list[Any]]:
    """Whether it is settled, and its row of the table."""
    parameters, state, status = get("SbpStudyGetPoint", study, i, gives="2es")
    bound, error, window = get("SbpStudyGetEvidence", study, i, gives="rrr")
    status = task.statement.reword(status)
    if critical:
        value, frequency, above, crossings = get("SbpStudyGetCrossing", study, i, gives="rrbi")
        side = "" if state != DONE else "above" if above else "below"
        cells = [value, frequency, status, side, crossings, error, window]
    else:
        verdict, rate, frequency = get("SbpStudyGetVerdict", study, i, gives="err")
        cells = [rate, frequency, enum_name("SbpVerdictNames", verdict), status, bound, window]
    return state in (DONE, NO_CROSSING), parameters[:sweeps] + cells


def run_study(task: Task, result: type[R], journal: str | None) -> R:
    """-sweep and -critical."""
    study = task.create("SbpStudy")
    sweeps, points = get("SbpStudyGetCount", study, gives="ii_")
    swept = [get("SbpStudyGetSweep", study, k, gives="s___")[0] for k in range(sweeps)]
    critical, = get("SbpStudyGetCritical", study, gives="s__")
    kind = "critical" if critical else "sweep"
    check_names(swept, FIRST_COLUMNS[kind])
    if journal is not None:
        call("SbpStudyOpenJournal", study, journal)
    call("SbpStudySolve", study)
    task.take_warnings("SbpStudy", study)
    settled, rows = zip(*(read_point(task, study, i, sweeps, bool(critical)) for i in range(points)))
    last = [name + "_" * (name in swept) for name in LAST_COLUMNS[kind]]
    table = columns(",".join([*swept, FIRST_COLUMNS[kind], *last]), rows)
    keys = {"parameters": swept, "points": points, "fingerprint": get("SbpStudyGetFingerprint", study, gives="s")[0]}
    if critical:
        keys["critical_parameter"] = critical
        for name in "critical_value", "frequency", "status", "unstable_side", "uncertainty", "window":
            keys[name] = None if swept or table[name][0] == "" else table[name][0]
    return task.result(result, kind, all(settled), keys, table)

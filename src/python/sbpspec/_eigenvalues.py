"""The verdict, the spectrum and the roots."""
from __future__ import annotations

import math
from typing import Any

import numpy as np

from ._library import Handle, array, call, enum_name, get, texts
from ._task import R, Arrays, Task, columns
from ._result import Array, Fields, Result, column, entry, join, number, spell

MODES, ADJOINTS = ("eigenvectors", "fields", "scalars"), ("adjoints", "adjoint_fields", "adjoint_scalars")
SLOPE_ACCURACY, SLOPE_ROUND_OFF = 1e-7, 1e-12  # in a repr: relative to a slope, and to the largest of its parameter


class Verdict(Result):
    """Whether the PDE is unstable, and how fast it grows. Rates are Re s and frequencies Im s, in radians."""

    verdict = entry("'stable', 'unstable', 'neutral' or 'undecided'.")
    growth_rate = number("The supremum of Re s; -inf if every disturbance leaves in finite time.")
    frequency = number("Of the leading mode; inf if the growth rate is a high-frequency limit.")
    growth_rate_bound = number("The growth rate is proved to be no larger.")
    growth_rate_error = number("An estimate of the error in the growth rate and the frequency.")
    window = number("The verdict covers |Im s| <= window.", missing=math.inf)
    reason = entry("The grounds of the verdict, or why there is none.")

    @property
    def low_frequency_mode(self) -> complex | None:
        """Where the growth rate is a high-frequency limit, the eigenvalue that leads at low frequency."""
        parts = self.record.get("low_frequency_mode")
        return complex(*parts) if parts else None

    def _summary(self) -> str:
        words, error, low = [self.verdict], self.growth_rate_error, self.low_frequency_mode
        if not math.isnan(self.growth_rate):
            words.append(f"growth rate {spell(0.0 if self.verdict == 'neutral' else self.growth_rate, error)}")
            if self.growth_rate_bound > self.growth_rate and self.verdict != "neutral":
                words[-1] += f" (upper bound {spell(self.growth_rate_bound)})"
        if math.isfinite(self.growth_rate):
            words.append(f"frequency {spell(self.frequency, error)}" if math.isfinite(self.frequency)
                         else "approached at high frequency")
        if math.isfinite(self.window):
            words.append(f"for |Im s| <= {spell(self.window)}")
        return (", ".join(words) + ("" if low is None else f"; at low frequency s = {low:.6g} leads")
                + (f"; {self.reason}" if self.verdict == "undecided" else ""))

    def _shown(self) -> list[str]:
        return []


class Roots(Verdict):
    """Eigenvalues of the PDE itself, and the verdict. A multiple one stands as often as it counts."""

    errors = column("Of each eigenvalue: the distance to the PDE's, or an estimate of it.", "error")
    condition = column("The condition number of each eigenvalue, if sensitivities were asked for.")

    @property
    def eigenvalues(self) -> Array:
        """s, as a complex array."""
        return join(self.table["re"], self.table["im"])

    @property
    def labels(self) -> Array:
        """'physical', 'spurious' or 'unresolved', for each eigenvalue. Roots are all physical."""
        return self.table.get("label", np.full(len(self.errors), "physical"))

    @property
    def physical(self) -> Array:
        """Those eigenvalues that are the PDE's."""
        return np.asarray(self.eigenvalues[self.labels == "physical"])

    @property
    def modes(self) -> Fields:
        """The mode of each eigenvalue, of unit norm; NaN where the grid resolves none."""
        return self._fields(*MODES, "the modes were not kept; solve with modes=True")

    @property
    def sensitivities(self) -> dict[str, Array]:
        """ds/dp of each eigenvalue, by the name of p; NaN for one that is multiple, or not the PDE's."""
        return {name: join(self.table[f"dre_{name}"], self.table[f"dim_{name}"])
                for name in self.record.get("sensitivity", ())}

    @property
    def adjoints(self) -> Fields:
        """The adjoint of each mode. A disturbance b holds <adjoint, b> of the mode, in the energy's inner product."""
        return self._fields(*ADJOINTS, "there are no adjoint modes; solve with sensitivity=... and modes=True")

    def _summary(self) -> str:
        return f"{len(self.errors)} eigenvalues. The PDE is {super()._summary()}"

    def _shown(self) -> list[str]:
        return [name for name in self.table if name in ("re", "im", "label", "error", "condition")
                or name.startswith(("dre_", "dim_"))]

    def _errors(self) -> dict[str, Array]:
        errors = {"re": self.errors, "im": self.errors}
        for name, slopes in self.sensitivities.items():
            errors[f"dre_{name}"] = errors[f"dim_{name}"] = np.fmax(
                SLOPE_ACCURACY * np.abs(slopes), SLOPE_ROUND_OFF * np.fmax.reduce(np.abs(slopes), initial=0))
        return errors


class Spectrum(Roots):
    """Eigenvalues of the SBP operator, labelled by those of the PDE, and the verdict."""

    N = entry("The intervals of the grid.")
    p = entry("The order of the scheme.")


def verdict_keys(stability: Handle) -> dict[str, Any]:
    """Of an SbpStability that is solved."""
    verdict, rate, frequency = get("SbpStabilityGetVerdict", stability, gives="err")
    bound, error, window, reason = get("SbpStabilityGetEvidence", stability, gives="rrrs")
    low = get("SbpStabilityGetLowFrequencyMode", stability, gives="rr")
    return {"verdict": enum_name("SbpVerdictNames", verdict), "growth_rate": rate, "frequency": frequency,
            "growth_rate_bound": bound, "window": window, "reason": reason, "growth_rate_error": error,
            "low_frequency_mode": None if math.isnan(low[0]) else low}


def find_verdict(task: Task) -> Verdict:
    """Its table is one row, of the keys that a sweep has as columns."""
    stability = task.create("SbpStability")
    call("SbpStabilitySolve", stability)
    keys = verdict_keys(stability)
    table = {name: [keys[name]] for name in ("growth_rate", "frequency", "verdict", "growth_rate_bound", "window")}
    return task.result(Verdict, "verdict", True, keys, table)


def gather_modes(task: Task, spectrum: Handle, getter: str, source: Handle, names: tuple[str, str, str]) -> Arrays:
    """The modes or their adjoints, which the getter of source gives. names are those of the HDF5 file: of the dataset
    for one interval, and of the groups of a model's fields and scalars."""
    count, = get("SbpSpectrumGetCount", spectrum, gives="i_")
    grids, fields = [], []
    scalars = np.empty((count, len(task.scalars)), complex)
    for k, interval in enumerate(task.intervals):
        points, x = get("SbpSpectrumGetGrid", spectrum, k, gives="ip")
        grids.append(array(x, float, points))
        fields.append(np.empty((count, points, len(interval["fields"])), complex))
        for i in range(count):
            fields[k][i] = array(get(getter, source, i, k, gives="p_")[0], complex, *fields[k].shape[1:])
    for i in range(count):
        scalars[i] = array(get(getter, source, i, 0, gives="_p")[0], complex, scalars.shape[1])
    return {**task.datasets(*names[:2], grids, fields), **task.scalar_datasets(names[2], scalars)}


def gather_datasets(task: Task, spectrum: Handle, sensitivity: Handle | None, table: dict[str, Any]) -> Arrays:
    """Those of -save_fields."""
    found = {"eigenvalues": join(table["re"], table["im"]),
             **gather_modes(task, spectrum, "SbpSpectrumGetMode", spectrum, MODES)}
    if sensitivity:
        found.update(gather_modes(task, spectrum, "SbpSensitivityGetAdjoint", sensitivity, ADJOINTS))
        if len(task.intervals) > 1:
            found.update({f"{ADJOINTS[0]}/{name}": found[f"{ADJOINTS[1]}/{name}"]
                          for interval in task.intervals for name in interval["fields"]})
    return found


def add_slopes(task: Task, sensitivity: Handle, table: dict[str, Any], keys: dict[str, Any]) -> bool:
    """The columns and keys of -sensitivity, and whether they are complete."""
    task.take_warnings("SbpSensitivity", sensitivity)
    count, complete = get("SbpSensitivityGetCount", sensitivity, gives="ib")
    parameters, address = get("SbpSensitivityGetParameters", sensitivity, gives="ip")
    keys["sensitivity"] = {}
    for k, name in enumerate(texts(address, parameters)):
        slopes = [get("SbpSensitivityGetSlope", sensitivity, i, k, gives="rr_") for i in range(count)]
        table.update(columns(f"dre_{name},dim_{name}", slopes))
        keys["sensitivity"][name], = get("SbpProblemGetParameter", task.problem, name, gives="r")
    marks = [get("SbpSensitivityGetCondition", sensitivity, i, gives="rib") for i in range(count)]
    table["condition"], keys["multiplicity"], keys["defective"] = columns("c,m,d", marks).values()
    return bool(complete)


def list_roots(spectrum: Handle, count: int, keys: dict[str, Any]) -> dict[str, Any]:
    """The table of -task roots."""
    return columns("re,im,error", [get("SbpSpectrumGetEigenvalue", spectrum, i, gives="rr_r") for i in range(count)])


def list_spectrum(spectrum: Handle, count: int, keys: dict[str, Any]) -> dict[str, Any]:
    """The table of -task spectrum. It adds the keys that roots lack."""
    rows = []
    for i in range(count):
        re, im, label, error = get("SbpSpectrumGetEigenvalue", spectrum, i, gives="rrer")
        reference, residual, roughness, drift = get("SbpSpectrumGetDiagnostics", spectrum, i, gives="3rr2")
        rows.append((re, im, enum_name("SbpLabelNames", label), error, residual, *reference[:2], roughness, *drift))
    keys.update(zip(("p", "N", "dissipation", "accuracy_reached"), get("SbpSpectrumGetScheme", spectrum, gives="iirr")))
    references, address = get("SbpSpectrumGetReferences", spectrum, gives="ip")
    keys["reference"] = array(address, float, references, 2).tolist()
    return columns("re,im,label,error,residual,reference_re,reference_im,roughness"
                   + ",drift_N,drift_p" * ("drift" in keys["evidence"]), rows)


def find_eigenvalues(task: Task, result: type[R], modes: bool) -> R:
    """-task roots or -task spectrum, by the class of the result."""
    roots = result is Roots
    spectrum = task.session.create("SbpSpectrum", task.problem)
    call("SbpSpectrumSetRoots", spectrum, roots)
    call("SbpSpectrumSetFromOptions", spectrum)
    call("SbpSpectrumSetKeepModes", spectrum, modes)
    sensitivity = task.create("SbpSensitivity") if "sensitivity" in task.session.options else None
    call("SbpSpectrumSolve", spectrum)
    task.take_warnings("SbpSpectrum", spectrum)
    count, complete = get("SbpSpectrumGetCount", spectrum, gives="ib")
    left, right, evidence = get("SbpSpectrumGetSearch", spectrum, gives="rr__s")
    stability = Handle(*get("SbpSpectrumGetStability", spectrum, gives="p"))
    keys = {**verdict_keys(stability), "evidence": evidence, "strip": [left, right]}
    table = (list_roots if roots else list_spectrum)(spectrum, count, keys)
    if sensitivity:
        call("SbpSensitivitySetKeepAdjoints", sensitivity, modes)
        call("SbpSensitivitySolve", sensitivity, spectrum)
        complete &= add_slopes(task, sensitivity, table, keys)
    datasets = gather_datasets(task, spectrum, sensitivity, table) if modes and task.session.rank == 0 else {}
    return task.result(result, "roots" if roots else "spectrum", complete, keys, table, datasets)

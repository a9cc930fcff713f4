"""A problem, and all that can be asked of it."""
from __future__ import annotations

import functools
import operator
import os
from typing import TYPE_CHECKING, Any, Mapping, Sequence, Union

from numpy.typing import ArrayLike

from ._library import get, index_type, take_text
from ._operator import assemble
from ._options import (Data, Range, Value, solver_options, spell_all, spell_data, spell_frequencies, spell_range,
                       spell_target)
from ._statement import Statement
from ._task import ask, solve
from ._eigenvalues import Roots, Spectrum, Verdict, find_eigenvalues, find_verdict
from ._evolution import Convergence, Evolution, run_convergence, run_evolution
from ._gains import Pseudospectrum, Response, Transient, find_pseudospectrum, find_response, find_transient
from ._studies import Critical, Sweep, run_study
from ._tracking import Track, run_track

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

Path = Union[str, "os.PathLike[str]"]
Profile = Union[Path, Mapping[str, ArrayLike]]
Names = Union[str, Sequence[str]]
Definition = Union[Value, tuple[ArrayLike, ArrayLike]]

# The modes of a spectrum are kept unasked up to so many points in all, which is some tens of megabytes. A grid that is
# chosen has about this many intervals for each eigenvalue.
MOST_MODE_POINTS, INTERVALS_PER_EIGENVALUE = 1_000_000, 25
MOST_SNAPSHOTS = 100_000  # as the command has it


def whole(name: str, value: Any) -> int:
    """A count that PETSc's integers can hold."""
    try:
        count = int(value) if isinstance(value, float) and value.is_integer() else operator.index(value)
    except TypeError:
        raise ValueError(f"{name} must be a whole number, not {value!r}") from None
    if index_type()(count).value != count:
        raise ValueError(f"{name} is {count}, which is beyond the integers of this PETSc")
    return count


def spell_ranges(named: Mapping[str, Range] | str | None, keywords: Mapping[str, Range]) -> list[str]:
    """Each as -sweep and -critical take it."""
    if isinstance(named, str):
        return [named, *spell_ranges(None, keywords)]
    return [spell_range(name, values) for name, values in {**(named or {}), **keywords}.items()]


class Problem:
    """A wave system, from load(), model(), case() or system(). It never changes.

    The keywords of its tasks are the options of the command, which docs/reference.md explains, and None is the default
    of the option. Numbers may be expressions, in strings. **options are those of PETSc and SLEPc without their dash, as
    in eps_tol=1e-12 or ts_type="cn". Bad input raises ValueError. Under mpiexec, all ranks make each call together.
    """

    def __init__(self, statement: Statement) -> None:
        self._statement = statement
        ask(statement, statement.comm, lambda session: statement.create(session, {}))

    def define(self, /, **definitions: Definition) -> Problem:
        """A new problem with these definitions, which replace those of the same names.

        Each is a number, an expression such as "1 + x/L", or a pair of arrays (x, values) to be interpolated.
        """
        return Problem(self._statement.with_definitions(definitions))

    def profile(self, table: Profile | None = None, *, columns: Names | None = None,
                interpolation: str | None = None) -> Problem:
        """A new problem with this table, whose columns are functions of x, in place of any that it had.

        table is a file, or arrays by name among which is x. columns names those of a file that has no header.
        interpolation is "spline" or "linear", and holds for the arrays of define() too.
        """
        return Problem(self._statement.with_profile(table, columns, interpolation))

    def value(self, expression: str) -> float:
        """Of a constant, or of an expression in constants."""
        statement = self._statement
        value, = ask(statement, "self", lambda session: get(
            "SbpProblemEvaluate", statement.create(session, {}), "value", str(expression), gives="r"))
        return float(value)

    def describe(self) -> str:
        """The problem as it was understood: segments, wave speeds, base state, and which condition sets which wave."""
        statement = self._statement
        return statement.reword(ask(statement, "self", lambda session: take_text(
            *get("SbpPythonDescribe", statement.create(session, {}), gives="p"))))

    def __repr__(self) -> str:
        return self._statement.spell()

    def verdict(self, max_frequency: Value | None = None) -> Verdict:
        """Whether the PDE is unstable, and how fast it grows; with max_frequency, for |Im s| up to that."""
        return solve(self._statement, spell_all({"max_frequency": max_frequency}), find_verdict)

    def spectrum(self, count: int | None = None, *, N: int | None = None, p: int | None = None,
                 dissipation: Value | None = None, accuracy: Value | None = None, target: Value | None = None,
                 region: Sequence[Value] | None = None, max_frequency: Value | None = None, modes: bool | None = None,
                 sensitivity: Names | None = None, full_spectrum: bool = False, evidence: bool = False,
                 partitions: int | None = None, **options: Any) -> Spectrum:
        """The count eigenvalues of lowest frequency (20) of the SBP operator, with their labels, and the verdict.

        With a target they are those nearest to it. region is (left, right) or (left, right, bottom, top). The modes
        are kept unless they would be large; modes=True or False decides that. sensitivity names the constants p for
        which to find ds/dp, with condition numbers and, if the modes are kept, their adjoints.
        """
        if modes is None:
            rows = 20 if count is None else whole("count", count)
            points = INTERVALS_PER_EIGENVALUE * rows if N is None else whole("N", N)
            modes = (2 * points if full_spectrum else rows) * points <= MOST_MODE_POINTS
        given = {"eps_nev": count, "N": N, "p": p, "dissipation": dissipation, "accuracy": accuracy,
                 "eps_target": spell_target(target), "rg_interval_endpoints": region, "max_frequency": max_frequency,
                 "sensitivity": sensitivity, "full_spectrum": full_spectrum or None, "evidence": evidence or None,
                 "partitions": partitions}
        return solve(self._statement, {**solver_options(options), **spell_all(given)},
                     lambda task: find_eigenvalues(task, Spectrum, bool(modes)))

    def roots(self, count: int | None = None, *, target: Value | None = None, region: Sequence[Value] | None = None,
              max_frequency: Value | None = None, modes: bool = False, sensitivity: Names | None = None,
              N: int | None = None, p: int | None = None, dissipation: Value | None = None,
              accuracy: Value | None = None, partitions: int | None = None, **options: Any) -> Roots:
        """The count eigenvalues of lowest frequency (20) of the PDE itself, found with no grid, and the verdict.

        target, region and sensitivity are as for spectrum(). With modes=True the modes are found too, as spectrum()
        finds them; the other keywords serve only for that.
        """
        given = {"eps_nev": count, "eps_target": spell_target(target), "rg_interval_endpoints": region,
                 "max_frequency": max_frequency, "sensitivity": sensitivity, "N": N, "p": p,
                 "dissipation": dissipation, "accuracy": accuracy, "partitions": partitions}
        return solve(self._statement, {**solver_options(options), **spell_all(given)},
                     lambda task: find_eigenvalues(task, Roots, bool(modes)))

    def sweep(self, named: Mapping[str, Range] | str | None = None, /, *, max_frequency: Value | None = None,
              journal: Path | None = None, **ranges: Range) -> Sweep:
        """The verdict over one or two parameters, as in sweep(k=(0, 2, 21), L=numpy.linspace(1, 4, 7)).

        A tuple is (from, to, count), and an array holds evenly spaced values. named gives ranges too, as a dict or as
        the text of -sweep. Finished points are kept in the file journal, from which a study that was stopped goes on.
        """
        swept = spell_ranges(named, ranges)
        if not swept:
            raise ValueError("a sweep needs a range, as in sweep(k=(0, 2, 21))")
        options = spell_all({"sweep": swept, "max_frequency": max_frequency})
        path = None if journal is None else os.fsdecode(journal)
        return solve(self._statement, options, lambda task: run_study(task, Sweep, path), will_vary=True)

    def critical(self, named: Mapping[str, Range] | str | None = None, /, *, max_frequency: Value | None = None,
                 journal: Path | None = None, **ranges: Range) -> Critical:
        """Where in a bracket the PDE turns unstable, as in critical(k=(0, 2)).

        The bracket (from, to) comes first. With more ranges, which are as for sweep(), there is a value at each point.
        """
        bracket, *swept = spell_ranges(named, ranges) or [""]
        if bracket.count(":") == 2 and bracket.endswith(":2"):  # a list of its two ends
            bracket = bracket[:-2]
        if not bracket:
            raise ValueError("a critical value needs a bracket, as in critical(k=(0, 2))")
        options = spell_all({"critical": bracket, "sweep": swept or None, "max_frequency": max_frequency})
        path = None if journal is None else os.fsdecode(journal)
        return solve(self._statement, options, lambda task: run_study(task, Critical, path), will_vary=True)

    def track(self, count: int, named: Mapping[str, Range] | str | None = None, /, *, target: Value | None = None,
              region: Sequence[Value] | None = None, **ranges: Range) -> Track:
        """The paths of the count lowest modes along one parameter, as in track(3, k=(0, 2, 21)).

        The range is as for sweep(). target and region choose other modes at its start, as for spectrum().
        """
        options = spell_all({"track": count, "sweep": spell_ranges(named, ranges) or None,
                             "eps_target": spell_target(target), "rg_interval_endpoints": region})
        return solve(self._statement, options, run_track, will_vary=True)

    def response(self, frequencies: Range | float) -> Response:
        """At s = i frequency: each output of a model over its input or, if it has none, the norm of the resolvent.

        frequencies are an array of any values, or a tuple (from, to, count) or (from, to, count, "log").
        """
        return solve(self._statement, {"frequencies": spell_frequencies(frequencies)}, find_response)

    def pseudospectrum(self, region: Sequence[Value], resolution: int | Sequence[int] | None = None) -> Pseudospectrum:
        """The norm of the resolvent on a grid of the region (left, right, bottom, top), its edges included.

        resolution is the number of points in Re s and in Im s (100, 100).
        """
        options = spell_all({"rg_interval_endpoints": region, "resolution": resolution})
        return solve(self._statement, options, find_pseudospectrum)

    def transient(self, final_time: Value | None = None, snapshots: int | None = None, *,
                  states: bool = False) -> Transient:
        """The largest amplification of any initial state, at so many times (41) from 0 to the final time.

        With states=True it also finds the initial state that attains the peak.
        """
        options = spell_all({"ts_max_time": final_time, "snapshots": snapshots})
        return solve(self._statement, options, lambda task: find_transient(task, bool(states)))

    def evolve(self, final_time: Value | None = None, *, initial: Data | None = None, history: Data | None = None,
               input: Data | None = None, source: Data | None = None, boundary_data: Data | None = None,
               exact: Data | None = None, initial_time: Value | None = None, snapshots: int = 9,
               records: int | None = None, N: int | None = None, p: int | None = None,
               dissipation: Value | None = None, max_frequency: Value | None = None, **options: Any) -> Evolution:
        """One run in time, which keeps so many snapshots of the solution.

        Data are expressions in x and t: by name, as in initial={"p": "sin(x)"}, or by position, in a list. To start
        from arrays, give them a name with define().
        """
        count = whole("snapshots", snapshots)
        if not 0 <= count <= MOST_SNAPSHOTS:
            raise ValueError(f"snapshots is {count}, but must be from 0 to {MOST_SNAPSHOTS}")
        data = {"initial": initial, "history": history, "input": input, "source": source,
                "boundary_data": boundary_data, "exact": exact}
        given = {"ts_max_time": final_time, "ts_init_time": initial_time, "records": records, "N": N, "p": p,
                 "dissipation": dissipation, "max_frequency": max_frequency,
                 **{name: spell_data(name, value) for name, value in data.items()}}
        return solve(self._statement, {**solver_options(options), **spell_all(given)},
                     lambda task: run_evolution(task, count))

    def converge(self, final_time: Value | None = None, *, N: Sequence[int] | None = None,
                 p: Sequence[int] | int | None = None, initial: Data | None = None, history: Data | None = None,
                 input: Data | None = None, source: Data | None = None, boundary_data: Data | None = None,
                 exact: Data | None = None, initial_time: Value | None = None, reference_N: int | None = None,
                 dissipation: Value | None = None, **options: Any) -> Convergence:
        """The error of evolve() at the final time on each grid N for each order p, and the rate at which it falls."""
        data = {"initial": initial, "history": history, "input": input, "source": source,
                "boundary_data": boundary_data, "exact": exact}
        given = {"ts_max_time": final_time, "ts_init_time": initial_time, "reference_N": reference_N, "N": N, "p": p,
                 "dissipation": dissipation, **{name: spell_data(name, value) for name, value in data.items()}}
        return solve(self._statement, {**solver_options(options), **spell_all(given)}, run_convergence)

    def operator(self, N: int, p: int = 5, dissipation: float = 0.0) -> csr_matrix:
        """The SBP-SAT operator M of W_t = M W on N intervals, as a SciPy sparse matrix, whole on each rank that asks.

        On one interval, row m i + k is characteristic variable k, by ascending speed, at x = i L / N.
        """
        scheme = (whole("p", p), whole("N", N), float(dissipation))
        return ask(self._statement, "self", functools.partial(assemble, self._statement, *scheme))
